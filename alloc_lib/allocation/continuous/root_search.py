"""A bracketed search for the point where a rising function crosses zero."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np


class Evaluation(NamedTuple):
    """A function's value, how near to zero is near enough, and its derivatives (NaN if unknown)."""

    value: float
    window: float
    slope: float
    bend: float

    def negated(self) -> "Evaluation":
        return Evaluation(-self.value, self.window, -self.slope, -self.bend)


class RootSearch:
    """Proposes points `t` in [low, high], low >= 0, and is told the reading at each.

    It ends just below zero (just above, with `from_above`), or at an end of the range if there
    is no crossing. The caller holds the loop, so many searches can share one sweep.
    """

    def __init__(self, low: float, high: float, start: float, from_above: bool = False) -> None:
        self.t = min(max(start, low), high)
        self.done = False
        self._low, self._high = low, high
        self._low_seen = self._high_seen = False
        self._from_above = from_above
        self._reach = 4.0
        self._last = (math.nan, math.nan)
        self._misses = (math.inf, math.inf)

    def update(self, reading: Evaluation) -> None:
        t, (value, window, slope, bend) = self.t, reading
        half_window = 0.5 * window
        miss = value - half_window if self._from_above else value + half_window
        if abs(miss) <= half_window:
            self.done = True
            return
        if miss < 0:
            self._low, self._low_seen = t, True
        else:
            self._high, self._high_seen = t, True
        if self._high - self._low <= 4e-16 * self._high and (
            self._low == self._high or (self._low_seen and self._high_seen)
        ):
            self.t, self.done = self._high if self._from_above else self._low, True
            return

        if math.isnan(slope) and t != self._last[0]:
            slope, bend = (miss - self._last[1]) / (t - self._last[0]), 0.0
        stalled = abs(miss) > 0.5 * self._misses[0]
        self._last, self._misses = (t, miss), (self._misses[1], abs(miss))
        step = math.nan if stalled else _power_law_step(t, miss, slope, bend)
        self.t = step if self._low < step < self._high else self._safe_step(miss)

    def _safe_step(self, miss: float) -> float:
        """Close the bracket, then halve it. Strides grow, since the money unit is unknown."""
        low, high, reach = self._low, self._high, self._reach
        if miss > 0 and not self._low_seen:
            return low
        if low > 0 and self._high_seen:
            return math.sqrt(low) * math.sqrt(high) if high > 2 * low else 0.5 * (low + high)
        self._reach = min(reach * reach, 1e64)
        if not self._high_seen:
            return min(low * reach if low else 1.0, high)
        if high < 1e-200:
            self._high = low
        return max(high / reach, 1e-250) if self._high else low


def _power_law_step(t: float, miss: float, slope: float, bend: float) -> float:
    """The root of c + k * t**power, fitted to both derivatives.

    Third order, like Halley's step, but exact at both ends of the frontier: spend rises as t**2
    near zero, and as log t once shares saturate.
    """
    if not t * slope > 0:
        return math.nan
    power = min(max(1 + t * bend / slope, -2.0), 6.0) or 1e-9
    change = -power * miss / (t * slope)
    if not change > -1:
        return math.nan
    return t * math.exp(min(max(math.log1p(change) / power, -20.0), 20.0))


def find_root(
    read: Callable[[float], Evaluation],
    low: float,
    high: float,
    start: float,
    from_above: bool = False,
) -> float:
    search = RootSearch(low, high, start, from_above)
    while not search.done:
        search.update(read(search.t))
    return search.t


def anchored(
    estimate: Callable[[float], Evaluation], anchor: float, exact: Evaluation
) -> Callable[[float], Evaluation]:
    """Correct an estimate by a parabola in log t, so that it agrees with `exact` at `anchor`."""
    rough = estimate(anchor)
    shift, tilt = exact.value - rough.value, anchor * (exact.slope - rough.slope)
    curl = anchor * anchor * (exact.bend - rough.bend) + tilt

    def corrected(t: float) -> Evaluation:
        u, reading = math.log(t / anchor), estimate(t)
        value = reading.value + shift + u * (tilt + 0.5 * u * curl)
        # The exact function has the whole window to fall in, so aim for the middle of it.
        return Evaluation(
            value + 0.45 * exact.window,
            0.1 * exact.window,
            reading.slope + (tilt + u * curl) / t,
            reading.bend + (curl - tilt - u * curl) / t / t,
        )

    return corrected


def spread_evenly(picks: int, count: int) -> np.ndarray:
    """A sample of `range(count)` by golden-ratio steps, which no period in the rows can match."""
    turns = np.arange(picks) * 0.6180339887498949
    return np.sort((turns - np.floor(turns)) * count).astype(np.int64)
