"""Forecast against actual: over recent periods, and for the segments that missed most."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

from alloc_lib.campaign import WEEK
from alloc_lib.report.week import Week
from alloc_lib.store import Store
from alloc_lib.store.ledger import Settlement

WEEKS_SHOWN = {"day": 6, "week": 26}
MISSES_LISTED = 15


@dataclass(frozen=True)
class Accuracy:
    recent: list[Settlement]
    misses: list[dict[Hashable, Any]]
    error: float | None
    """The segments' absolute errors in the week, as a share of their sales."""


def accuracy_of(week: Week, store: Store) -> Accuracy:
    end = week.first_day + WEEK
    ledger = store.ledger.current(end - WEEKS_SHOWN[week.campaign.data.grain] * WEEK, end)
    recent = [each for each in ledger.values() if each.complete]
    periods = [each.settlement for each in week.settled if each.settlement and each.live_share == 1]
    if not periods:
        return Accuracy(recent, [], None)
    rows = store.ledger.rows(periods).frame.dropna(subset="units")
    rows["miss"] = rows["units"] - rows["planned_units"]
    sold = rows["units"].sum()
    misses = rows.loc[rows["miss"].abs().nlargest(MISSES_LISTED).index].to_dict("records")
    return Accuracy(recent, misses, rows["miss"].abs().sum() / sold if sold > 0 else None)
