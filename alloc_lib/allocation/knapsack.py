"""The multiple-choice knapsack: one option from each row, the most value within a capacity."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from alloc_lib.allocation.core_kernel import improve_core
from alloc_lib.allocation.hull_kernels import nearest_changes, settled_choices
from alloc_lib.allocation.jit import in_threads, read_only
from alloc_lib.allocation.market import LARGEST, as_floats, as_number
from alloc_lib.allocation.relaxation import Relaxation, chosen, row_maxima, row_ranges, total
from alloc_lib.allocation.rules import figure
from alloc_lib.errors import InfeasibleError

# The search ends once no plan can be better by this share.
NEGLIGIBLE = 1e-9
EFFORT = 10_000_000
_CORE_ROWS = 4096
_SCREEN_ABOVE = 30_000
_SCREENED_GAP = 1e-6


@dataclass(frozen=True, eq=False)
class Selection:
    """The column chosen in each row, and their totals.

    No choice within the capacity has more value than `bound`. `price` is the value of one more
    unit of capacity in the linear relaxation.
    """

    choice: np.ndarray
    value: float
    weight: float
    bound: float
    price: float

    @property
    def gap(self) -> float:
        """The most by which any choice could be better, as a share."""
        return (self.bound - self.value) / (max(abs(self.bound), abs(self.value)) or 1.0)


def solve_knapsack(values: ArrayLike, weights: ArrayLike, capacity: float) -> Selection:
    """Choose one column in each row, for the most value with a total weight within `capacity`.

    The tables have one shape, (rows, options), and NaN where a row has no such option. Any figure
    may be negative.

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
    """The best choice found, or the lightest if none fits."""
    values, weights = read_only(values), read_only(weights)
    if len(values) > _SCREEN_ABOVE and (screened := _screened(values, weights, capacity, effort)):
        return screened
    return _solved(values, weights, capacity, effort)


def changes(
    values: np.ndarray, weights: np.ndarray, choice: np.ndarray, price: float
) -> np.ndarray:
    """The three rows of figures that `nearest_changes` describes."""
    found = np.empty((3, len(choice)))
    nearest_changes(read_only(values), read_only(weights), choice, price, found)
    return found


def _solved(
    values: np.ndarray, weights: np.ndarray, capacity: float, effort: int, scale: float = 0.0
) -> Selection:
    relaxation = Relaxation(values, weights)
    price = relaxation.limit(capacity)
    start, _, _ = relaxation.rounded(values, weights)
    start_values, start_weights = chosen(values, start), chosen(weights, start)
    value, room = float(start_values.sum()), capacity - float(start_weights.sum())
    if not price and room >= 0:
        return Selection(start, value, float(start_weights.sum()), value, 0.0)

    # The search adds weights in its own order. Allow for rounding, so that a choice which fills
    # the capacity exactly is found; if that lets in one a hair too heavy, search again without it.
    rounding = 1e-14 * float(np.abs(start_weights).sum() + abs(capacity))
    negligible = NEGLIGIBLE * (scale or abs(value))
    bound = None
    for allowed in (room + rounding, room - rounding):
        if not allowed >= 0:
            break
        choice = start.copy()
        gain = _improve(values, weights, choice, price, allowed, negligible, effort)
        bound = value + gain if bound is None else bound
        if (weight := total(weights, choice)) <= capacity:
            found = total(values, choice)
            return Selection(choice, found, weight, max(bound, found), price)

    lightest = relaxation.lightest
    least = total(weights, lightest)
    if least + 4 * rounding < capacity:  # rounding put even the start over the capacity
        safe = _solved(values, weights, capacity - 4 * rounding, effort, scale)
        return Selection(safe.choice, safe.value, safe.weight, bound or value, price)
    found = total(values, lightest)
    return Selection(lightest, found, least, max(bound or value, found), price)


def _improve(
    values: np.ndarray,
    weights: np.ndarray,
    choice: np.ndarray,
    price: float,
    room: float,
    negligible: float,
    effort: int,
) -> float:
    """Search the rows nearest to changing their choice first. Return a bound on the gain."""
    loss, up, down = changes(values, weights, choice, price)
    rows = np.flatnonzero(loss < price * room)
    up, down = np.minimum(up[rows], price), np.maximum(down[rows], price)
    distance = np.minimum(price - up, down - price)
    order = np.argsort(distance, kind="stable")
    ups = np.maximum.accumulate(np.append(up[order], 0.0)[::-1])[::-1].copy()
    downs = np.minimum.accumulate(np.append(down[order], np.inf)[::-1])[::-1].copy()
    core = rows[order[:_CORE_ROWS]]
    return improve_core(values, weights, choice, core, ups, downs, price, room, negligible, effort)


def _screened(
    values: np.ndarray, weights: np.ndarray, capacity: float, effort: int
) -> Selection | None:
    """Bracket the price from a sample, and solve only the rows whose choice that leaves open.

    None if the bracket proves wrong, or the gap is too wide, as when one row dwarfs the rest.
    """
    count = len(values)
    sample = np.sort(np.arange(count // 32) * 0.6180339887498949 % 1 * count).astype(np.int64)
    sample_values, sample_weights = values[sample], weights[sample]
    share = len(sample) / count
    relaxation = Relaxation(sample_values, sample_weights)
    at_capacity = relaxation.copy()
    at_capacity.limit(capacity * share)
    spread = chosen(sample_weights, at_capacity.rounded(sample_values, sample_weights)[0]).std()
    error = 4 * float(spread) * len(sample) ** 0.5
    low, high = (relaxation.limit(capacity * share + side * error) for side in (1, -1))

    choice = np.empty(count, np.int64)

    def settle(first: int, last: int) -> None:
        part = slice(first, last)
        settled_choices(values[part], weights[part], low * 0.999, high * 1.001, choice[part])

    in_threads(settle, count, values.size)
    open_rows = np.flatnonzero(choice < 0)
    if not len(open_rows):
        return None
    choice[open_rows] = 0
    settled_values, settled_weights = chosen(values, choice), chosen(weights, choice)
    settled_values[open_rows] = settled_weights[open_rows] = 0.0
    value, weight = float(settled_values.sum()), float(settled_weights.sum())

    open_values, open_weights = read_only(values[open_rows]), read_only(weights[open_rows])
    rest = _solved(open_values, open_weights, capacity - weight, effort, abs(value))
    choice[open_rows] = rest.choice
    settled_weights[open_rows] = chosen(open_weights, rest.choice)
    # Settled rows might yet change in the optimum, so only the relaxation's bound holds for all.
    net = row_maxima(open_values - rest.price * open_weights)
    bound = value + float(net.sum()) + rest.price * (capacity - weight)
    value += rest.value
    selection = Selection(
        choice, value, float(settled_weights.sum()), max(bound, value), rest.price
    )
    sound = 0 < low * 0.999 <= rest.price <= high * 1.001 and selection.weight <= capacity
    return selection if sound and selection.gap <= _SCREENED_GAP else None
