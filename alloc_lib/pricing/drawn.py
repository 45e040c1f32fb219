"""Discounts that the optimiser does not choose: an experiment's pattern, and exploration."""

from datetime import date

import numpy as np
import pandas as pd

from alloc_lib.campaign import Campaign
from alloc_lib.errors import InfeasibleError
from alloc_lib.history.keys import LABEL
from alloc_lib.pricing.accounts import GROUP_A, Account
from alloc_lib.pricing.menu import Floats, Menu
from alloc_lib.pricing.offers import expected_spend, with_fixed_prices
from alloc_lib.pricing.optimised import Choice
from alloc_lib.wording import money

_HALVINGS = 30


def scale_pattern(offers: pd.DataFrame, menu: Menu, account: Account) -> Choice:
    """Scale the shares off in `pattern` to the money, each rounded to an allowed price."""
    pattern = offers["pattern"].to_numpy()

    def prices(scale: float) -> Floats:
        return menu.nearest(menu.base * (1 - scale * pattern))

    def spend(scale: float) -> float:
        return float(expected_spend(offers, menu.costs(prices(scale))).sum())

    if spend(0) > account.available:
        raise InfeasibleError(
            f"The pinned prices of group {account.pot} alone cost {money(spend(0))}, over its "
            f"{money(account.available)}. Raise [experiment] group_budget, or unpin them."
        )
    low, high = float(spend(1) <= account.available), 1.0
    for _ in range(_HALVINGS * (low < high)):
        middle = (low + high) / 2
        low, high = (middle, high) if spend(middle) <= account.available else (low, middle)
    depth, ticks = low * pattern.max(), prices(low)
    if account.pot == GROUP_A:
        # Offers of one base price cross an ending together, which could leave much of the cap
        # unspent and so favour B. A random few of those on the edge take the deeper price.
        deeper = prices(high)
        extra = expected_spend(offers, menu.costs(deeper)) - expected_spend(
            offers, menu.costs(ticks)
        )
        order = np.argsort(
            pd.util.hash_pandas_object(offers[["segment", "date"]], index=False).to_numpy()
        )
        affordable = order[np.cumsum(extra[order]) <= account.available - spend(low)]
        ticks[affordable] = deeper[affordable]
        explanation = f"{depth:.1%} off everywhere, at the nearest allowed price."
    else:
        explanation = f"Both units of a pair get the same random discount, of up to {depth:.1%}."
    return Choice(ticks, explanation, {"discount": depth})


def draw_exploration(campaign: Campaign, offers: pd.DataFrame, cap: float, week: date) -> pd.Series:
    """Random prices for a few offers, the less known their slopes the likelier; NaN elsewhere."""
    random = np.random.default_rng([campaign.model.seed, week.toordinal()])
    offers = with_fixed_prices(campaign, offers.assign(explored_price=np.nan))
    menu = Menu(offers, campaign.prices, campaign.model.max_extrapolation)
    ticks = menu.nearest(random.uniform(menu.cheapest, menu.base))
    spend = expected_spend(offers, menu.costs(ticks))
    doubt = np.log(offers["b_high"] / offers["b_low"]).fillna(1.0).to_numpy() ** 2
    # Exponential clocks give a weighted order without replacement.
    order = np.argsort(random.exponential(size=len(offers)) / np.maximum(doubt, 1e-12))

    share, levels = campaign.budget.explore, campaign.budget.group_caps
    left = {
        (column, label): share * amount
        for column in levels
        for label, amount in levels[column].items()
    }
    left["", ""] = share * cap
    labels = {column: offers[LABEL + column].to_numpy() for column in levels}
    chosen = np.zeros(len(offers), dtype=bool)
    for row in order[((spend > 0) & (offers["fixed_by"] == "").to_numpy())[order]]:
        groups = [("", ""), *((column, labels[column][row]) for column in levels)]
        groups = [group for group in groups if group in left]
        if all(spend[row] <= left[group] for group in groups):
            chosen[row] = True
            for group in groups:
                left[group] -= spend[row]
    return pd.Series(menu.money(ticks), index=offers.index).where(chosen)
