"""The limits that a week has broken, or is heading to break."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import pandas as pd

from alloc_lib.books.periods import Period
from alloc_lib.books.tally import tally_of
from alloc_lib.campaign.money import RULES
from alloc_lib.history.keys import LABEL
from alloc_lib.store import Store
from alloc_lib.store.revisions import Revision
from alloc_lib.wording import money

_HALF_A_CENT = 0.005


@dataclass(frozen=True)
class Limits:
    rule: str
    limit: float
    """The week's cap with its carry-over, or its floor."""
    objective: str
    group_caps: dict[str, dict[str, float]]
    experiment_cap: float | None
    """The cap that the campaign file states for each group of an experiment."""

    @classmethod
    def of(cls, revision: Revision) -> Self:
        """As the week was planned, whatever the campaign file says now."""
        return cls.from_settings(revision.settings, revision.details["limit"])

    @classmethod
    def from_settings(cls, settings: dict[str, Any], limit: float) -> Self:
        budget = settings["budget"]
        rule = next(rule for rule in RULES if rule in budget)
        stated = settings.get("experiment", {}).get("group_budget")
        return cls(rule, float(limit), budget["objective"], budget["group_caps"], stated)


@dataclass(frozen=True)
class Breach:
    limit: str
    """Which limit, as in "budget" or "cap for city York"."""
    is_floor: bool
    has_happened: bool
    """If not, the week is only heading for it."""
    excess: float
    text: str
    """A sentence with no subject, as in "spent 12.00, over its budget of 10.00"."""


def breaches_of(store: Store, periods: list[Period], limits: Limits) -> list[Breach]:
    """The week's own rule first, then its groups' caps."""
    priced = [each for each in periods if each.publication]
    has_ended = all(each.is_settled for each in priced)
    found: list[Breach] = []
    if limits.rule == "weekly":
        spent, spend = sum(each.spent for each in priced), sum(each.spend for each in priced)
        found += _over("budget", limits.limit, spent, spend, has_ended)
    if not priced or not (limits.rule != "weekly" or limits.group_caps or limits.experiment_cap):
        return found
    rows = tally_of(store, priced)
    if limits.rule != "weekly":
        found += _under_floor(rows, limits, has_ended)
    caps = [
        (f"cap for {column} {label}", cap, rows.get(LABEL + column) == label)
        for column, by_label in limits.group_caps.items()
        for label, cap in by_label.items()
        if LABEL + column in rows
    ]
    if cap := limits.experiment_cap:
        caps += [(f"cap for group {pot}", cap, rows["pot"] == pot) for pot in "AB"]
    for name, cap, members in caps:
        found += _over(
            name, cap, rows["spent"][members].sum(), rows["spend"][members].sum(), has_ended
        )
    return found


def _over(name: str, cap: float, spent: float, spend: float, has_ended: bool) -> Iterator[Breach]:
    has_happened = bool(spent - cap >= _HALF_A_CENT)
    if has_happened or spend - cap >= _HALF_A_CENT:
        figure = f"is heading for {money(spend)}"
        if has_happened:
            figure = f"{'spent' if has_ended else 'has already spent'} {money(spent)}"
        text = f"{figure}, over its {name} of {money(cap)}"
        yield Breach(name, False, has_happened, spend - cap, text)


def _under_floor(rows: pd.DataFrame, limits: Limits, has_ended: bool) -> Iterator[Breach]:
    verb, floor = "made" if has_ended else "is heading for", limits.limit
    if limits.rule == "min_profit":
        name, profit = "profit floor", rows["margin"].sum()
        lacking = floor - profit
        text = f"{verb} a profit of {money(profit)}, under its floor of {money(floor)}"
    else:
        name, value, spend = "ROI floor", rows[limits.objective].sum(), rows["spend"].sum()
        lacking = floor * spend - value
        text = (
            f"{verb} {money(value)} in {limits.objective} for {money(spend)} of spend, under its "
            f"ROI floor of {floor:g}"
        )
    if lacking >= _HALF_A_CENT:
        yield Breach(name, True, has_ended, lacking, text)
