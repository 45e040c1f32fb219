"""Compiled passes over logit curves.

Each loop is short, free of branches and calls, and works on a block that fits the first-level
cache, so that LLVM vectorises it. Sums are kept per block: threads cannot change their order.
"""

import math

import numpy as np
from numpy import float32 as f32

from alloc_lib.jit import helper, kernel

BLOCK = 512
# Odds at which a market counts as sold out: no discount goes deeper unless a bound demands it.
SATURATED_ODDS = 1e12
SUMS = 8

_LOG_ODDS_LIMIT = 700.0
_LN2 = math.log(2)
_EXACT_ORDER = {"contract", "nnan", "nsz"}
_ANY_ORDER = _EXACT_ORDER | {"reassoc"}
_E2, _E3, _E4, _E5, _E6, _E7, _E8, _E9, _E10, _E11, _E12 = (
    1 / math.factorial(power) for power in range(2, 13)
)


@helper(fastmath=_EXACT_ORDER, forceinline=True)
def _exp(y: float) -> float:
    """exp(y) for |y| <= 700. A call to the C library's would stop vectorisation."""
    shifter = 1.5 * 2.0**52 + 1023  # adding it rounds to an integer, held in the lowest bits
    shifted = y * (1 / _LN2) + shifter
    r = y - (shifted - shifter) * _LN2
    r2 = r * r
    r4 = r2 * r2
    low = (_E2 + _E3 * r) + r2 * (_E4 + _E5 * r)
    middle = (_E6 + _E7 * r) + r2 * (_E8 + _E9 * r)
    high = (_E10 + _E11 * r) + r2 * _E12
    power_of_two = np.int64(np.float64(shifted).view(np.int64) << 52).view(np.float64)
    return (1.0 + (r + r2 * (low + r4 * (middle + r4 * high)))) * power_of_two


@helper(fastmath=_EXACT_ORDER, forceinline=True)
def _rough_log(x: f32) -> f32:
    """A float's bits are its logarithm, to within 0.03."""
    return f32(f32(x).view(np.int32)) * f32(_LN2 / 2**23) - f32(127 * _LN2 - 0.03)


@helper(fastmath=_EXACT_ORDER, forceinline=True)
def _guess_log_omega(z: f32) -> f32:
    """The y with y + exp(y) = z, to about 0.06."""
    # Above 1, y = log(z - y). Below, a parabola joins the asymptote y = z.
    above = _rough_log(z - f32(0.75) * _rough_log(z))
    bend = max(z + f32(3.1), f32(0))
    return above if z > f32(1) else z - f32(0.0595) * bend * bend


@helper(fastmath=_EXACT_ORDER, forceinline=True)
def _refine_log_omega(z: f32, y: f32) -> f32:
    """Halley's step from a guess, to about 1e-4. Single precision has twice the lanes."""
    clamped = max(y, f32(-80))
    shifter = f32(1.5 * 2.0**23 + 127)
    shifted = clamped * f32(1 / _LN2) + shifter
    r = clamped - (shifted - shifter) * f32(_LN2)
    series = f32(1) + r * (f32(1) + r * (f32(0.5) + r * (f32(0.1676) + r * f32(0.0419))))
    x = series * np.int32(f32(shifted).view(np.int32) << 23).view(np.float32)

    miss, slope = z - y - x, f32(1) + x
    return y + miss * slope / (slope * slope + f32(0.5) * miss * x)


@helper(forceinline=True)
def _block(column: np.ndarray, start: int, stop: int) -> np.ndarray:
    """A column that is the same for all segments is stored as one block, and reused."""
    first = start if stop <= len(column) else 0
    return column[first : first + stop - start]


