"""The limits that a week has broken, or is heading to break."""

from dataclasses import replace

import pandas as pd

from alloc_lib.books.periods import Period
from alloc_lib.books.tally import Tally, tally_of
from alloc_lib.campaign import PlanSettings
from alloc_lib.domain.ledger import Breach, Outturn
from alloc_lib.domain.pools import GROUP_A, GROUP_B
from alloc_lib.domain.segments import LABEL
from alloc_lib.rules import rules_of
from alloc_lib.rules.budget import over_cap
from alloc_lib.store import Store


def breaches_of(
    store: Store, periods: list[Period], settings: PlanSettings, limit: float
) -> list[Breach]:
    """A breach of the week's own rule comes first, and then those of its groups' caps.

    Args:
        limit: The week's cap with its carry-over, or its floor.
    """
    rule, priced = rules_of(settings).budget, [each for each in periods if each.publication]
    if not priced:
        return []
    has_ended = all(each.is_settled for each in priced)
    week = Outturn(
        sum(each.spent for each in priced), sum(each.spend for each in priced), has_ended
    )
    has_groups = settings.budget.group_caps or _experiment_cap(settings)
    found = []
    if has_groups or not rule.is_cap:  # the tally is slow, and a plain cap does not need it
        rows = tally_of(store, priced)
        value = rows.frame[settings.budget.objective]
        week = replace(week, profit=float(rows.margin.sum()), value=float(value.sum()))
        for name, cap, members in _group_caps(settings, rows):
            spent, spend = (float(each[members].sum()) for each in (rows.spent, rows.spend))
            found.append(over_cap(name, cap, Outturn(spent, spend, has_ended)))
    return [breach for breach in (rule.breach(limit, week), *found) if breach]


def _group_caps(settings: PlanSettings, rows: Tally) -> list[tuple[str, float, pd.Series]]:
    """Each cap's name and amount, and the rows that it covers."""
    caps = [
        (f"cap for {column} {label}", cap, rows.frame[LABEL + column] == label)
        for column, by_label in settings.budget.group_caps.items()
        for label, cap in by_label.items()
        if LABEL + column in rows.frame
    ]
    if stated := _experiment_cap(settings):
        caps += [
            (f"cap for group {pool}", stated, rows.pool == pool) for pool in (GROUP_A, GROUP_B)
        ]
    return caps


def _experiment_cap(settings: PlanSettings) -> float | None:
    return settings.experiment.group_budget if settings.experiment else None
