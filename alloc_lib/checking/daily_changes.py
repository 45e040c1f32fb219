"""The audit of `max_daily_changes`: more changes need a fault in the published prices."""

import math
from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import replace

from alloc_lib.campaign import PlanSettings
from alloc_lib.campaign.chain_rules import OFF_COURSE
from alloc_lib.checking.chain_audits import grouped
from alloc_lib.checking.registry import CHANGE_AUDITS, MONEY_AUDITS, PoolRows, audits
from alloc_lib.checking.rows import Row, work_out

_NEARLY = 0.01
"""A limit that the published prices come this near to, reserve included, counts as broken."""


@audits(CHANGE_AUDITS, "daily_changes")
def daily_changes(
    settings: PlanSettings, part: PoolRows, breaks_a_price_rule: Callable[[list[Row]], bool]
) -> Iterator[str]:
    share = settings.rules.max_daily_changes
    if share is None or part.falls_short:
        return
    for day in grouped(part.rows, ()):
        changed = sum(abs(row.price - row.published_price) > 0 for row in day)
        if changed > share * len(day) + 1e-6:
            standing = _as_published(part.rows)
            if not (breaks_a_price_rule(standing) or _budget_needs(settings, part, standing)):
                yield (
                    f"it changes {changed} of the {len(day)} prices of {day[0].date:%Y-%m-%d}, "
                    f"which is more than {share:.0%}, though the published prices keep every rule"
                )
            return


def _as_published(rows: list[Row]) -> list[Row]:
    standing = [copy(row) for row in rows]
    for row in standing:
        row.price = row.base_price if math.isnan(row.published_price) else row.published_price
    work_out(standing)
    return standing


def _budget_needs(settings: PlanSettings, part: PoolRows, standing: list[Row]) -> bool:
    pool, margin = part.pool, part.pool.reserve_rate + _NEARLY
    if settings.budget.is_cap:
        unspent = pool.available - math.fsum(row.spend for row in standing)
        if not _NEARLY * pool.available < unspent < (1 - _NEARLY) * OFF_COURSE * pool.limit:
            return True
    group_spent = {
        column: {
            label: pool.group_spent.get(column, {}).get(label, 0.0) + margin * cap
            for label, cap in caps.items()
        }
        for column, caps in settings.budget.group_caps.items()
    }
    tighter = replace(
        pool,
        profit=pool.profit - margin * abs(pool.profit - part.limit),
        value=pool.value - margin * abs(pool.value - part.limit * pool.spent),
        group_spent=group_spent,
    )
    published = replace(part, pool=tighter, rows=standing, free_rows=standing)
    return any(any(audit(settings, published)) for audit in MONEY_AUDITS.values())
