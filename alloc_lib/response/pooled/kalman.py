"""A Kalman filter that follows the drifting level of many series at once."""

from dataclasses import dataclass

import numpy as np

from alloc_lib.response.pooled.drift import PERSISTENCE, Drift, Observations


@dataclass(frozen=True)
class FilterResult:
    """The filter's result."""

    seen: np.ndarray
    """Each cell's log level once it is known, with its week's shock."""
    level: np.ndarray
    """The level that earlier weeks predicted for each cell."""
    surprise: np.ndarray
    """The cell's relative error against that."""
    variance: np.ndarray
    """Of the surprise."""
    stray: np.ndarray
    regressors: np.ndarray
    """The part of each regressor that its own past does not predict."""
    state: np.ndarray
    """The three lasting parts of each series' level, as of the last week."""


def follow(
    cells: Observations,
    ratio: np.ndarray,
    noise: np.ndarray,
    drift: Drift,
    constant_variance: float | np.ndarray,
    regressors: np.ndarray | None = None,
    *,
    counts: bool = False,
) -> FilterResult:
    """Filter `ratio`, the units sold over the units otherwise expected.

    Regressors go through the same filter. Regressing the forecast errors on them is then
    generalised least squares, with the moving level integrated out.

    Args:
        noise: The sampling variance of each ratio.
        constant_variance: The prior variance of each series' constant level.
        counts: Whether the series are counts, whose sampling variance falls as the level rises.
    """
    from alloc_lib.jit import read_only
    from alloc_lib.response.kernels import filter_levels

    (seen, levels, surprise, variance), stray, innovations, state = filter_levels(
        read_only(cells.week, np.int64),
        read_only(cells.series, np.int64),
        # Through a long closure the level would sink without end, and never recover.
        read_only(ratio.clip(min=1e-4 if counts else 0.01)),
        read_only(drift.noise * noise),
        read_only(np.empty((len(ratio), 0)) if regressors is None else regressors),
        read_only(PERSISTENCE),
        read_only(np.array([0, drift.slow, drift.fast])),
        float(drift.shock),
        read_only(np.broadcast_to(constant_variance, cells.series_count)),
        counts,
    )
    return FilterResult(seen, levels, surprise, variance, stray, innovations, state)
