"""The limits that a week has broken, or is heading to break."""

from dataclasses import replace

import pandas as pd

from alloc_lib.books.carry_over import OtherWeeks, earlier_in_period
from alloc_lib.books.periods import Period
from alloc_lib.books.tally import Tally, tally_of
from alloc_lib.campaign import Campaign, PlanSettings
from alloc_lib.domain.ledger import Breach, Outturn
from alloc_lib.domain.pools import GROUP_A, GROUP_B
from alloc_lib.domain.segments import LABEL
from alloc_lib.rules import BudgetRule, rules_of
from alloc_lib.rules.budget import over_cap
from alloc_lib.store import Store
from alloc_lib.store.revisions import Revision


def weeks_before(campaign: Campaign, store: Store, plan: Revision) -> OtherWeeks:
    """The earlier weeks that share a total with `plan`, by today's ledger."""
    if (outlook := plan.summary.outlook) is None:
        return OtherWeeks({})
    ledger = store.ledger.current(outlook.period.first_day, plan.week)
    counts_replays = plan.summary.opening.counts_replays
    return earlier_in_period(campaign, plan.week, store, ledger, counts_replays, outlook.period)


def binding_limit(plan: Revision) -> float:
    """What it is a breach to pass: the week's limit, or else the total with its carry-over."""
    total = plan.settings.budget.total
    return plan.summary.limit if total is None else max(0.0, total + plan.summary.opening.carried)


def breaches_of(
    store: Store, periods: list[Period], settings: PlanSettings, limit: float, others: OtherWeeks
) -> list[Breach]:
    """A breach of the week's own rule comes first, and then those of its groups' caps.

    Args:
        limit: The cap or the total, with its carry-over; or the floor.
        others: The other weeks that count against that total.
    """
    rule, priced = rules_of(settings).budget, [each for each in periods if each.publication]
    if not priced:
        return []
    has_ended = all(each.is_settled for each in priced)
    counted = [*priced, *others.periods]
    week = Outturn(
        sum(each.spent for each in counted), sum(each.spend for each in counted), has_ended
    )
    has_groups = settings.budget.group_caps or rule.group_budget
    found = []
    if has_groups or not rule.is_cap:  # the tally is slow, and a plain cap does not need it
        rows = tally_of(store, priced)
        value = rows.frame[settings.budget.objective]
        week = replace(week, profit=float(rows.margin.sum()), value=float(value.sum()))
        for name, cap, members in _group_caps(rule, rows):
            spent, spend = (float(each[members].sum()) for each in (rows.spent, rows.spend))
            found.append(over_cap(name, cap, Outturn(spent, spend, has_ended)))
    return [breach for breach in (rule.breach(limit, week), *found) if breach]


def _group_caps(rule: BudgetRule, rows: Tally) -> list[tuple[str, float, pd.Series]]:
    """Each cap's name and amount, and the rows that it covers."""
    caps = [
        (f"cap for {column} {label}", cap, rows.frame[LABEL + column] == label)
        for column, by_label in rule.settings.budget.group_caps.items()
        for label, cap in by_label.items()
        if LABEL + column in rows.frame
    ]
    if stated := rule.group_budget:
        caps += [
            (f"cap for group {pool}", stated, rows.pool == pool) for pool in (GROUP_A, GROUP_B)
        ]
    return caps
