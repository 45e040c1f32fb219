"""How the level of a series moves from week to week, and a Kalman filter that follows it.

On a log scale, the level is a constant, plus a slow and a fast drift that each fade, plus a
shock that lasts one week.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np
from scipy.optimize import lsq_linear

PERSISTENCE = np.array([1.0, 0.99, 0.75])
"""What remains after a week of the constant, the slow drift and the fast drift."""
LAGS = (1, 2, 3, 4, 6, 9, 13, 19, 26, 39, 65)
MOST_PAIRS = 40_000
MOST_SLOW = 0.1
"""A cap on the slow drift's variance, which a few months of history cannot bound."""
JUMP_SIGMAS = 2.5
LARGEST_SURPRISE = 8.0
"""In standard deviations. More than this is taken for a stray row, and cut to it."""


@dataclass(frozen=True)
class Cells:
    """Observations of several series: at most one a series and week, in order of week."""

    week: np.ndarray
    series: np.ndarray
    series_count: int

    @cached_property
    def pairs(self) -> list[tuple[int, np.ndarray, np.ndarray]]:
        """For each lag, a sample of the cells of one series that lie so many weeks apart."""
        key = self.week * self.series_count + self.series
        order = np.argsort(key, kind="stable")
        sample = np.random.default_rng(0).permutation(len(key))[:MOST_PAIRS]
        sample.sort()
        pairs = []
        for lag in LAGS:
            wanted = key[sample] + lag * self.series_count
            later = order[np.searchsorted(key, wanted, sorter=order).clip(max=len(key) - 1)]
            found = key[later] == wanted
            pairs.append((lag, sample[found], later[found]))
        return pairs


@dataclass(frozen=True)
class Drift:
    """The variance of each part of the level, and of the sampling noise around it."""

    slow: float
    fast: float
    shock: float
    noise: float
    """The multiple of the noise that the caller states."""

    @classmethod
    def fit(cls, cells: Cells, ratio: np.ndarray, noise: np.ndarray, *, counts: bool) -> Self:
        """Match how far apart observations lie at each lag (their variogram).

        With `counts`, `noise` is one over the units expected, and its multiple is fitted.
        """
        terms, gaps, weights = [], [], []
        for lag, early, late in cells.pairs:
            sold = ratio[early] + ratio[late] > 0
            early, late = early[sold], late[sold]
            mean = (ratio[early] + ratio[late]) / 2
            # Near the difference of logs, but bounded, and defined at zero.
            gaps.append(((ratio[early] - ratio[late]) / mean) ** 2 / 2)
            sampling = (noise[early] + noise[late]) / 2 / (mean if counts else 1)
            faded = np.tile([*(1 - PERSISTENCE[1:] ** lag), 1], (len(mean), 1))
            terms.append(np.column_stack([faded, sampling]))
            weights.append(np.full(len(mean), lag**-0.5))
        design, gap, weight = np.vstack(terms), np.concatenate(gaps), np.concatenate(weights)
        if not len(gap):
            return cls(slow=0.0, fast=0.0, shock=0.1, noise=1.0)
        typical = np.median(design[:, 3])
        weight = weight * (gap.mean() + typical) / (gap.mean() + typical + design[:, 3])
        if not counts:
            design, gap = design[:, :3], gap - design[:, 3]
        # A short history cannot tell the parts apart, so a light ridge shares the variance out.
        design, gap = design * weight[:, None], gap * weight
        ridge = np.diag(np.sqrt(1e-3 * (design**2).sum(axis=0) + 1e-12))
        square, target = np.split(np.linalg.qr(np.column_stack([design, gap]), "r"), [-1], axis=1)
        most = np.array([MOST_SLOW, np.inf, np.inf, np.inf])[: len(ridge)]
        target = np.append(target, np.zeros(len(ridge)))
        fitted = lsq_linear(np.vstack([square, ridge]), target, (0, most), method="bvls").x
        slow, fast, shock, multiple = (*fitted.clip(min=0).tolist(), 1.0)[:4]
        return cls(slow, fast, shock, multiple)

    def variance_ahead(self, weeks: np.ndarray) -> np.ndarray:
        """The variance of the drift that is yet to come."""
        return (1 - PERSISTENCE[1:] ** (2 * weeks[:, None])) @ [self.slow, self.fast]


@dataclass(frozen=True)
class Track:
    """The filter's result."""

    seen: np.ndarray
    """Each cell's log level once it is known, with its week's shock."""
    surprise: np.ndarray
    """The cell's relative error against the level that earlier weeks foretold."""
    variance: np.ndarray
    """Of the surprise."""
    stray: np.ndarray
    regressors: np.ndarray
    """The part of each regressor that its own past does not foretell."""
    state: np.ndarray
    """The three lasting parts of each series' level, as of the last week."""


def follow(
    cells: Cells,
    ratio: np.ndarray,
    noise: np.ndarray,
    drift: Drift,
    constant_variance: float | np.ndarray,
    regressors: np.ndarray | None = None,
    *,
    counts: bool = False,
) -> Track:
    """Filter `ratio`, the units sold over the units otherwise expected.

    Regressors go through the same filter, so that regressing surprises on them is generalised
    least squares, with the moving level integrated out.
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
    seen, surprise, variance = np.empty((3, len(ratio)))
    stray, last_sign = np.empty(len(ratio), bool), np.zeros(cells.series_count)
    unforetold = np.empty_like(regressors)
    weeks = np.arange(cells.week[0], cells.week[-1] + 2) if len(ratio) else cells.week
    for start, end in pairwise(np.searchsorted(cells.week, weeks)):
        state *= PERSISTENCE
        regressor_state *= PERSISTENCE[:, None]
        covariance *= np.outer(PERSISTENCE, PERSISTENCE)
        covariance += renewal
        now, series = slice(start, end), cells.series[start:end]

        foretold = np.einsum("sk->s", state[series])
        level = np.exp(foretold)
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
            jump = size**2 * (sign * last_sign[series] > 0)
            last_sign[series] = sign
            covariance[series, 0, 0] += jump
            link[:, 0] += jump
            total = total + jump
        lasting = np.einsum("sk->s", link)
        seen[now] = foretold + np.log1p(error * (1 - sampling / total))

        # The level moves as a mean of ratios does, which keeps it unbiased and allows zeros.
        step = np.log1p(error * lasting / total) / lasting.clip(min=1e-12)
        state[series] += link * step[:, None]
        gain = link / total[:, None]
        covariance[series] -= np.einsum("sk,sl->skl", gain, link)
        unforetold[now] = regressors[now] - np.einsum("skp->sp", regressor_state[series])
        regressor_state[series] += np.einsum("sk,sp->skp", gain, unforetold[now])
    return Track(seen, surprise, variance, stray, unforetold, state)
