"""Discounts that must be whole multiples of a step."""

import numpy as np

from alloc_lib.allocation.market import SegmentError


class StepCosts:
    """The multiples of `step` within each segment's bounds."""

    def __init__(self, lower: np.ndarray, upper: np.ndarray, step: float) -> None:
        self._step = step
        self._first, self._last = np.ceil(lower / step - 1e-9), np.floor(upper / step + 1e-9)
        if (empty := self._first > self._last).any():
            raise SegmentError(
                f"No multiple of {step:g} lies within the bounds. Choose a finer step, or widen "
                "them",
                int(empty.argmax()),
            )
        # A multiple may miss a bound by rounding error.
        least, most = (np.clip(end * step, lower, upper) for end in (self._first, self._last))
        self.bounds = least, most

    def near(self, cost: np.ndarray, count: int) -> tuple[np.ndarray, bool]:
        """`count` multiples around each cost and the one nearest zero; and whether that is all."""
        first, last = self._first, self._last
        below = np.floor(cost / self._step) - count // 2
        start = np.maximum(first, np.minimum(below, last - count + 1))
        steps = np.column_stack([start[:, None] + np.arange(count), np.clip(0, first, last)])
        options = np.clip(steps * self._step, *(end[:, None] for end in self.bounds))
        return np.where(steps <= last[:, None], options, np.nan), bool((last - first < count).all())
