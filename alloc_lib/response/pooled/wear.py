"""Recent discounts. After a deal, customers have stocked up and expect the next."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from alloc_lib.domain.offers import WEEKS_REMEMBERED
from alloc_lib.domain.segments import is_among
from alloc_lib.response.pooled.panel import WEEKDAY, Panel, group_of
from alloc_lib.response.sales import Sales, days_of, discount_of

KEPT = np.array([0.3, 1 - 1 / WEEKS_REMEMBERED])
"""What a short and a long memory keep after a week."""
KEPT_BY_DAY = 0.6
"""At daily grain the short memory runs over a key's days, since sales move between them."""
SCALE = 0.25


@dataclass(frozen=True)
class Memory:
    """A weighted mean of the earlier discounts in each series of segments."""

    series: np.ndarray
    """By segment."""
    period_days: int
    kept: float

    def before(self, past: pd.DataFrame, segment: np.ndarray, day: np.ndarray) -> np.ndarray:
        """The mean of `past` (segment, day, depth, by day) as each given period begins."""
        state, found = np.zeros(self.series.max(initial=0) + 1), np.zeros(len(day))
        period, asked = (each // self.period_days for each in (past["day"].to_numpy(), day))
        if not len(period):
            return found
        series, depth = self.series[past["segment"]], past["depth"].to_numpy()
        order, steps = np.argsort(asked, kind="stable"), np.arange(period[0], period[-1] + 2)
        known, wanted = np.searchsorted(period, steps), np.searchsorted(asked[order], steps)
        for (first, end), (start, stop) in zip(pairwise(known), pairwise(wanted), strict=True):
            found[order[start:stop]] = state[self.series[segment[order[start:stop]]]]
            state *= self.kept
            state += (1 - self.kept) * np.bincount(series[first:end], depth[first:end], len(state))
        later = order[wanted[-1] :]
        found[later] = state[self.series[segment[later]]] * self.kept ** (asked[later] - steps[-1])
        return found


class Wear:
    """Memories of past discounts, less each segment's usual one: a short column and a long."""

    def __init__(self, sales: Sales, panel: Panel) -> None:
        """A period with no row, such as one still to come, is taken to have the usual discount."""
        segments = np.arange(len(sales.segments))
        self.memories = [Memory(segments, 7, kept) for kept in KEPT]
        if sales.period_days == 1 and WEEKDAY in sales.segments:
            key = group_of(sales.segments, tuple(sales.segments.columns.drop(WEEKDAY)))
            self.memories[0] = Memory(key, 1, KEPT_BY_DAY)
        self._sales, self._end = sales, panel.end
        discount = discount_of(sales.rows).clip(min=0)
        self._usual = panel.mean(discount)
        self._past = self._beyond_usual(panel.segment, days_of(sales.rows), discount)

    @property
    def of_rows(self) -> np.ndarray:
        return self._before(self._past, self._past["segment"], self._past["day"])

    def recent_discount(self, segment: np.ndarray, memories: np.ndarray) -> np.ndarray:
        """The long memory as a share of the base price."""
        return self._usual[segment] + SCALE * memories[:, -1]

    def ahead(self, periods: pd.DataFrame, *, as_planned: bool = True) -> np.ndarray:
        """`as_planned` puts the discounts of `Sales.planned` in place of the history's."""
        past, sales = self._past, self._sales
        if as_planned and (planned := sales.planned) is not None:
            planned = planned[is_among(planned["segment"], sales.segments.index)]
            depth = discount_of(planned).clip(min=0)
            ours = self._beyond_usual(sales.positions(planned), days_of(planned), depth)
            past = pd.concat([past, ours]).drop_duplicates(["segment", "day"], keep="last")
            past = past.sort_values("day", kind="stable")
        return self._before(past, sales.positions(periods), days_of(periods) - self._end)

    def _beyond_usual(
        self, segment: np.ndarray, day: np.ndarray, discount: np.ndarray
    ) -> pd.DataFrame:
        depth = (discount - self._usual[segment]) / SCALE
        return pd.DataFrame({"segment": segment, "day": day - self._end, "depth": depth})

    def _before(self, past: pd.DataFrame, segment: ArrayLike, day: ArrayLike) -> np.ndarray:
        asked = np.asarray(segment), np.asarray(day)
        return np.column_stack([each.before(past, *asked) for each in self.memories])
