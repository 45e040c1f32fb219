"""The linear relaxation of a multiple-choice knapsack, as steps along each row's hull."""

import copy
from functools import partial

import numpy as np

from alloc_lib.allocation.knapsack.hull_kernels import (
    find_ranges,
    hull_steps,
    round_down,
    trim_steps,
)
from alloc_lib.jit import in_threads, read_only


def chosen(table: np.ndarray, choice: np.ndarray) -> np.ndarray:
    """Each row's entry in the column that it chose."""
    return table.ravel().take(np.arange(0, table.size, table.shape[1]) + choice)


def total(table: np.ndarray, choice: np.ndarray) -> float:
    return float(chosen(table, choice).sum())


def row_ranges(table: np.ndarray) -> np.ndarray:
    """Each row's least entry and its greatest, as two rows. NumPy is slow along short rows."""
    table, ranges = read_only(table), np.empty((2, len(table)))
    in_threads(partial(find_ranges, table, ranges), len(table), table.size)
    return ranges


def row_maxima(table: np.ndarray) -> np.ndarray:
    return row_ranges(table)[1]


class Relaxation:
    """Starts with every step taken. Each `limit` gives up the least useful of them."""

    def __init__(self, values: np.ndarray, weights: np.ndarray) -> None:
        rows, most = len(values), values.size - len(values)
        self.lightest, self._first = np.empty(rows, np.int64), np.empty(rows + 1, np.int64)
        self._option = np.empty(most, np.int32)
        self._slope, self._weight = np.empty(most), np.empty(most)
        hull_steps(
            read_only(values), read_only(weights), self.lightest, self._first, self._option,
            self._slope, self._weight,
        )  # fmt: skip
        self._least = chosen(weights, self.lightest)
        self._taken = np.ones(self._first[-1])

    def copy(self) -> "Relaxation":
        twin = copy.copy(self)
        twin._taken = self._taken.copy()
        return twin

    def limit(self, capacity: float, rows: slice | None = None) -> float:
        """Hold the weight of `rows` to `capacity`, and return the price of their weight."""
        rows = rows or slice(0, len(self._least))
        steps = slice(self._first[rows.start], self._first[rows.stop])
        room = capacity - float(self._least[rows].sum())
        return trim_steps(self._slope[steps], self._weight[steps], self._taken[steps], room)

    def rounded(self, values: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, float, float]:
        """The choice with part-steps dropped, and what those parts hold of the two tables."""
        choice = self.lightest.copy()
        value, weight = round_down(
            read_only(values), read_only(weights), self._first, self._option, self._taken, choice
        )
        return choice, value, weight