@kernel(fastmath=_EXACT_ORDER)
def sweep_blocks(
    size: np.ndarray,
    a: np.ndarray,
    b: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
    offset: np.ndarray,
    worth: np.ndarray,
    ceiling: np.ndarray,
    edges: np.ndarray,
    block_t: np.ndarray,
    cost: np.ndarray,
    sales: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Give each segment the cost that maximises (offset + worth * min(t, ceiling) - cost) * sales.

    Block k covers `edges[k, 0]:edges[k, 1]` at `block_t[k]`. Writes `cost`, `sales`, and in
    `sums[k]` the fields of `Sums`.
    """
    target, moves = np.empty(BLOCK), np.empty(BLOCK)
    log_odds, odds = np.empty(BLOCK), np.empty(BLOCK)
    short_target, rough = np.empty(BLOCK, np.float32), np.empty(BLOCK, np.float32)
    for k in range(len(edges)):
        start, stop, t = edges[k, 0], edges[k, 1], block_t[k]
        count = stop - start
        a_, b_ = _block(a, start, stop), _block(b, start, stop)
        lower_, upper_ = _block(lower, start, stop), _block(upper, start, stop)
        offset_, worth_ = _block(offset, start, stop), _block(worth, start, stop)
        ceiling_, cost_ = _block(ceiling, start, stop), cost[start:stop]

        for i in range(count):
            z = a_[i] - 1.0 + b_[i] * (offset_[i] + worth_[i] * min(t, ceiling_[i]))
            moves[i] = worth_[i] if (t < ceiling_[i]) & (z < SATURATED_ODDS) else 0.0
            target[i] = min(z, SATURATED_ODDS)
            short_target[i] = max(target[i], -_LOG_ODDS_LIMIT)
        for i in range(count):
            rough[i] = _guess_log_omega(short_target[i])
        for i in range(count):
            rough[i] = _refine_log_omega(short_target[i], rough[i])
        # Clipping the guess first lets one exp serve both a free segment and one at its bound.
        for i in range(count):
            y = target[i] if target[i] < -30.0 else rough[i]
            log_odds[i] = min(max(y, a_[i] + b_[i] * lower_[i]), a_[i] + b_[i] * upper_[i])
        for i in range(count):
            odds[i] = _exp(min(max(log_odds[i], -_LOG_ODDS_LIMIT), 100.0))
        for i in range(count):
            y, x = log_odds[i], odds[i]
            miss, slope = target[i] - y - x, 1.0 + x
            # Halley's step. The floor on its divisor keeps the sign right far outside a bound.
            divisor = max(slope * slope + 0.5 * miss * x, 0.5 * slope * slope)
            target[i] = ((y - a_[i]) * divisor + miss * slope) / (divisor * b_[i])
        for i in range(count):
            c = min(max(target[i], lower_[i]), upper_[i])
            cost_[i] = c
            moves[i] = moves[i] if c == target[i] else 0.0
            d = min(max(a_[i] + b_[i] * c - log_odds[i], -0.01), 0.01)
            odds[i] *= 1.0 + d * (1.0 + d * (_E2 + d * _E3))
        _add_up(
            _block(size, start, stop), b_, offset_, worth_, moves, odds, cost_, sales[start:stop],
            sums[k],
        )  # fmt: skip


@helper(fastmath=_ANY_ORDER)
def _add_up(
    size: np.ndarray,
    b: np.ndarray,
    offset: np.ndarray,
    worth: np.ndarray,
    moves: np.ndarray,
    odds: np.ndarray,
    cost: np.ndarray,
    sales: np.ndarray,
    sums: np.ndarray,
) -> None:
    slope = bend = 0.0
    for i in range(len(cost)):
        unsold = 1.0 / (1.0 + odds[i])
        share = odds[i] * unsold
        sales[i] = size[i] * share
        pace = moves[i] * b[i] * unsold * unsold
        rise = size[i] * share * moves[i] * pace
        slope += rise
        bend += rise * pace * (1.0 - 2.0 * odds[i])
    units = spend = gross = outlay = gross_scale = outlay_scale = 0.0
    for i in range(len(cost)):
        units += sales[i]
        spend += cost[i] * sales[i]
        gross += worth[i] * sales[i]
        outlay += (cost[i] - offset[i]) * sales[i]
        gross_scale += abs(worth[i]) * sales[i]
        outlay_scale += (abs(cost[i]) + abs(offset[i])) * sales[i]
    sums[0], sums[1], sums[2], sums[3] = units, spend, gross, outlay
    sums[4], sums[5], sums[6], sums[7] = gross_scale, outlay_scale, slope, bend


@kernel(fastmath={"contract"})
def tabulate_options(
    size: np.ndarray,
    a: np.ndarray,
    b: np.ndarray,
    offset: np.ndarray,
    worth: np.ndarray,
    options: np.ndarray,
    mix: tuple[float, float, float, float],
    values: np.ndarray,
    weights: np.ndarray,
    first: int,
    last: int,
) -> None:
    """Fill rows `first:last` with each option's value and weight, as constraint.py defines them.

    `mix` is (netting, per_outlay, per_gross, allowance). A NaN option gives NaN.
    """
    netting, per_outlay, per_gross, allowance = mix
    rows = min(max(4 * BLOCK // options.shape[1], 32), BLOCK)
    cost, odds, value, weight = np.empty(rows), np.empty(rows), np.empty(rows), np.empty(rows)
    for start in range(first, last, rows):
        stop = min(start + rows, last)
        size_, a_, b_ = _block(size, start, stop), _block(a, start, stop), _block(b, start, stop)
        offset_, worth_ = _block(offset, start, stop), _block(worth, start, stop)
        listed, values_, weights_ = options[start:stop], values[start:stop], weights[start:stop]
        for k in range(options.shape[1]):
            for i in range(stop - start):
                cost[i] = listed[i, k] if len(options) > 1 else options[0, k]
            for i in range(stop - start):
                y = a_[i] + b_[i] * cost[i]
                y = y if y > -_LOG_ODDS_LIMIT else -_LOG_ODDS_LIMIT
                odds[i] = _exp(y if y < 100.0 else 100.0)
            for i in range(stop - start):
                sales, net = size_[i] * odds[i] / (1.0 + odds[i]), cost[i] - offset_[i]
                scale = per_outlay * (abs(cost[i]) + abs(offset_[i])) + per_gross * abs(worth_[i])
                value[i] = (worth_[i] - netting * net) * sales
                weight[i] = (per_outlay * net - per_gross * worth_[i] + allowance * scale) * sales
            for i in range(stop - start):
                values_[i, k], weights_[i, k] = value[i], weight[i]
