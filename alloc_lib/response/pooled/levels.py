"""The moving level of sales: of the whole market, of each group in it, and of each segment."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from alloc_lib.response.pooled.drift import PERSISTENCE, Drift
from alloc_lib.response.pooled.kalman import FilterResult, follow
from alloc_lib.response.pooled.panel import Grouping, Panel, WeeklyGroups
from alloc_lib.response.pooled.season import YEAR, Season

GROUP_VARIANCE, SEGMENT_VARIANCE = 0.1, 0.5
"""How far a constant level may lie from the history's plain mean."""
GROWTH_SD = 0.01
"""The prior on the market's weekly growth."""
GROWTH_PERSISTENCE = 0.95
MOST_VARIANCE_AHEAD = 0.1
STRAY_SIGMAS = 5


@dataclass(frozen=True)
class GroupLevel:
    grouping: Grouping
    season: Season
    drift: Drift


@dataclass(frozen=True)
class FilteredLevels:
    """The levels that a history shows."""

    own: FilterResult
    state: np.ndarray
    """Each segment's lasting level with its groups', as of the latest week."""
    trend: float
    """What the market's growth has added by then."""
    yearly: np.ndarray
    """Each segment's log season, by weeks after the latest."""
    forecast: np.ndarray
    """The units expected of each row, from its segment's earlier weeks and its groups' own week."""


