"""The fast route for many rows: a multiplier estimated on a sample settles most choices."""

from collections.abc import Callable

import numpy as np

from alloc_lib.allocation.continuous.root_search import spread_evenly
from alloc_lib.allocation.knapsack.core import Selection, core_selection
from alloc_lib.allocation.knapsack.hull_kernels import settled_choices
from alloc_lib.allocation.knapsack.relaxation import Relaxation, chosen, row_maxima
from alloc_lib.jit import in_threads

# The values and weights of some rows. They are asked for in parts, so need never exist whole.
Tables = Callable[[np.ndarray | slice], tuple[np.ndarray, np.ndarray]]

_FEWEST_ROWS = 30_000
_PART_ENTRIES = 90_000
_WIDEST_GAP = 1e-6


def screened_selection(
    tables: Tables, shape: tuple[int, ...], capacity: float, effort: int
) -> Selection | None:
    """Bracket the price of weight, and solve only the rows whose choice that leaves open.

    None for few rows, if the bracket proves wrong, or if the gap is wide, as when a few rows
    dwarf the rest.
    """
    count, width = shape
    if count < _FEWEST_ROWS:
        return None
    low, high = _bracket(tables, count, capacity)
    if not low:
        return None
    choice, step = np.empty(count, np.int64), _PART_ENTRIES // width + 1
    totals = np.empty((-(-count // step), 2))

    def settle(first: int, last: int) -> None:
        for part in range(first, last):
            rows = slice(part * step, (part + 1) * step)
            totals[part] = settled_choices(*tables(rows), low, high, choice[rows])

    in_threads(settle, len(totals), count * width)
    value, weight = totals.sum(axis=0).tolist()
    open_rows = np.flatnonzero(choice < 0)
    if not len(open_rows):
        return None
    values, weights = tables(open_rows)
    rest = core_selection(values, weights, capacity - weight, effort, abs(value))
    if not low <= rest.price <= high or weight + rest.weight > capacity:
        return None
    choice[open_rows] = rest.choice

    # Settled rows might yet change in the optimum, so only the relaxation's bound holds for all.
    bound = float(row_maxima(values - rest.price * weights).sum()) + rest.price * (
        capacity - weight
    )
    bound = value + max(bound, rest.value)
    selection = Selection(choice, value + rest.value, weight + rest.weight, bound, rest.price)
    return selection if selection.gap <= _WIDEST_GAP else None


def _bracket(tables: Tables, count: int, capacity: float) -> tuple[float, float]:
    """The sample's prices at four standard errors above and below its share of the capacity."""
    values, weights = tables(spread_evenly(int(2 * count ** (2 / 3)), count))
    capacity *= len(values) / count
    relaxation = Relaxation(values, weights)
    at_capacity = relaxation.copy()
    at_capacity.limit(capacity)
    spread = float(chosen(weights, at_capacity.rounded(values, weights)[0]).std())
    error = 4 * spread * len(values) ** 0.5
    return 0.999 * relaxation.limit(capacity + error), 1.001 * relaxation.limit(capacity - error)
