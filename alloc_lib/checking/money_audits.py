"""The audits of the budget rules and the group caps."""

import math
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta

from alloc_lib.campaign import PlanSettings
from alloc_lib.checking.registry import MONEY_AUDITS, PoolRows, audits
from alloc_lib.checking.rows import Row
from alloc_lib.domain.budget_period import BudgetPeriod
from alloc_lib.domain.plan import PlanSummary

_NOISE = 1e-9


@audits(MONEY_AUDITS, "weekly")
def spend_cap(settings: PlanSettings, part: PoolRows) -> Iterator[str]:
    if settings.budget.weekly is not None:
        yield from _over_the_limit(part)


@audits(MONEY_AUDITS, "total")
def share_of_total(settings: PlanSettings, part: PoolRows) -> Iterator[str]:
    """`total_faults` holds the share itself against the total."""
    if settings.budget.total is not None:
        yield from _over_the_limit(part)


def total_faults(settings: PlanSettings, week: date, summary: PlanSummary) -> Iterator[str]:
    """The week's limit, the later weeks' shares and the reserve must fit in what is left."""
    budget, outlook, opening = settings.budget, summary.outlook, summary.opening
    if budget.total is None or budget.start is None or budget.weeks is None:
        return
    number = (week - budget.start).days // 7
    first_day = week - timedelta(weeks=number % budget.weeks)
    if number < 0 or outlook is None or outlook.period != BudgetPeriod(first_day, budget.weeks):
        yield "it was not planned for the budget period that [budget] start and weeks give"
        return
    kept = [outlook.reserve, *(each.share for each in outlook.draft)]
    divided = summary.limit + math.fsum(max(0.0, amount) for amount in kept)
    left = max(0.0, budget.total + opening.carried * budget.carry_over - opening.spent_before)
    if exceeds(divided, left):
        yield f"it divides {divided:,.2f} among the weeks, over the {left:,.2f} left of the total"


def _over_the_limit(part: PoolRows) -> Iterator[str]:
    if part.falls_short:
        yield from _discounts_after_a_shortfall(part)
        if part.pool.under_way:
            return
    # Before the week starts, pins may go over the cap only by what earlier weeks took from it.
    cap = part.limit + (part.pool.debt if part.falls_short else 0.0)
    if exceeds(spend := _spend(part), cap):
        yield f"it spends {spend:,.2f}, over the cap of {cap:,.2f}"


@audits(MONEY_AUDITS, "min_profit")
def profit_floor(settings: PlanSettings, part: PoolRows) -> Iterator[str]:
    if settings.budget.min_profit is None or part.falls_short:
        return
    profit = part.pool.profit + math.fsum(_profit(settings, row) for row in part.rows)
    if exceeds(part.limit, profit):
        yield f"its profit is {profit:,.2f}, under the floor of {part.limit:,.2f}"


@audits(MONEY_AUDITS, "min_roi")
def roi_floor(settings: PlanSettings, part: PoolRows) -> Iterator[str]:
    if settings.budget.min_roi is None:
        return
    value = part.pool.value + math.fsum(_value(settings, row) for row in part.rows)
    if part.falls_short:
        yield from _discounts_after_a_shortfall(part)
    elif exceeds(part.limit * (spend := _spend(part)), value):
        yield f"it gains {value:,.2f} for {spend:,.2f}, under the ROI floor of {part.limit:g}"


@audits(MONEY_AUDITS, "group_caps")
def group_caps(settings: PlanSettings, part: PoolRows) -> Iterator[str]:
    for column, caps in settings.budget.group_caps.items():
        planned, chosen = _spend_by(column, part.rows), _spend_by(column, part.free_rows)
        for label, cap in caps.items():
            left = max(0.0, cap - part.pool.group_spent.get(column, {}).get(label, 0.0))
            total = planned.get(label, 0.0)
            # In mid-week a pin stands even if its group's cap is used up.
            is_only_pins = part.pool.under_way and not exceeds(chosen.get(label, 0.0), 0.0)
            if exceeds(total, left) and not is_only_pins:
                yield f"{column} {label} spends {total:,.2f}, over the {left:,.2f} left of its cap"


def exceeds(amount: float, limit: float) -> bool:
    """Whether it is over by more than rounding error. NaN always is."""
    return not amount <= limit + _NOISE * max(abs(amount), abs(limit))


def _discounts_after_a_shortfall(part: PoolRows) -> Iterator[str]:
    if any(row.cost > 0 for row in part.free_rows):
        yield "it gives discounts though the money is gone"


def _spend(part: PoolRows) -> float:
    return part.pool.spent + math.fsum(row.spend for row in part.rows)


def _spend_by(column: str, rows: list[Row]) -> dict[str, float]:
    spends = defaultdict(list)
    for row in rows:
        spends[row.labels[column]].append(row.spend)
    return {label: math.fsum(amounts) for label, amounts in spends.items()}


def _profit(settings: PlanSettings, row: Row) -> float:
    if settings.data.unit_cost and not math.isnan(row.unit_cost):
        return (row.price - row.unit_cost) * row.units
    return -row.spend


def _value(settings: PlanSettings, row: Row) -> float:
    if settings.budget.objective == "margin":
        return _profit(settings, row)
    return row.units * (row.price if settings.budget.objective == "revenue" else 1)