@dataclass(frozen=True)
class Levels:
    """How levels move over time. Each grouping explains what the coarser ones before it left.

    This holds no level itself, so an old model follows new sales as well as a new one does.
    """

    groups: tuple[GroupLevel, ...]
    own: Drift
    growth: float = 0.0
    fading: float = 0.0
    """The weekly rate at which, beyond next week, the latest level gives way to the mean."""

    @classmethod
    def without_groups(cls, panel: Panel, expected: np.ndarray) -> Self:
        return cls((), Drift.fit(panel.cells, panel.units / expected, 1 / expected, counts=True))

    def refit(self, panel: Panel, expected: np.ndarray, groupings: Sequence[Grouping]) -> "Levels":
        """Learn how the levels move about `expected`, weighing rows by the present fit."""
        growth = self._growth(panel, expected)
        expected = expected * _trend(panel, growth)
        levels = []
        for grouping in groupings:
            groups = panel.groups(grouping)
            ratio, noise = self._gather(groups, panel.units, expected)
            season = Season.fit(groups.cells, ratio, noise)
            usual, _ = season.effects(groups.cells, ratio, noise)
            ratio = ratio / np.exp(usual)
            drift = Drift.fit(groups.cells, ratio, noise, counts=False)
            track = follow(groups.cells, ratio, noise, drift, GROUP_VARIANCE)
            expected = expected * np.exp(usual + track.seen)[groups.cell_of_row]
            levels.append(GroupLevel(grouping, season, drift))
        return Levels(tuple(levels), self.without_groups(panel, expected).own, growth)

    def follow(
        self,
        panel: Panel,
        expected: np.ndarray,
        regressors: np.ndarray | None = None,
        level_variance: float | np.ndarray = SEGMENT_VARIANCE,
    ) -> FilteredLevels:
        """Estimate the levels in a history, given the units `expected` of each row at level 1."""
        state, yearly = np.zeros((len(panel.segments), 3)), np.zeros((len(panel.segments), YEAR))
        trend = _trend(panel, self.growth)
        expected = expected * trend
        for level in self.groups:
            groups = panel.groups(level.grouping)
            ratio, noise = self._gather(groups, panel.units, expected)
            usual, pattern = level.season.effects(groups.cells, ratio, noise)
            track = follow(groups.cells, ratio / np.exp(usual), noise, level.drift, GROUP_VARIANCE)
            expected = expected * np.exp(usual + track.seen)[groups.cell_of_row]
            state += track.state[groups.of_segment]
            yearly += pattern[groups.of_segment]
        ratio, noise = panel.units / expected, 1 / expected
        own = follow(panel.cells, ratio, noise, self.own, level_variance, regressors, counts=True)
        grown = float(np.log(trend[-1:]).sum())
        return FilteredLevels(own, state + own.state, grown, yearly, expected * own.level)

    def ahead(self, filtered: FilteredLevels, segment: np.ndarray, weeks: np.ndarray) -> np.ndarray:
        """The forecast level of each `segment`, `weeks` after the latest, relative to its mean."""
        season = filtered.yearly[segment, (weeks - 1) % YEAR]
        weeks = weeks.clip(min=0)
        lasting = (filtered.state[segment] * PERSISTENCE ** weeks[:, None]).sum(axis=1)
        growth = self.growth * (1 - GROWTH_PERSISTENCE**weeks) / (1 - GROWTH_PERSISTENCE)
        # Spend follows the mean, which lies above the median by half the log variance.
        drifts = [self.own, *(level.drift for level in self.groups)]
        variance = sum(drift.variance_ahead(weeks) for drift in drifts)
        recent = lasting + np.minimum(variance, MOST_VARIANCE_AHEAD) / 2
        recent *= (1 - self.fading) ** (weeks - 1).clip(min=0)
        return np.exp(season + recent + filtered.trend + growth)

    def row_weight(self, expected: np.ndarray) -> np.ndarray:
        """One over the variance of units / expected, as in a negative binomial."""
        return 1 / (self.own.noise / expected + self.own.shock + self.own.fast + 1e-3)

    def information(self, panel: Panel, expected: np.ndarray) -> np.ndarray:
        """How precisely its own rows show each segment's log level."""
        return panel.total(self.row_weight(expected))

    def _gather(
        self, groups: WeeklyGroups, units: np.ndarray, expected: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each group and week's units over those expected, and the noise in that ratio."""
        weight = self.row_weight(expected)
        # One stray row must not move its whole group.
        ratio = np.minimum(units / expected, 20 + 20 / weight)
        weighted, total = weight * ratio, groups.total(weight)
        # Only these can pass the bound below, whose other terms only raise it.
        high = np.flatnonzero(ratio > 1 + STRAY_SIGMAS / np.sqrt(weight))
        cell = groups.cell_of_row[high]
        others = total[cell] - weight[high] + 1e-9
        usual = (groups.total(weighted)[cell] - weighted[high]) / others
        doubt = 1 / weight[high] + 1 / others
        most = usual.clip(min=1) * (1 + STRAY_SIGMAS * (doubt**0.5 + doubt))
        weighted[high] = weight[high] * np.minimum(ratio[high], most)
        return groups.total(weighted) / total, 1 / total

    def _growth(self, panel: Panel, expected: np.ndarray) -> float:
        """The market's weekly growth, as far as its drift cannot explain it."""
        market = panel.groups(())
        if np.ptp(market.cells.week) < YEAR:
            return 0.0  # it could as well be the season
        ratio, noise = self._gather(market, panel.units, expected)
        week = market.cells.week - market.cells.week.mean()
        growth = 0.0
        for _ in range(3):
            left = ratio / np.exp(growth * week)
            drift = Drift.fit(market.cells, left, noise, counts=False)
            track = follow(market.cells, left, noise, drift, GROUP_VARIANCE, week[:, None])
            weighted = track.regressors[:, 0] / track.variance
            pull = weighted @ track.surprise - growth / GROWTH_SD**2
            precision = weighted @ track.regressors[:, 0] + GROWTH_SD**-2
            growth += pull / precision
        # Nothing is kept of a trend within two standard errors of none.
        return float(growth * (1 - 4 / max(growth**2 * precision, 4)))


def _trend(panel: Panel, growth: float) -> np.ndarray:
    week = panel.cells.week
    return np.exp(growth * (week - week.sum() / max(len(week), 1)))
