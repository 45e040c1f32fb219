"""The multiple-choice knapsack: one option from each row, the most value within a capacity."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from alloc_lib.allocation.constraint import figure
from alloc_lib.allocation.knapsack.core import EFFORT, Selection, core_selection
from alloc_lib.allocation.knapsack.relaxation import row_ranges, total
from alloc_lib.allocation.knapsack.screening import screened_selection
from alloc_lib.allocation.market import LARGEST, as_floats, as_number
from alloc_lib.errors import InfeasibleError
from alloc_lib.jit import read_only


def solve_knapsack(values: ArrayLike, weights: ArrayLike, capacity: float) -> Selection:
    """Choose one column in each row, for the most value with a total weight within `capacity`.

    The tables have one shape, (rows, options), and NaN where a row has no such option. Any figure
    may be negative. On a hard problem the choice may fall short of the optimum, by at most `gap`.

    >>> solve_knapsack([[1, 5], [2, 4]], [[0, 3], [0, 2]], capacity=4).choice.tolist()
    [1, 0]
    """
    values, weights = as_floats("values", values), as_floats("weights", weights)
    if values.shape != weights.shape:
        raise ValueError(f"values has the shape {values.shape}, but weights has {weights.shape}.")
    checked_ranges("values", values)
    checked_ranges("weights", weights)
    if (unpaired := np.isnan(values) != np.isnan(weights)).any():
        row = unpaired.any(axis=1).argmax()
        raise ValueError(f"values and weights must be NaN in the same places; row {row} differs.")
    selection = best_selection(values, weights, as_number("capacity", capacity))
    if selection.weight > capacity:
        raise InfeasibleError(
            f"A capacity of {figure(capacity)} cannot be kept: the least possible weight is "
            f"{figure(selection.weight)}."
        )
    selection.choice.setflags(write=False)
    return selection


def checked_ranges(name: str, table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Check a table that is padded with NaN, and return each row's least and greatest entry."""
    if table.ndim != 2 or not table.size:
        raise ValueError(f"{name} must be a non-empty table, but its shape is {table.shape}.")
    least, greatest = row_ranges(table)
    if (empty := least > greatest).any():
        raise ValueError(f"Row {empty.argmax()} of {name} is all NaN: give it an option.")
    if (huge := (least < -LARGEST) | (greatest > LARGEST)).any():
        raise ValueError(
            f"Row {huge.argmax()} of {name} is infinite or too large. Pad short rows with NaN."
        )
    return read_only(least), read_only(greatest)


def best_selection(
    values: np.ndarray, weights: np.ndarray, capacity: float, effort: int = EFFORT
) -> Selection:
    """The best choice found, or the lightest if none fits.

    Args:
        effort: How many states are searched at full width, before the search narrows.
    """
    values, weights = read_only(values), read_only(weights)

    def tables(rows: np.ndarray | slice) -> tuple[np.ndarray, np.ndarray]:
        return read_only(values[rows]), read_only(weights[rows])

    screened = screened_selection(tables, values.shape, capacity, effort)
    if screened and (weight := total(weights, screened.choice)) <= capacity:
        return replace(screened, weight=weight)
    return core_selection(values, weights, capacity, effort)
