"""Random discounts on a small part of the budget, so that next week's model learns more."""

from collections import defaultdict
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from alloc_lib.domain.offers import Offers
from alloc_lib.domain.ties import Ties
from alloc_lib.pricing.allowed_prices import AllowedPrices
from alloc_lib.pricing.nearest_plan import nearest_plan
from alloc_lib.rules import Rules

_WHOLE_POOL = ("", "")
_UNMOVED = 1e6
"""The priority of staying at base price, so that no draw pushes a neighbour into a deal."""


def draw_exploration(offers: Offers, rules: Rules, cap: float, week: date) -> pd.Series:
    """Random prices for a few offers, and NaN for the rest. Uncertain slopes are likelier picked.

    Together they spend at most `[budget] explore` of `cap`, and of each group's cap.
    """
    settings = rules.settings
    random = np.random.default_rng([settings.model.seed, week.toordinal()])
    allowed = AllowedPrices(offers.replace(explored_price=np.nan), rules)
    line = allowed.ties.line
    target = random.uniform(np.minimum(allowed.cheapest, allowed.base), allowed.base)
    first = np.unique(line, return_index=True)[1]
    if allowed.ties.has_lines:
        target = allowed.base * (target / allowed.base)[first][line]
    # Each line is drawn by itself here. Ladders and quotas are heeded once the few are chosen.
    alone = replace(Ties.none(allowed.ties.base_price), line=line)
    ticks = nearest_plan(offers, allowed.with_ties(alone), target)
    # No rival is taken to be on deal, which is when a discount costs most.
    spend = offers.replace(substitution=0.0).demand.spend(allowed.costs(ticks))
    uncertainty = np.log((offers.b_high / offers.b_low).fillna(np.e).to_numpy()) ** 2
    # Sorting exponential draws, each divided by its weight, samples without replacement.
    waits = random.exponential(size=len(offers)) / np.maximum(uncertainty, 1e-12)
    is_free = np.bincount(line, ~np.isnan(allowed.limits.fixed)) == 0
    order = np.argsort(waits[first])

    share, group_caps = settings.budget.explore, settings.budget.group_caps
    left = {_WHOLE_POOL: share * cap}
    for column, caps in group_caps.items():
        left |= {(column, label): share * amount for label, amount in caps.items()}
    labels = {column: offers.label(column).to_numpy() for column in group_caps}
    chosen = np.zeros(len(offers), dtype=bool)
    members = pd.Series(line).groupby(line).indices
    for number in order[((np.bincount(line, spend) > 0) & is_free)[order]]:
        needed: dict[tuple[str, str], float] = defaultdict(float)
        for row in members[number]:
            for group in (_WHOLE_POOL, *((column, labels[column][row]) for column in group_caps)):
                needed[group] += spend[row]
        if all(amount <= left.get(group, np.inf) for group, amount in needed.items()):
            chosen[members[number]] = True
            left |= {group: left[group] - needed[group] for group in needed if group in left}
    if allowed.ties:
        target, priority = np.where(chosen, ticks, allowed.base), np.where(chosen, 1.0, _UNMOVED)
        is_refused = nearest_plan(offers, allowed, target, priority) != ticks
        chosen &= np.bincount(line, is_refused)[line] == 0
    return pd.Series(allowed.money(ticks), index=offers.index).where(chosen)


def without_outdated_draws(offers: Offers, rules: Rules) -> Offers:
    """Drop the explored prices that a new base price, floor or rule no longer allows."""
    if offers.explored_price.isna().all():
        return offers
    allowed = AllowedPrices(offers.replace(explored_price=np.nan), rules)
    ticks = allowed.limits.in_ticks(offers.explored_price.fillna(offers.base_price)).round()
    is_allowed = allowed.nearest(ticks) == ticks
    if allowed.ties.standing_cost is not None:  # a draw that was given up is no reason for a change
        is_allowed &= (offers.published_price == offers.explored_price).to_numpy()
    is_allowed = np.bincount(allowed.ties.line, ~is_allowed)[allowed.ties.line] == 0
    return offers.replace(explored_price=offers.explored_price.where(is_allowed))
