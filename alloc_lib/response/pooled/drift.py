"""How the level of a series moves from week to week.

On a log scale, the level is a constant, plus a slow and a fast drift that each fade, plus a
shock that lasts one week.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.optimize import lsq_linear

PERSISTENCE = np.array([1.0, 0.99, 0.75])
"""What remains after a week of the constant, the slow drift and the fast drift."""
LAGS = (1, 2, 3, 4, 6, 9, 13, 19, 26, 39, 65)
MOST_PAIRS = 40_000
MANY_UNITS = 5
MOST_SLOW = 0.1
"""A cap on the slow drift's variance, which a few months of history cannot bound."""


@dataclass(frozen=True)
class Observations:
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
    def fit(
        cls, cells: Observations, ratio: np.ndarray, noise: np.ndarray, *, counts: bool
    ) -> Self:
        """Match how far apart observations lie at each lag (their variogram).

        With `counts`, `noise` is one over the units expected, and its multiple is fitted.
        """
        terms, gaps, weights = [], [], []
        for lag, early, late in cells.pairs:
            sold = ratio[early] + ratio[late] > 0
            early, late = early[sold], late[sold]
            # Where few units are expected, the one that expects more says more of the mean.
            first, second = (1 / (1 + noise[each] * MANY_UNITS) for each in (early, late))
            mean = (first * ratio[early] + second * ratio[late]) / (first + second)
            # Near the difference of logs, but bounded, and defined at zero.
            gaps.append(((ratio[early] - ratio[late]) / mean) ** 2 / 2)
            sampling = (noise[early] + noise[late]) / 2 / mean
            faded = np.tile([*(1 - PERSISTENCE[1:] ** lag), 1], (len(mean), 1))
            # A single unit falls in one week or the other, whatever the drift.
            units = ratio[early] / noise[early] + ratio[late] / noise[late]
            faded *= (1 - 1 / units.clip(min=1))[:, None] + 1e-3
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
        # Counting noise alone would show some drift, and a forecast would then follow luck.
        by_chance = float(3 * multiple * typical * np.sqrt(2 / len(ratio)))
        kept = 1 - by_chance**2 / max(slow + fast + shock, by_chance, 1e-9) ** 2
        return cls(kept * slow, kept * fast, kept * shock, multiple)

    def variance_ahead(self, weeks: np.ndarray) -> np.ndarray:
        """The variance of the drift that is yet to come."""
        return (1 - PERSISTENCE[1:] ** (2 * weeks[:, None])) @ [self.slow, self.fast]
