"""From coefficients and a row's inputs to its level, slope and bend."""

import numpy as np

from alloc_lib.response.pooled.coefficients import BASE_PRICE, BEND, SLOPE
from alloc_lib.response.pooled.network_training import bounded
from alloc_lib.response.pooled.slope_and_bend import BEND_RANGE, SLOPE_RANGE
from alloc_lib.response.pooled.wear import SCALE
from alloc_lib.response.pooled.wear_effects import ON_LEVEL, ON_SLOPE


def appeal_of(coefficients: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    """The log effect of each row's base price and covariates."""
    return np.einsum("rp,rp->r", coefficients[:, BASE_PRICE:], numbers)


def lift_remembered(coefficients: np.ndarray, memories: np.ndarray) -> np.ndarray:
    """The memories in log lift, since a segment that gains more also borrows more."""
    return memories * (SCALE * np.exp(coefficients[:, [SLOPE]]))


def respond(
    coefficients: np.ndarray,
    numbers: np.ndarray,
    wear_effects: np.ndarray,
    memories: np.ndarray,
    outputs: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each row's log effect at base price, slope and bend, given the network's outputs."""
    to_level, to_slope, to_bend = bounded(outputs).T
    worn = np.einsum("rp,rp->r", wear_effects[:, ON_LEVEL], lift_remembered(coefficients, memories))
    to_slope = to_slope + wear_effects[:, ON_SLOPE.start] * memories[:, -1]
    return (
        appeal_of(coefficients, numbers) + to_level + worn,
        (coefficients[:, SLOPE] + to_slope).clip(*SLOPE_RANGE),
        (coefficients[:, BEND] + to_bend).clip(*BEND_RANGE),
    )
