"""A logit curve described by its slope and its bend, which pool better than a and b do.

The slope measures the lift from a 20% discount. The bend measures how soon the lift levels off.
Both are logarithms, so any values give a curve with b > 0. Segments that share a bend have curves
of one shape, whatever their slopes. Sharing `a` would instead cap every segment's lift alike.
"""

from typing import Any

import numpy as np
from scipy.special import expit

ANCHOR = 0.2
SLOPE_RANGE = (-3.5, 2.7)
BEND_RANGE = (-4.0, 2.5)
MOST_HEADROOM = 0.999


def logit_of(slope: Any, bend: Any, math: Any = np) -> tuple[Any, Any]:
    """The logit's a, and its b times the base price. `math` is NumPy or `tf.math`."""
    rate, bend = math.exp(slope), math.exp(bend)
    # Zero is an exponential curve, `rate` is about a straight line, and more saturates.
    excess = rate * bend / (1 + bend) + bend
    return math.log(-math.expm1(-excess * ANCHOR) / math.expm1(rate * ANCHOR)), rate + excess


def log_lift(slope: Any, bend: Any, discount: Any, math: Any = np) -> Any:
    """The log of units at `discount` over units at base price."""
    a, steepness = logit_of(slope, bend, math)
    return math.log1p(math.exp(-a)) - math.log1p(math.exp(-a - steepness * discount))


def steepness_for(slope: np.ndarray, a: np.ndarray) -> np.ndarray:
    """b times the base price, such that a curve with this `a` has this slope, or nearly."""
    headroom_used = -np.expm1(-np.exp(slope) * ANCHOR) / expit(-a)
    return -np.log1p(-np.minimum(headroom_used, MOST_HEADROOM)) / ANCHOR
