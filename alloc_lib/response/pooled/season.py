"""The yearly pattern of a group's sales, learnt from the same weeks of other years."""

from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
from pydantic import Field
from scipy.ndimage import gaussian_filter1d

from alloc_lib.response.pooled.drift import Observations

YEAR = 52
BLUR_WEEKS = 2.5
FEWEST_REPEATED_WEEKS = 8


@dataclass(frozen=True)
class Season:
    """How much of other years' pattern recurs, as a smooth curve and as single-week spikes."""

    smooth: Annotated[float, Field(alias="swell")] = 0.0  # its name in model format 1
    spike: float = 0.0

    @classmethod
    def fit(cls, cells: Observations, ratio: np.ndarray, noise: np.ndarray) -> Self:
        """Regress each year on the others, and keep only what stands out from chance."""
        if np.ptp(cells.week) < YEAR + FEWEST_REPEATED_WEEKS:
            return cls()
        deviation, weight = _deviations(cells, ratio, noise)
        shares = []
        for other_years, _ in _patterns(cells, deviation, weight):
            scale = weight @ other_years**2 + 1e-12
            share = (weight * other_years) @ deviation / scale
            pull = weight * other_years * (deviation - share * other_years)
            # Neighbouring weeks move together, so the error is clustered by month of the year.
            cluster = cells.series * YEAR + cells.week % YEAR // 4
            error = np.linalg.norm(np.bincount(cluster, pull)) / scale
            shares.append(float(np.clip(share - error, 0, 1)))
            deviation = deviation - shares[-1] * other_years
        return cls(*shares)

    def effects(
        self, cells: Observations, ratio: np.ndarray, noise: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Log effects: on each cell from its other years, and by series and week of the year."""
        if not (self.smooth or self.spike) or not len(ratio):
            return np.zeros(len(ratio)), np.zeros((cells.series_count, YEAR))
        smooth, spike = _patterns(cells, *_deviations(cells, ratio, noise))
        by_cell = self.smooth * smooth[0] + self.spike * spike[0]
        by_week = self.smooth * smooth[1] + self.spike * spike[1]
        return by_cell, by_week


def _deviations(
    cells: Observations, ratio: np.ndarray, noise: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Log ratios about each series' mean for the year, and weights of at most one."""
    logs, weight = np.log(ratio.clip(0.2, 5)), 1 / (1 + noise / 0.02)
    years_in = cells.week // YEAR - cells.week[0] // YEAR
    year = cells.series * (np.ptp(years_in) + 1) + years_in
    mean = np.bincount(year, weight * logs)[year] / np.bincount(year, weight)[year]
    return logs - mean, weight


def _patterns(
    cells: Observations, deviation: np.ndarray, weight: np.ndarray
) -> list[tuple[np.ndarray, np.ndarray]]:
    """The smooth part of the yearly pattern, and then the spikes.

    Each is given for every observation (from the other years) and for every week of the year.
    """
    year, week = np.divmod(cells.week - cells.week[0] // YEAR * YEAR, YEAR)
    sums = np.zeros((2, cells.series_count, year.max() + 1, YEAR))
    sums[:, cells.series, year, week] = weight * deviation, weight
    flat = sums.reshape(2, cells.series_count, -1)
    blurred = gaussian_filter1d(flat, BLUR_WEEKS, mode="constant").reshape(sums.shape)
    smooth = blurred[0] / blurred[1].clip(min=1e-9)
    spikes = np.array([sums[0] - sums[1] * smooth, sums[1]])
    patterns = []
    for totals in (blurred, spikes):
        all_years = totals.sum(axis=2)
        others = all_years[:, cells.series, week] - totals[:, cells.series, year, week]
        patterns.append((others[0] / (others[1] + 0.3), all_years[0] / (all_years[1] + 0.3)))
    return patterns
