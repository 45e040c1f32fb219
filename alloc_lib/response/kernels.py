"""The loops over a history's rows. Import this late, since it loads numba."""

import math

import numpy as np

from alloc_lib.jit import helper, kernel

JUMP_SIGMAS = 2.5
LARGEST_SURPRISE = 8.0
"""In standard deviations. More than this is taken for a stray row, and cut to it."""
_PARTS = 3


@kernel()
def filter_levels(
    week: np.ndarray,
    series: np.ndarray,
    ratio: np.ndarray,
    noise: np.ndarray,
    regressors: np.ndarray,
    persistence: np.ndarray,
    stationary: np.ndarray,
    shock: float,
    constant_variance: np.ndarray,
    counts: bool,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The Kalman filter of `pooled/kalman.py`, whose result names what this returns."""
    rows, width = regressors.shape
    figures, stray = np.empty((4, rows)), np.empty(rows, np.bool_)
    innovations = np.empty((rows, width))
    count = len(constant_variance)
    states, covariances = np.zeros((count, _PARTS)), np.zeros((count, _PARTS, _PARTS))
    regressor_states, last_sign = np.zeros((count, _PARTS, width)), np.zeros(count)
    for each in range(count):
        for part in range(_PARTS):
            covariances[each, part, part] = stationary[part]
        covariances[each, 0, 0] = constant_variance[each]

    link = np.empty(_PARTS)
    for row in range(rows):
        for _ in range(week[row] - week[row - 1] if row else 1):
            _pass_a_week(states, covariances, regressor_states, persistence, stationary)
        at, predicted, lasting = series[row], 0.0, 0.0
        for part in range(_PARTS):
            predicted += states[at, part]
            link[part] = 0.0
            for other in range(_PARTS):
                link[part] += covariances[at, part, other]
            lasting += link[part]
        level = math.exp(predicted)
        sampling = (noise[row] / level if counts else noise[row]) + 1e-4
        total = lasting + shock + sampling
        # A return to the usual level, after a lull, is never stray.
        most = max(LARGEST_SURPRISE * math.sqrt(total) + 1, 2 / level - 1)
        error = min(ratio[row] / level - 1, most)
        figures[1, row], figures[2, row], figures[3, row] = level, error, total
        stray[row] = error == most

        if not counts:
            # Two large surprises running, of one sign, mean a new level and not a drift.
            size = math.log1p(max(error, -0.9))
            is_large = abs(size / math.sqrt(total)) > JUMP_SIGMAS
            is_large &= error**2 > JUMP_SIGMAS**2 * sampling  # the log of a few units is skewed
            sign = math.copysign(1.0, size) if is_large else 0.0
            if sign * last_sign[at] > 0:
                covariances[at, 0, 0] += size**2
                link[0], lasting, total = link[0] + size**2, lasting + size**2, total + size**2
            last_sign[at] = sign

        figures[0, row] = predicted + math.log1p(error * (1 - sampling / total))
        # The level moves as a mean of ratios does, which keeps it unbiased and allows zeros.
        step = math.log1p(error * lasting / total) / max(lasting, 1e-12)
        for column in range(width):
            innovations[row, column] = regressors[row, column]
            for part in range(_PARTS):
                innovations[row, column] -= regressor_states[at, part, column]
        for part in range(_PARTS):
            gain = link[part] / total
            states[at, part] += link[part] * step
            for other in range(_PARTS):
                covariances[at, part, other] -= gain * link[other]
            for column in range(width):
                regressor_states[at, part, column] += gain * innovations[row, column]
    return figures, stray, innovations, states


@helper()
def _pass_a_week(
    states: np.ndarray,
    covariances: np.ndarray,
    regressor_states: np.ndarray,
    persistence: np.ndarray,
    stationary: np.ndarray,
) -> None:
    for each in range(len(states)):
        for part in range(_PARTS):
            kept = persistence[part]
            states[each, part] *= kept
            for column in range(regressor_states.shape[2]):
                regressor_states[each, part, column] *= kept
            for other in range(_PARTS):
                covariances[each, part, other] *= kept * persistence[other]
            covariances[each, part, part] += stationary[part] * (1 - kept**2)


@kernel()
def summed_products(
    left: np.ndarray, right: np.ndarray, weight: np.ndarray, series: np.ndarray, count: int
) -> np.ndarray:
    """For each series, the weighted sum of its rows' outer products."""
    sums = np.zeros((count, left.shape[1], right.shape[1]))
    for row in range(len(series)):
        at = series[row]
        for first in range(left.shape[1]):
            weighted = weight[row] * left[row, first]
            for second in range(right.shape[1]):
                sums[at, first, second] += weighted * right[row, second]
    return sums


@kernel()
def ranked_highest(values: np.ndarray, group: np.ndarray, rank: np.ndarray) -> np.ndarray:
    """Each group's value of that `rank`, where 1 is its highest; minus infinity if it has none."""
    starts = np.zeros(len(rank) + 1, np.int64)
    for each in range(len(rank)):
        starts[each + 1] = starts[each] + max(rank[each], 1)
    # Each group has a heap of its highest values so far, with the least of them on top.
    heaps = np.full(starts[-1], -np.inf)
    for row in range(len(values)):
        top, value = starts[group[row]], values[row]
        if not value > heaps[top]:
            continue
        size, at = starts[group[row] + 1] - top, 0
        while 2 * at + 1 < size:
            child = 2 * at + 1
            if child + 1 < size and heaps[top + child + 1] < heaps[top + child]:
                child += 1
            if heaps[top + child] >= value:
                break
            heaps[top + at], at = heaps[top + child], child
        heaps[top + at] = value
    found = np.empty(len(rank))
    for each in range(len(rank)):
        found[each] = heaps[starts[each]]
    return found
