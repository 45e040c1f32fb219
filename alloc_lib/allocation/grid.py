"""Costs that must be whole multiples of a step."""

import numpy as np

from alloc_lib.allocation.market import SegmentError


def steps_within(
    lower: np.ndarray, upper: np.ndarray, step: float
) -> tuple[np.ndarray, np.ndarray]:
    """The first and the last multiple inside each segment's bounds, counted in steps."""
    first, last = np.ceil(lower / step - 1e-9), np.floor(upper / step + 1e-9)
    if (empty := first > last).any():
        raise SegmentError(
            f"No multiple of {step:g} lies within the bounds. Choose a finer step, or widen them",
            int(empty.argmax()),
        )
    return first, last
