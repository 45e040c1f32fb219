"""Compiled passes over tables of options: one row a segment, NaN where it has no option."""

import numpy as np

from alloc_lib.jit import helper, kernel

_STEEPEST = 1e150


@helper(forceinline=True)
def _median(x: float, y: float, z: float) -> float:
    return max(min(x, y), min(max(x, y), z))


@kernel()
def find_ranges(table: np.ndarray, ranges: np.ndarray, first: int, last: int) -> None:
    for row in range(first, last):
        least, greatest = np.inf, -np.inf
        for k in range(table.shape[1]):
            entry = table[row, k]
            least = entry if entry < least else least
            greatest = entry if entry > greatest else greatest
        ranges[0, row], ranges[1, row] = least, greatest


@kernel()
def hull_steps(
    values: np.ndarray,
    weights: np.ndarray,
    lightest: np.ndarray,
    first_step: np.ndarray,
    option: np.ndarray,
    slope: np.ndarray,
    weight: np.ndarray,
) -> None:
    """Walk up each row's upper concave hull, from its `lightest` option.

    Row i's steps are `first_step[i]:first_step[i + 1]`. Each leads to an `option`, adds `weight`,
    and adds value at a `slope` that is positive and below that of the step before.
    """
    order = np.empty(values.shape[1], np.int64)
    top = 0
    for row in range(len(values)):
        v, w = values[row], weights[row]
        count = 0
        for k in range(len(v)):
            order[count] = k
            count += v[k] == v[k]
        stride = 1  # Shell sort: lists are mostly short or sorted, but may be neither
        while stride < count // 9:
            stride = 3 * stride + 1
        while stride:
            for j in range(stride, count):
                k = order[j]
                while j >= stride and w[order[j - stride]] > w[k]:
                    order[j] = order[j - stride]
                    j -= stride
                order[j] = k
            stride //= 3

        first_step[row] = bottom = top
        lightest[row] = last = order[0]
        for j in range(1, count):
            k = order[j]
            if v[k] <= v[last]:
                continue
            rise = _STEEPEST
            while True:
                rise = min((v[k] - v[last]) / abs(w[k] - w[last]), _STEEPEST)
                if top == bottom or rise < slope[top - 1]:
                    break
                top -= 1
                last = option[top - 1] if top > bottom else lightest[row]
            if w[k] == w[last]:
                lightest[row] = k
            else:
                option[top], slope[top], weight[top] = k, rise, w[k] - w[last]
                top += 1
            last = k
    first_step[len(values)] = top


@kernel()
def trim_steps(slope: np.ndarray, weight: np.ndarray, taken: np.ndarray, room: float) -> float:
    """Keep the steepest steps that fit in `room`, and return the critical slope (0 if all fit).

    `taken` is the share of each step that is kept so far, and is lowered in place. The slope is
    found as by Dyer and Zemel: each round discards the steps on one side of a pivot, so the
    expected time is linear.
    """
    slopes, weights = np.empty(len(slope)), np.empty(len(slope))
    count, total = 0, 0.0
    for j in range(len(slope)):
        slopes[count], weights[count] = slope[j], weight[j] * taken[j]
        total += weights[count]
        count += taken[j] > 0
    if total <= room or count == 0:
        return 0.0

    room, critical, seed = max(room, 0.0), 0.0, 1
    while count:
        seed = seed * 48271 % 2147483647
        critical = _median(slopes[seed % count], slopes[count // 2], slopes[seed // 7 % count])
        steeper = level = 0.0
        for j in range(count):
            steeper += weights[j] * (slopes[j] > critical)
            level += weights[j] * (slopes[j] == critical)
        side = 1.0
        if steeper <= room:
            room -= steeper
            if level > room:
                break
            room, side = room - level, -1.0
        kept = 0
        for j in range(count):
            s = slopes[j]
            slopes[kept], weights[kept] = s, weights[j]
            kept += side * s > side * critical
        count = kept
        if count == 0:  # rounding hid the crossing: everything down to this slope fits
            room = np.inf

    for j in range(len(slope)):
        if slope[j] == critical:
            taken[j] = min(taken[j], room / weight[j])
            room = max(room - taken[j] * weight[j], 0.0)
        else:
            taken[j] *= slope[j] > critical
    return critical


@kernel()
def round_down(
    values: np.ndarray,
    weights: np.ndarray,
    first_step: np.ndarray,
    option: np.ndarray,
    taken: np.ndarray,
    choice: np.ndarray,
) -> tuple[float, float]:
    """Move `choice` up the steps taken whole. Return the value and weight of the parts left."""
    value = weight = 0.0
    for row in range(len(choice)):
        for step in range(first_step[row], first_step[row + 1]):
            if taken[step] < 1:
                value += taken[step] * (values[row, option[step]] - values[row, choice[row]])
                weight += taken[step] * (weights[row, option[step]] - weights[row, choice[row]])
                break
            choice[row] = option[step]
    return value, weight


@kernel()
def nearest_changes(
    values: np.ndarray, weights: np.ndarray, choice: np.ndarray, price: float, found: np.ndarray
) -> None:
    """For each row, write three figures about the changes from its choice that are not dominated.

    They are the least loss in value - price * weight, the most value gained for each unit of
    weight added, and the least value lost for each unit of weight shed.
    """
    for row in range(len(choice)):
        loss, up, down = np.inf, 0.0, np.inf
        for k in range(values.shape[1]):
            gain = values[row, k] - values[row, choice[row]]
            added = weights[row, k] - weights[row, choice[row]]
            rate = gain / added
            loss = min(loss, price * added - gain if (gain > 0) | (added < 0) else np.inf)
            up = max(up, rate if added > 0 else 0.0)
            down = min(down, rate if added < 0 else np.inf)
        found[0, row], found[1, row], found[2, row] = loss, up, down


@kernel()
def settled_choices(
    values: np.ndarray, weights: np.ndarray, low: float, high: float, choice: np.ndarray
) -> tuple[float, float]:
    """Choose for the rows whose best option is the same at both prices of weight, and so between.

    The other rows get -1. Returns the value and weight chosen.
    """
    value = weight = 0.0
    for row in range(len(choice)):
        best_low = best_high = -np.inf
        at_low = at_high = 0
        for k in range(values.shape[1]):
            net_low = values[row, k] - low * weights[row, k]
            net_high = values[row, k] - high * weights[row, k]
            # Arithmetic in place of branches, which would be mispredicted in most rows.
            at_low = max(at_low, k * (net_low > best_low))
            at_high = max(at_high, k * (net_high > best_high))
            best_low = net_low if net_low > best_low else best_low
            best_high = net_high if net_high > best_high else best_high
        settled = at_low == at_high
        choice[row] = at_low if settled else -1
        value += values[row, at_low] * settled
        weight += weights[row, at_low] * settled
    return value, weight


@kernel()
def nearest_options(options: np.ndarray, cost: np.ndarray, window: np.ndarray) -> None:
    """Write the two options at or below each cost and the two above, rising; infinite if none."""
    for row in range(len(cost)):
        listed, c = options[row if len(options) > 1 else 0], cost[row]
        far_below = below = -np.inf
        far_above = above = np.inf
        for k in range(len(listed)):
            x = listed[k]
            if x <= c:
                if x > below:
                    far_below, below = below, x
                elif far_below < x < below:
                    far_below = x
            elif x < above:
                far_above, above = above, x
            elif above < x < far_above:
                far_above = x
        window[row, 0], window[row, 1] = far_below, below
        window[row, 2], window[row, 3] = above, far_above
