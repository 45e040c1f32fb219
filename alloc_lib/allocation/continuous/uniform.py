"""The baseline that optimised plans are compared with: one discount for every segment."""

import math

import numpy as np
from numpy.typing import ArrayLike

from alloc_lib.allocation.constraint import figure, rounding_allowance, search_window
from alloc_lib.allocation.continuous.root_search import Evaluation, find_root
from alloc_lib.allocation.market import LARGEST, ONE, ZERO, Market, as_number, checked_market
from alloc_lib.errors import InfeasibleError


def uniform_discount(
    size: ArrayLike,
    a: ArrayLike,
    b: ArrayLike,
    spend: float,
    *,
    base_price: ArrayLike | None = None,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
) -> float:
    """The one share of `base_price` (with none, the one cost) that spends `spend`, and no more.

    Each segment's cost is clipped to its bounds. If they keep the money from being spent, the
    answer is the least that takes every segment to its upper bound. A negative answer is a premium.

    Raises:
        InfeasibleError: Every uniform discount or premium spends more.
    """
    market = checked_market(size, a, b, lower, upper, base_price=base_price)
    if math.isinf(spend := as_number("spend", spend)):
        raise ValueError("spend must be finite.")
    return uniform_level(market, spend)


def uniform_costs(market: Market, level: float) -> np.ndarray:
    return np.clip(level * _unit(market), market.lower, market.upper)


def uniform_level(market: Market, spend: float) -> float:
    unit, allowance = _unit(market), rounding_allowance(market.count)

    def over(level: float) -> Evaluation:
        cost = uniform_costs(market, level)
        spends = cost * market.sales(cost)
        scale = float(np.abs(spends).sum())
        value = float(spends.sum()) + allowance * scale - spend
        return Evaluation(value, search_window(allowance) * scale, math.nan, math.nan)

    at_zero = over(0.0)
    sells = market.size.any()
    if at_zero.value <= 0 and not sells:
        return 0.0
    if abs(at_zero.value) <= at_zero.window / 5:  # within the allowance for rounding
        return 0.0
    if at_zero.value < 0:
        deepest = float(np.clip(np.max(market.upper / unit), 0.0, LARGEST))
        return find_root(over, 0.0, deepest, 1 / float(np.mean(market.b * unit)))

    # Takings from a premium rise and then fall, maybe more than once: scan for the first that do.
    peaks = (1 + np.maximum(market.a, 1.0)) / (market.b * unit)
    highest = min(float(peaks.max()), max(-float(np.min(market.lower / unit)), 0.0))
    premiums = np.geomspace(min(float(peaks.min()), highest) / 8, highest, 48) if highest else ZERO
    least, previous = at_zero.value, 0.0
    for premium in map(float, premiums):
        least = min(least, over(-premium).value)
        if least <= 0:
            return -find_root(lambda p: over(-p).negated(), previous, premium, premium, True)
        previous = premium
    raise InfeasibleError(
        f"No uniform discount spends as little as {figure(spend)}: the least found is "
        f"{figure(least + spend)}. Spend more, or allow higher prices."
    )


def _unit(market: Market) -> np.ndarray:
    return ONE if market.base_price is None else market.base_price
