"""A Kalman filter that follows the drifting level of many series at once."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from alloc_lib.response.pooled.drift import PERSISTENCE, Drift, Observations

JUMP_SIGMAS = 2.5
LARGEST_SURPRISE = 8.0
"""In standard deviations. More than this is taken for a stray row, and cut to it."""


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
    regressors = np.empty((len(ratio), 0)) if regressors is None else regressors
    # Through a long closure the level would sink without end, and never recover.
    ratio = ratio.clip(min=1e-4 if counts else 0.01)
    stationary = np.array([0, drift.slow, drift.fast])
    renewal = np.diag(stationary * (1 - PERSISTENCE**2))
    covariance = np.tile(np.diag(stationary), (cells.series_count, 1, 1))
    covariance[:, 0, 0] = constant_variance
    state = np.zeros((cells.series_count, 3))
    regressor_state = np.zeros((cells.series_count, 3, regressors.shape[1]))
    seen, levels, surprise, variance = np.empty((4, len(ratio)))
    stray, last_sign = np.empty(len(ratio), bool), np.zeros(cells.series_count)
    innovations = np.empty_like(regressors)
    weeks = np.arange(cells.week[0], cells.week[-1] + 2) if len(ratio) else cells.week
    for start, end in pairwise(np.searchsorted(cells.week, weeks)):
        state *= PERSISTENCE
        regressor_state *= PERSISTENCE[:, None]
        covariance *= np.outer(PERSISTENCE, PERSISTENCE)
        covariance += renewal
        now, series = slice(start, end), cells.series[start:end]

        predicted = np.einsum("sk->s", state[series])
        levels[now] = level = np.exp(predicted)
        link = np.einsum("skl->sk", covariance[series])
        sampling = drift.noise * noise[now] / (level if counts else 1) + 1e-4
        variance[now] = total = np.einsum("sk->s", link) + drift.shock + sampling
        # A return to the usual level, after a lull, is never stray.
        most = np.maximum(LARGEST_SURPRISE * np.sqrt(total) + 1, 2 / level - 1)
        surprise[now] = error = np.minimum(ratio[now] / level - 1, most)
        stray[now] = error == most

        if not counts:
            # Two large surprises running, of one sign, mean a new level and not a drift.
            size = np.log1p(error.clip(min=-0.9))
            sigmas = size / np.sqrt(total)
            sign = np.sign(sigmas) * (np.abs(sigmas) > JUMP_SIGMAS)
            sign *= error**2 > JUMP_SIGMAS**2 * sampling  # the log of a few units is skewed
            jump = size**2 * (sign * last_sign[series] > 0)
            last_sign[series] = sign
            covariance[series, 0, 0] += jump
            link[:, 0] += jump
            total = total + jump
        lasting = np.einsum("sk->s", link)
        seen[now] = predicted + np.log1p(error * (1 - sampling / total))

        # The level moves as a mean of ratios does, which keeps it unbiased and allows zeros.
        step = np.log1p(error * lasting / total) / lasting.clip(min=1e-12)
        state[series] += link * step[:, None]
        gain = link / total[:, None]
        covariance[series] -= np.einsum("sk,sl->skl", gain, link)
        innovations[now] = regressors[now] - np.einsum("skp->sp", regressor_state[series])
        regressor_state[series] += np.einsum("sk,sp->skp", gain, innovations[now])
    return FilterResult(seen, levels, surprise, variance, stray, innovations, state)
