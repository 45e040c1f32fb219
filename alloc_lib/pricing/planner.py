"""Prices for every pot of a plan."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from alloc_lib.campaign import Campaign
from alloc_lib.errors import InfeasibleError
from alloc_lib.plain import plain
from alloc_lib.pricing.accounts import DRAWN_POTS, GROUP_A, Account
from alloc_lib.pricing.drawn import scale_pattern
from alloc_lib.pricing.menu import Menu
from alloc_lib.pricing.offers import expected_units, with_fixed_prices
from alloc_lib.pricing.optimised import Choice, most_profit, optimise

_SHORTFALL = {
    "weekly": "The money is gone: discounts stop for the rest of the week, bar pinned prices.",
    "min_roi": "The week can no longer reach its ROI floor: discounts stop, bar pinned prices.",
    "min_profit": "The week can no longer reach its profit floor: these prices earn the most.",
}


def plan_prices(
    campaign: Campaign, offers: pd.DataFrame, account: Account
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """One pot's offers with their prices, and the account with what explains them."""
    offers, menu, choice, falls_short = _choose(campaign, offers, account)
    cost = menu.costs(choice.ticks)
    units = expected_units(offers, cost)
    if falls_short:
        held_by: Any = "shortfall"
    elif account.pot in DRAWN_POTS:
        held_by = "uniform" if account.pot == GROUP_A else "aa_draw"
    else:
        held_by = menu.held_by(choice.ticks)
    plan = offers.drop(columns=["fixed_price", "fixed_by"]).assign(
        price=menu.money(choice.ticks),
        cost=cost,
        expected_units=units,
        expected_spend=cost * units,
        held_by=offers["fixed_by"].where(offers["fixed_by"] != "", held_by),
    )
    return plan, {
        **plain(account),
        **plain(choice.figures),
        "planned": float(plan["expected_spend"].sum()),
        "falls_short": falls_short,
        "explanation": choice.explanation,
    }


def menu_of(campaign: Campaign, offers: pd.DataFrame, pot: str) -> Menu:
    # A control group must not lean on the model that it is there to test.
    reach = math.inf if pot in DRAWN_POTS else campaign.model.max_extrapolation
    return Menu(offers, campaign.prices, reach)


def _choose(
    campaign: Campaign, offers: pd.DataFrame, account: Account
) -> tuple[pd.DataFrame, Menu, Choice, bool]:
    """Give up exploration, then the margin of safety, before giving up the rule."""
    rule = campaign.budget.rule
    unexplored = offers.assign(explored_price=np.nan)
    attempts = [(offers, account), (unexplored, account)]
    attempts += [(unexplored, replace(account, margin=0.0, reserve=0.0))]
    if offers.empty:
        rows, nothing = (
            with_fixed_prices(campaign, offers),
            "Nothing is on sale for the rest of the week.",
        )
        return rows, menu_of(campaign, rows, account.pot), Choice(np.empty(0), nothing), False
    if rule == "weekly" and account.under_way:
        # Premiums, where they are allowed, can still win back what is overspent.
        attempts = attempts[:2] if account.available > 0 or campaign.prices.max_premium else []
    for attempt, (rows, terms) in enumerate(attempts, start=1):
        rows = with_fixed_prices(campaign, rows)
        menu = menu_of(campaign, rows, account.pot)
        try:
            if account.pot in DRAWN_POTS:
                return rows, menu, scale_pattern(rows, menu, terms), False
            return rows, menu, optimise(campaign, rows, menu, terms), False
        except InfeasibleError:
            # Before the week starts a person can still change the rule, so we refuse.
            if attempt == len(attempts) and not account.under_way:
                raise
    rows = with_fixed_prices(campaign, unexplored)
    menu = menu_of(campaign, rows, account.pot)
    ticks = menu.nearest(menu.base)
    if rule == "min_profit":
        ticks = most_profit(campaign, rows, menu, account).ticks
    return rows, menu, Choice(ticks, _SHORTFALL[rule]), True
