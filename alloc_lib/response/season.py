"""The yearly pattern of a group's sales: what the same time of other years foretells."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.ndimage import gaussian_filter1d

from alloc_lib.response.drift import Cells

YEAR = 52
BLUR_WEEKS = 2.5
FEWEST_REPEATED_WEEKS = 8


@dataclass(frozen=True)
class Season:
    """How much of other years' pattern recurs, as a broad swell and as single weeks."""

    swell: float = 0.0
    spike: float = 0.0

    @classmethod
    def fit(cls, cells: Cells, ratio: np.ndarray, noise: np.ndarray) -> Self:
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
        self, cells: Cells, ratio: np.ndarray, noise: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Log effects: on each cell from its other years, and by series and week of the year."""
        if not (self.swell or self.spike) or not len(ratio):
            return np.zeros(len(ratio)), np.zeros((cells.series_count, YEAR))
        swell, spike = _patterns(cells, *_deviations(cells, ratio, noise))
        by_cell = self.swell * swell[0] + self.spike * spike[0]
        by_week = self.swell * swell[1] + self.spike * spike[1]
        return by_cell, by_week


def _deviations(
    cells: Cells, ratio: np.ndarray, noise: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Log ratios about each series' mean for the year, and weights of at most one."""
    logs, weight = np.log(ratio.clip(0.2, 5)), 1 / (1 + noise / 0.02)
    years_in = cells.week // YEAR - cells.week[0] // YEAR
    year = cells.series * (np.ptp(years_in) + 1) + years_in
    mean = np.bincount(year, weight * logs)[year] / np.bincount(year, weight)[year]
    return logs - mean, weight


def _patterns(
    cells: Cells, deviation: np.ndarray, weight: np.ndarray
) -> list[tuple[np.ndarray, np.ndarray]]:
    """The swell and the spikes, each from other years by cell and from all years by week."""
    year, week = np.divmod(cells.week - cells.week[0] // YEAR * YEAR, YEAR)
    sums = np.zeros((2, cells.series_count, year.max() + 1, YEAR))
    sums[:, cells.series, year, week] = weight * deviation, weight
    flat = sums.reshape(2, cells.series_count, -1)
    blurred = gaussian_filter1d(flat, BLUR_WEEKS, mode="constant").reshape(sums.shape)
    swell = blurred[0] / blurred[1].clip(min=1e-9)
    spikes = np.array([sums[0] - sums[1] * swell, sums[1]])
    patterns = []
    for totals in (blurred, spikes):
        all_years = totals.sum(axis=2)
        others = all_years[:, cells.series, week] - totals[:, cells.series, year, week]
        patterns.append((others[0] / (others[1] + 0.3), all_years[0] / (all_years[1] + 0.3)))
    return patterns
