"""A campaign's rules as the optimiser's arguments, and its answer in whole ticks."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from alloc_lib import allocation
from alloc_lib.allocation import Frontier, GroupCaps, frontier
from alloc_lib.campaign import Campaign
from alloc_lib.history.keys import LABEL
from alloc_lib.pricing.accounts import Account
from alloc_lib.pricing.menu import Floats, Menu
from alloc_lib.pricing.offers import expected_units
from alloc_lib.pricing.windows import WINDOW, solve_in_windows
from alloc_lib.spark.in_memory import SparkEngine

_NO_CAP = 1e30
_ROUNDING = 1e-10


@dataclass(frozen=True)
class Choice:
    """A price in ticks for every offer of a pot, and why."""

    ticks: Floats
    explanation: str
    figures: dict[str, Any] = field(default_factory=dict)


def optimise(campaign: Campaign, offers: pd.DataFrame, menu: Menu, account: Account) -> Choice:
    budget = campaign.budget
    stops = {"max_marginal_cost": budget.max_marginal_cost, "tolerance": budget.tolerance}
    arguments = _objective(campaign, offers) | _rule(campaign, account)
    arguments |= {name: stop for name, stop in stops.items() if stop}
    return _solve(campaign, offers, menu, account, arguments)


def safest(campaign: Campaign, offers: pd.DataFrame, menu: Menu, account: Account) -> Choice:
    """The prices that leave the most room under the budget rule, whatever they sell."""
    room = _room_per_unit(campaign, offers, account)
    base = offers["base_price"].to_numpy()
    arguments = {
        "objective": "margin",
        "base_price": base + room.clip(min=0),
        "unit_cost": base - room.clip(max=0),
        "budget": _NO_CAP,
    }
    return _solve(campaign, offers, menu, account, arguments)


def keeps_rule(campaign: Campaign, offers: pd.DataFrame, cost: Floats, account: Account) -> bool:
    """Whether these discounts keep the budget rule, with no margin of safety."""
    room = _room_per_unit(campaign, offers, account)
    gained = float((room - cost) @ expected_units(offers, cost))
    if campaign.budget.rule == "min_profit":
        return account.profit + gained >= account.limit
    if campaign.budget.rule == "min_roi":
        slack = account.value - account.limit * account.spent
        return slack + _roi_weight(campaign, account) * gained >= 0
    return account.spent - gained <= account.limit


def _room_per_unit(campaign: Campaign, offers: pd.DataFrame, account: Account) -> Floats:
    """Each rule is a floor on the sum of units x (room - discount). This is the room."""
    base = offers["base_price"]
    margin = base - offers["unit_cost"].fillna(base) if campaign.data.unit_cost else 0 * base
    if campaign.budget.rule == "min_roi":
        value = {"units": base**0, "revenue": base, "margin": margin}[campaign.budget.objective]
        return value.to_numpy() / _roi_weight(campaign, account)
    return (margin if campaign.budget.rule == "min_profit" else 0 * base).to_numpy()


def _roi_weight(campaign: Campaign, account: Account) -> float:
    """A discount is charged at the ROI floor, and also comes off revenue and margin."""
    return account.limit + (campaign.budget.objective != "units")


def frontier_of(
    campaign: Campaign, offers: pd.DataFrame, menu: Menu, points: int, max_spend: float | None
) -> Frontier:
    """What each budget would buy, within the bounds and group caps, before rounding."""
    lower, upper = _bounds(menu)
    return frontier(
        *_curves(offers),
        lower=lower,
        upper=upper,
        **_objective(campaign, offers),
        group_caps=_caps(campaign, offers, Account("", 0.0)),
        points=points,
        max_spend=max_spend,
    )


def _solve(
    campaign: Campaign,
    offers: pd.DataFrame,
    menu: Menu,
    account: Account,
    arguments: dict[str, Any],
) -> Choice:
    def options_around(cost: Floats) -> tuple[Floats, bool]:
        ticks = menu.around(menu.base - cost / menu.tick, WINDOW)
        return menu.costs(ticks), menu.is_whole(ticks)

    if caps := _caps(campaign, offers, account):
        arguments = arguments | {"group_caps": caps}
    solver = campaign.solver
    engine = SparkEngine(solver.master) if solver.engine == "spark" else allocation
    solved = solve_in_windows(_curves(offers), _bounds(menu), options_around, arguments, engine)
    ticks = np.round(menu.base - solved.plan.cost / menu.tick)
    return Choice(ticks, solved.explanation, solved.figures)


def _curves(offers: pd.DataFrame) -> list[Floats]:
    return [offers[name].to_numpy() for name in ("size", "a", "b")]


def _bounds(menu: Menu) -> tuple[Floats, Floats]:
    return menu.costs(menu.dearest), menu.costs(menu.cheapest)


def _objective(campaign: Campaign, offers: pd.DataFrame) -> dict[str, Any]:
    unit_cost = offers["unit_cost"].fillna(offers["base_price"])
    return {
        "objective": campaign.budget.objective,
        "base_price": offers["base_price"].to_numpy(),
        "unit_cost": unit_cost.to_numpy() if campaign.data.unit_cost else None,
    }


def _rule(campaign: Campaign, account: Account) -> dict[str, float]:
    """What is left of the week's rule, tightened by the account's margin of safety."""

    def cautious(slack: float) -> float:
        """Only the slack is scaled: an error common to all sales cancels out of a ratio."""
        return slack / (1 + account.margin) if slack > 0 else slack * (1 + account.margin)

    if campaign.budget.rule == "min_profit":
        return {"min_profit": -cautious(account.profit - account.limit)}
    if campaign.budget.rule == "min_roi":
        slack = account.value - account.limit * account.spent
        return {"min_roi": account.limit, "carried": cautious(slack)}
    return {"budget": account.available}


def _caps(campaign: Campaign, offers: pd.DataFrame, account: Account) -> list[GroupCaps]:
    """A group whose pins use up its cap gets just what they spend, so only its discounts stop."""
    levels = []
    for column, caps in campaign.budget.group_caps.items():
        labels = offers[LABEL + column]
        pinned = _pinned_spend(offers).groupby(labels).sum() * (1 + _ROUNDING)
        left = {}
        for label in filter(pinned.__contains__, caps):
            # Before the week starts, pins that break the cap itself are refused.
            needed = pinned[label] if account.under_way else min(pinned[label], caps[label])
            left[label] = max(account.available_to(column, label, caps[label]), needed)
        levels.append(GroupCaps(labels.to_numpy(), left, column))
    return levels


def _pinned_spend(offers: pd.DataFrame) -> pd.Series:
    discount = (offers["base_price"] - offers["fixed_price"]).where(offers["fixed_by"] == "pin", 0)
    return discount * expected_units(offers, discount)
