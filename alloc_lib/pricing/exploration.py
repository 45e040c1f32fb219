"""Random discounts on a small part of the budget, so that next week's model learns more."""

from datetime import date

import numpy as np
import pandas as pd

from alloc_lib.domain.offers import Offers
from alloc_lib.pricing.allowed_prices import AllowedPrices
from alloc_lib.rules import Rules

_WHOLE_POOL = ("", "")


def draw_exploration(offers: Offers, rules: Rules, cap: float, week: date) -> pd.Series:
    """Random prices for a few offers, and NaN for the rest. Uncertain slopes are likelier picked.

    Together they spend at most `[budget] explore` of `cap`, and of each group's cap.
    """
    settings = rules.settings
    random = np.random.default_rng([settings.model.seed, week.toordinal()])
    allowed = AllowedPrices(offers.replace(explored_price=np.nan), rules)
    ticks = allowed.nearest(random.uniform(allowed.cheapest, allowed.base))
    # No rival is taken to be on deal, which is when a discount costs most.
    spend = offers.replace(substitution=0.0).demand.spend(allowed.costs(ticks))
    uncertainty = np.log((offers.b_high / offers.b_low).fillna(np.e).to_numpy()) ** 2
    # Sorting exponential draws, each divided by its weight, samples without replacement.
    order = np.argsort(random.exponential(size=len(offers)) / np.maximum(uncertainty, 1e-12))

    share, group_caps = settings.budget.explore, settings.budget.group_caps
    left = {_WHOLE_POOL: share * cap}
    for column, caps in group_caps.items():
        left |= {(column, label): share * amount for label, amount in caps.items()}
    labels = {column: offers.label(column).to_numpy() for column in group_caps}
    chosen = np.zeros(len(offers), dtype=bool)
    for row in order[((spend > 0) & np.isnan(allowed.limits.fixed))[order]]:
        groups = [_WHOLE_POOL, *((column, labels[column][row]) for column in group_caps)]
        groups = [group for group in groups if group in left]
        if all(spend[row] <= left[group] for group in groups):
            chosen[row] = True
            for group in groups:
                left[group] -= spend[row]
    return pd.Series(allowed.money(ticks), index=offers.index).where(chosen)


def without_outdated_draws(offers: Offers, rules: Rules) -> Offers:
    """Drop the explored prices that a new base price, floor or rule no longer allows."""
    if offers.explored_price.isna().all():
        return offers
    allowed = AllowedPrices(offers.replace(explored_price=np.nan), rules)
    ticks = allowed.limits.in_ticks(offers.explored_price.fillna(offers.base_price)).round()
    is_allowed = allowed.nearest(ticks) == ticks
    return offers.replace(explored_price=offers.explored_price.where(is_allowed))
