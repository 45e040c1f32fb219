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
from alloc_lib.pricing.windows import WINDOW, solve_in_windows
from alloc_lib.spark.in_memory import SparkEngine

_NO_CAP = 1e30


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


def most_profit(campaign: Campaign, offers: pd.DataFrame, menu: Menu, account: Account) -> Choice:
    """The best that can be done for a profit floor that is out of reach."""
    base = offers["base_price"]
    arguments = {
        "objective": "margin",
        "base_price": base,
        "unit_cost": offers["unit_cost"] if campaign.data.unit_cost else base,
        "budget": _NO_CAP,
    }
    return _solve(campaign, offers, menu, account, arguments)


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
    levels = []
    for column, caps in campaign.budget.group_caps.items():
        labels = offers[LABEL + column]
        present = set(labels)
        left = {
            label: account.available_to(column, label, cap)
            for label, cap in caps.items()
            if label in present
        }
        levels.append(GroupCaps(labels.to_numpy(), left, column))
    return levels
