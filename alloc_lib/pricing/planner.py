"""Prices for every pot of a plan."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial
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
from alloc_lib.pricing.optimised import Choice, keeps_rule, optimise, safest

_SHORTFALL = {
    "weekly": "The money is gone: discounts stop for the rest of the week, bar pinned prices.",
    "min_roi": "The week can no longer reach its ROI floor: discounts stop, bar pinned prices.",
    "min_profit": "The week can no longer reach its profit floor: these prices earn the most.",
}
_IN_DEBT = "Earlier weeks overspent this week's money: there are no discounts, bar pinned prices."
_THIN_MARGIN = (
    "The rule leaves no room for the whole safety margin, so these prices leave the most room."
)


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
    """Give up exploration, then as little as possible of the safety margin, and the rule last.

    Returns the offers with their fixed prices, their menu, the choice, and whether it falls short.
    """
    rule = campaign.budget.rule
    solve = scale_pattern if account.pot in DRAWN_POTS else partial(optimise, campaign)
    is_capped_midweek = rule == "weekly" and account.under_way
    # Premiums, where they are allowed, can still win back what is overspent.
    is_spent = is_capped_midweek and account.available <= 0 and not campaign.prices.max_premium
    for attempt in (offers, offers.assign(explored_price=np.nan)):
        rows = with_fixed_prices(campaign, attempt)
        menu = menu_of(campaign, rows, account.pot)
        if rows.empty:
            nothing = "Nothing is on sale for the rest of the week."
            return rows, menu, Choice(np.empty(0), nothing), False
        if not is_spent:
            with suppress(InfeasibleError):
                return rows, menu, solve(rows, menu, account), False

    ticks = at_base = menu.nearest(menu.base)
    if not is_capped_midweek:
        if account.pot not in DRAWN_POTS:
            ticks = safest(campaign, rows, menu, account).ticks
        if keeps_rule(campaign, rows, menu.costs(ticks), account):
            return rows, menu, Choice(ticks, _THIN_MARGIN), False
    if not (account.under_way or account.debt):
        # A person can still change the rule, so the solver refuses, and says what is possible.
        return rows, menu, solve(rows, menu, replace(account, margin=0.0, reserve=0.0)), False
    explanation = _SHORTFALL[rule] if account.under_way else _IN_DEBT
    return rows, menu, Choice(ticks if rule == "min_profit" else at_base, explanation), True
