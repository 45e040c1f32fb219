"""Some of a market's segments, checked, with the costs that they may take."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from alloc_lib.allocation.discrete.grid import StepCosts
from alloc_lib.allocation.discrete.neighbours import options_near
from alloc_lib.allocation.knapsack.relaxation import chosen, row_ranges
from alloc_lib.allocation.market import LARGEST, Market, SegmentError, checked_market
from alloc_lib.jit import read_only

# Segments are dealt into this many buckets by a hash of their names.
BUCKETS = 2048


@dataclass(frozen=True, eq=False)
class Batch:
    """With a `step` or `options`, the market's bounds are the least and greatest cost allowed."""

    market: Market
    bucket: np.ndarray | None = None
    step: float | None = None
    options: np.ndarray | None = None

    def allowed_near(self, cost: np.ndarray) -> np.ndarray:
        """A few allowed costs for each segment, among them the nearest on each side of `cost`."""
        if self.step is None:
            assert self.options is not None
            return options_near(self.options, cost)
        near, below = np.empty((len(cost), 2)), np.floor(cost / self.step)
        for side in (0, 1):
            multiple = np.maximum((below + side) * self.step, self.market.lower)
            np.minimum(multiple, self.market.upper, out=near[:, side])
        return near


def checked_batch(columns: Mapping[str, np.ndarray], objective: str, step: float | None) -> Batch:
    """`columns` has the arguments of `checked_market`, and any `bucket` and `options`."""
    figures = dict(columns)
    bucket, options = figures.pop("bucket", None), figures.pop("options", None)
    market = checked_market(**figures, objective=objective)  # type: ignore[arg-type]
    if step is not None:
        lower, upper = StepCosts(market.lower, market.upper, step).bounds
    elif options is not None:
        outside = (options < market.lower[:, None]) | (options > market.upper[:, None])
        options = read_only(np.where(outside, np.nan, options))
        lower, upper = row_ranges(options)
        if (bad := (lower > upper) | (lower < -LARGEST) | (upper > LARGEST)).any():
            cause = "options must be finite, with one at least within the bounds. Correct them"
            raise SegmentError(cause, int(bad.argmax()))
    else:
        return Batch(market)

    # With no market all options tie, so stay as near to the base price as they allow.
    if (empty := market.size == 0).any():
        if options is None:
            nearest = np.clip(0.0, lower, upper)
        else:
            nearest = chosen(options, np.nanargmin(np.abs(options), axis=1))
        lower, upper = np.where(empty, nearest, lower), np.where(empty, nearest, upper)
    return Batch(
        replace(market, lower=read_only(lower), upper=read_only(upper)), bucket, step, options
    )
