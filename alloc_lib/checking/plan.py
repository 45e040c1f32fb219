"""Runs every audit over a plan, after checking that its own figures add up."""

import math
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from functools import partial

from alloc_lib.campaign import PlanSettings
from alloc_lib.checking import daily_changes, price_audits  # noqa: F401  (they register audits)
from alloc_lib.checking.chain_audits import is_pinned
from alloc_lib.checking.money_audits import exceeds, total_faults
from alloc_lib.checking.registry import (
    CHANGE_AUDITS,
    FIXED_PRICES,
    MONEY_AUDITS,
    PRICE_AUDITS,
    TIE_AUDITS,
    PoolRows,
    TiedRows,
)
from alloc_lib.checking.rows import Row, exact, rows_of, work_out
from alloc_lib.domain.offers import PricedOffers
from alloc_lib.domain.plan import Plan, PoolSummary
from alloc_lib.domain.segments import LABEL


def plan_faults(settings: PlanSettings, week: date, plan: Plan) -> list[str]:
    """`faults_in`, against the limit that the week's budget rule gives."""
    summary, limit = plan.summary, settings.budget.limit(week)
    if settings.budget.total is not None:
        limit = summary.limit
    elif settings.budget.carry_over:
        limit = max(0.0, limit + summary.opening.carried)
    return [
        *total_faults(settings, week, summary),
        *faults_in(settings, plan.rows, limit, summary.pools),
    ]


def faults_in(
    settings: PlanSettings, plan: PricedOffers, limit: float, pools: Sequence[PoolSummary]
) -> list[str]:
    """Every way in which `plan` breaks the rules in `settings`.

    Args:
        limit: The week's cap, with any carry-over; or its floor.
        pools: Where each budget pool stood when the plan was made.
    """
    if any(LABEL + column not in plan.frame for column in settings.label_columns):
        return ["the campaign's rules name a column that the plan does not carry"]
    rows = rows_of(plan)
    if not rows and not any(each.pool.under_way for each in pools):
        return ["the plan is empty"]
    faults, free_rows = [], []
    if plan.frame.duplicated(["date", "segment"]).any():
        faults.append("a segment is priced twice on a day")
    for row in rows:
        if not row.is_finite:
            return [f"{row.name} has a price or a curve that is not a number"]
    work_out(rows)
    for row in rows:
        fixed = _fixed_price(settings, row)
        if fixed is None:
            free_rows.append(row)
        for fault in _row_faults(settings, row, fixed):
            faults.append(f"{row.name} on {row.date:%Y-%m-%d} at {row.price}: {fault}")
    faults += _tie_faults(settings, rows, {e.pool.name for e in pools if e.pins_stand_apart})
    return [*faults, *_pool_faults(settings, rows, free_rows, limit, pools)]


def _fixed_price(settings: PlanSettings, row: Row) -> Decimal | None:
    for audit in FIXED_PRICES.values():
        if (price := audit(settings, row)) is not None:
            return price
    return None


def _row_faults(settings: PlanSettings, row: Row, fixed: Decimal | None) -> Iterator[str]:
    tick = settings.prices.tick
    if row.exact_price <= 0 or row.exact_price % exact(tick):
        yield f"not a positive whole number of ticks of {tick:g}"
    for name, stated, true in [
        ("cost", row.cost, row.discount),
        ("expected_units", row.expected_units, row.units),
        ("expected_spend", row.expected_spend, row.spend),
    ]:
        if not math.isclose(stated, true, rel_tol=1e-6, abs_tol=1e-9 * tick):
            yield f"{name} is stated as {stated:g} but comes to {true:g}"
    yield from _price_faults(settings, row, fixed)


def _price_faults(settings: PlanSettings, row: Row, fixed: Decimal | None) -> Iterator[str]:
    if fixed is not None:
        if row.exact_price != fixed:
            yield f"it is pinned at {fixed}"
    elif row.exact_price != row.exact_base:
        yield from filter(None, (audit(settings, row) for audit in PRICE_AUDITS.values()))


def _tie_faults(settings: PlanSettings, rows: list[Row], apart_in: set[str]) -> Iterator[str]:
    """`apart_in` names the pools whose pins stand apart."""
    tied = [row for row in rows if not (row.pool in apart_in and is_pinned(settings, row))]
    for audit in TIE_AUDITS.values():
        yield from audit(settings, TiedRows(rows, tied))


def _break_a_rule(settings: PlanSettings, rows: list[Row]) -> bool:
    own = (any(_price_faults(settings, row, _fixed_price(settings, row))) for row in rows)
    return any(own) or any(_tie_faults(settings, rows, set()))


def _pool_faults(
    settings: PlanSettings,
    rows: list[Row],
    free_rows: list[Row],
    limit: float,
    pools: Sequence[PoolSummary],
) -> Iterator[str]:
    if {row.pool for row in rows} - {each.pool.name for each in pools}:
        yield "some of its prices are charged to no budget"
    is_cap = settings.budget.is_cap
    if is_cap and exceeds(math.fsum(each.pool.limit for each in pools), limit):
        yield f"the budgets that it works to add up to more than the week's {limit:,.2f}"
    for each in pools:
        pool = each.pool
        own, free = ([row for row in some if row.pool == pool.name] for some in (rows, free_rows))
        if not own:
            continue
        if each.falls_short and not (pool.under_way or pool.debt):
            yield "it gives up on its rule before the week has begun"
        if each.pins_stand_apart and not (pool.under_way or each.falls_short):
            yield "it sets pins apart from the rules before the week has begun"
        part = PoolRows(pool, pool.limit if is_cap else limit, each.falls_short, own, free)
        for audit in MONEY_AUDITS.values():
            yield from audit(settings, part)
        for of_changes in CHANGE_AUDITS.values():
            yield from of_changes(settings, part, partial(_break_a_rule, settings))
