"""Solve a knapsack: round its relaxation down, then search the rows nearest to changing."""

from dataclasses import dataclass

import numpy as np

from alloc_lib.allocation.constraint import relative_gap
from alloc_lib.allocation.knapsack.core_kernel import improve_core
from alloc_lib.allocation.knapsack.hull_kernels import nearest_changes
from alloc_lib.allocation.knapsack.relaxation import Relaxation, chosen, total
from alloc_lib.jit import read_only

# The search ends once no plan can be better by this share.
NEGLIGIBLE = 1e-9
EFFORT = 10_000_000
_CORE_ROWS = 4096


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
        return relative_gap(self.bound, self.value)


def changes(
    values: np.ndarray, weights: np.ndarray, choice: np.ndarray, price: float
) -> np.ndarray:
    """The three rows of figures that `nearest_changes` describes."""
    found = np.empty((3, len(choice)))
    nearest_changes(read_only(values), read_only(weights), choice, price, found)
    return found


def core_selection(
    values: np.ndarray, weights: np.ndarray, capacity: float, effort: int, scale: float = 0.0
) -> Selection:
    """The best choice found, or the lightest if none fits. Gaps count as shares of `scale`."""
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
    back_off = 4 * rounding + 1e-13 * float(np.abs(chosen(weights, lightest)).sum()) + max(-room, 0)
    if least + back_off < capacity:  # rounding put even the start over the capacity
        safe = core_selection(values, weights, capacity - back_off, effort, scale)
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
    cut = np.partition(distance, _CORE_ROWS)[_CORE_ROWS] if len(rows) > _CORE_ROWS else np.inf
    near = np.flatnonzero(distance <= cut)
    order = np.append(
        near[np.argsort(distance[near], kind="stable")], np.flatnonzero(distance > cut)
    )
    ups = np.maximum.accumulate(np.append(up[order], 0.0)[::-1])[::-1].copy()
    downs = np.minimum.accumulate(np.append(down[order], np.inf)[::-1])[::-1].copy()
    core = rows[order[:_CORE_ROWS]]
    return improve_core(values, weights, choice, core, ups, downs, price, room, negligible, effort)
