"""A history as arrays, by segment, group and week."""

from copy import copy
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from alloc_lib.response.pooled.drift import Observations
from alloc_lib.response.sales import Sales, days_of

FEWEST_IN_GROUP = 4
WEEKDAY = "weekday"

Grouping = tuple[str, ...]
"""The attributes that a group's segments share. With none, the group is the whole market."""


def groupings_of(segments: pd.DataFrame) -> list[Grouping]:
    """The groupings whose groups are large enough to have a level, coarsest first."""
    found: list[Grouping] = [(), *((name,) for name in segments.columns)]
    if WEEKDAY in segments:
        found += [(name, WEEKDAY) for name in segments.columns if name != WEEKDAY]
    distinct: dict[bytes, tuple[int, Grouping]] = {}
    for grouping in found:
        group = group_of(segments, grouping)
        if (group.max() + 1) * FEWEST_IN_GROUP <= len(segments):
            distinct.setdefault(group.tobytes(), (group.max(), grouping))
    return [grouping for _, grouping in sorted(distinct.values())]


def group_of(segments: pd.DataFrame, grouping: Grouping) -> np.ndarray:
    if not grouping:
        return np.zeros(len(segments), int)
    shared = segments.reindex(columns=list(grouping))
    return shared.groupby(list(grouping), sort=False, dropna=False).ngroup().to_numpy()


@dataclass(frozen=True)
class WeeklyGroups:
    """A history's rows, gathered by group and week."""

    of_segment: np.ndarray
    cells: Observations
    cell_of_row: np.ndarray

    def mean(self, values: np.ndarray, weight: np.ndarray) -> np.ndarray:
        return np.bincount(self.cell_of_row, weight * values) / self.total(weight)

    def total(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.cell_of_row, values)

    def shared(self, values: np.ndarray, weight: np.ndarray) -> np.ndarray:
        """For each row, the mean of its group that week."""
        return self.mean(values, weight)[self.cell_of_row]


def weekly_groups(
    attributes: pd.DataFrame, cells: Observations, grouping: Grouping
) -> WeeklyGroups:
    """`attributes` has a row for each of the series in `cells`."""
    group = group_of(attributes, grouping)
    count = group.max(initial=0) + 1
    cell, keys = pd.factorize(cells.week * count + group[cells.series], sort=True)
    return WeeklyGroups(group, Observations(keys // count, keys % count, count), cell)


class Panel:
    """A history in order, as arrays. Weeks count back from the last day: -1 is the latest."""

    def __init__(self, sales: Sales, end: int) -> None:
        """`end` is the day after the last period's first, in days since 1970."""
        days = days_of(sales.rows)
        self.segments = sales.segments
        self.end = end
        self.segment = sales.positions(sales.rows)
        self.units = sales.rows["units"].to_numpy(float)
        self.cells = Observations((days - self.end) // 7, self.segment, len(sales.segments))
        self._row_counts = np.bincount(self.segment, minlength=len(self.segments)).clip(1)
        self._groups: dict[Grouping, WeeklyGroups] = {}

    def with_units(self, units: np.ndarray) -> Self:
        changed = copy(self)
        changed.units = units
        return changed

    def groups(self, grouping: Grouping) -> WeeklyGroups:
        if grouping not in self._groups:
            self._groups[grouping] = weekly_groups(self.segments, self.cells, grouping)
        return self._groups[grouping]

    def total(self, values: np.ndarray) -> np.ndarray:
        """The sum over each segment's rows."""
        return np.bincount(self.segment, values, len(self.segments))

    def mean(self, values: np.ndarray) -> np.ndarray:
        return self.total(values) / self._row_counts

    def mean_level(self, effect: np.ndarray, guess: np.ndarray) -> np.ndarray:
        """Each segment's mean units, net of `effect`. The guess counts as one unit, or less."""
        weight = np.minimum(1 / guess, 0.5)
        return (self.total(self.units) + weight * guess) / (self.total(effect) + weight)
