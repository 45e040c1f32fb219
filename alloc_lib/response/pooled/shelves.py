"""Which segments compete, and how hard a shelf's deals and displays press on its segments."""

import json
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from alloc_lib.response.pooled.panel import WEEKDAY
from alloc_lib.response.sales import Sales

LIFT, APPEAL, WORN = 0, 1, slice(2, 4)
"""The columns of a shelf's pressure."""


def shelf_names(sales: Sales) -> np.ndarray:
    """By segment. It is blank for one with no rival, or with a blank among the shared values."""
    segments = sales.segments
    if sales.substitutes is None:
        return np.full(len(segments), "", object)
    by_weekday = [WEEKDAY] if sales.period_days == 1 and WEEKDAY in segments else []
    shared = segments.reindex(columns=[*sales.substitutes, *by_weekday]).fillna("").to_numpy()
    names = pd.Series([json.dumps(list(row), ensure_ascii=False) for row in shared], dtype=object)
    return names.where(names.duplicated(keep=False) & (shared != "").all(axis=1), "").to_numpy()


@dataclass(frozen=True)
class ShelfPeriods:
    """Rows gathered by shelf and period. A row with no rival is in a cell with others like it."""

    cell: np.ndarray
    """By row."""
    shelf: np.ndarray
    day: np.ndarray
    """These two are by cell, in order of day."""

    @classmethod
    def of(cls, shelf: np.ndarray, day: np.ndarray) -> Self:
        count = shelf.max(initial=0) + 1
        cell, keys = pd.factorize(day * count + shelf, sort=True)
        return cls(cell, keys % count, keys // count)

    def total(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.cell, values, len(self.shelf))

    def mean(self, values: np.ndarray, weight: np.ndarray) -> np.ndarray:
        return self.total(weight * values) / self.total(weight)

    def shares(self, units: np.ndarray, evenness: float) -> np.ndarray:
        """Each row's weight on its shelf: its share of the units, blended with an equal share.

        At an `evenness` of 1, a deal on a small product draws as much as one on a large product.
        """
        by_units, equal = (each / self.total(each)[self.cell] for each in (units, 0 * units + 1))
        return (1 - evenness) * by_units + evenness * equal

    def pressure(
        self,
        level: np.ndarray,
        appeal: np.ndarray,
        lift: np.ndarray,
        wear: np.ndarray,
        evenness: float,
    ) -> np.ndarray:
        """By cell: the logs of the shelf's mean lift and appeal, then its mean of each memory.

        Args:
            level: Each row's usual units.
            appeal: The log effect of its covariates and base price.
            lift: The log effect of its discount.
        """
        usual, now = (self.shares(each, evenness) for each in (level, level * np.exp(appeal)))
        logs = np.log([self.total(now * np.exp(lift)), self.total(usual * np.exp(appeal))])
        return np.column_stack([*logs, *(self.total(usual * each) for each in wear.T)])
