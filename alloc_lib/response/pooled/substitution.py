"""How much of a lift comes from the rest of the shelf.

Within a shelf, a rival's loss looks like more gain. So this is learnt between shelves and weeks:
from how far a shelf falls short of its segments' own curves when some of them are on deal.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Self

import numpy as np
import pandas as pd

from alloc_lib.response.pooled.by_category import (
    CategoryEffects,
    CategoryPrior,
    CategorySums,
    gram_matrices,
)
from alloc_lib.response.pooled.drift import Drift, Observations
from alloc_lib.response.pooled.kalman import FilterResult, follow
from alloc_lib.response.pooled.levels import STRAY_SIGMAS
from alloc_lib.response.pooled.likelihood import LEAST_VARIATION_LEFT
from alloc_lib.response.pooled.panel import (
    Panel,
    WeeklyGroups,
    groupings_of,
    weekly_groups,
)
from alloc_lib.response.pooled.shelves import APPEAL, LIFT, WORN, ShelfPeriods, shelf_names
from alloc_lib.response.pooled.wear_effects import HALF_LIFE_WEEKS, losses_only
from alloc_lib.response.sales import Sales, days_of

# For each column of the pressure. With no evidence, rivals lose 30% of a lift.
PRIOR_MEAN = np.array([-0.3, -0.3, 0.0, 0.0])
PRIOR_SD = np.array([0.2, 0.25, 0.15, 0.1])
SPREAD = np.array([0.12, 0.12, 0.08, 0.06])
CONFOUNDING_SD = np.array([0.1, 0.1, 0.06, 0.06])
"""How wrong an effect may be if it rests on deals that all of a group's shelves had at once."""
USUAL_NOISE_TO_LIFT = 0.7
"""Where demand swings by more than this against the deals' lift, that bias grows in step."""
GROSS_CONFOUNDING = 5
"""The evidence may show a bias this many times as large, by an effect that no shelf could have."""
EVENNESS, EVENNESS_PENALTY = (0.0, 0.5, 1.0), 0.5
"""The values tried, and the log evidence that the last needs over the first."""
MOST_SUBSTITUTION = 0.95
LEVEL_VARIANCE = 0.1
OWN_CURVE_ERROR = 0.2
"""Of a deal's log effect. A segment on deal says less of crowding than its rivals do."""


class SubstitutionFit:
    """The shelves of a history, and the estimate as it stands."""

    def __init__(self, sales: Sales, panel: Panel, names: np.ndarray) -> None:
        shelf, names = pd.factorize(names, sort=True)
        self.has_rivals = names != ""
        self.periods = periods = ShelfPeriods.of(shelf[panel.segment], days_of(sales.rows))
        self._is_used = self.has_rivals[periods.shelf]
        week = (periods.day[self._is_used] - panel.end) // 7
        self._cells = Observations(week, periods.shelf[self._is_used], len(names))
        by_shelf = sales.segments.groupby(shelf)
        is_shared = (by_shelf.nunique()[self.has_rivals] <= 1).all()
        self._attributes = by_shelf.first().loc[:, is_shared]
        groupings = groupings_of(self._attributes[self.has_rivals])
        if not groupings and self.has_rivals.sum() > 1:
            groupings = [()]
        self._groups = [weekly_groups(self._attributes, self._cells, each) for each in groupings]
        self.effects = np.outer(self.has_rivals, PRIOR_MEAN)
        """By shelf."""
        self.evenness = EVENNESS[0]
        self.result: CategoryEffects | None = None

    @classmethod
    def if_any(cls, sales: Sales, panel: Panel) -> Self | None:
        names = shelf_names(sales)
        return cls(sales, panel, names) if (names[panel.segment] != "").any() else None

    def log_effect(self, pressures: np.ndarray) -> np.ndarray:
        """By row of the history. `pressures` has a table for each of `EVENNESS`."""
        pressure = pressures[EVENNESS.index(self.evenness)]
        return (self.effects[self.periods.shelf] * pressure).sum(axis=1)[self.periods.cell]

    def improve(
        self,
        ratio: np.ndarray,
        variance: np.ndarray,
        own_effect: np.ndarray,
        pressures: np.ndarray,
        own_wear: np.ndarray,
    ) -> None:
        """One step of generalised least squares, with each shelf's moving level filtered out.

        Args:
            ratio: Each row's units over those expected with the present effects.
            own_effect: The log effect of its own discount and covariates.
            own_wear: The mean effect of each memory on a segment's own level.
        """
        row_weight = 1 / (variance + (OWN_CURVE_ERROR * own_effect) ** 2)
        track = self._follow(ratio, row_weight, np.hstack([*pressures]))
        weight = ~track.stray / track.variance + 1e-12
        present = track.regressors[:, _columns(self.evenness)] * self.effects[self._cells.series]
        outcome = track.surprise + present.sum(axis=1)
        table = np.column_stack([track.regressors, track.surprise, outcome])
        strata = _split_comparisons(table, weight, self._groups)
        weights = [self._weigh(each, weight) for each in strata]

        fits = {each: self._fit(strata, weights, _columns(each)) for each in EVENNESS}
        self.evenness = max(fits, key=lambda e: fits[e].log_evidence - EVENNESS_PENALTY * e)
        effects = fits[self.evenness].values[:, : len(PRIOR_MEAN)]
        # A shelf never sells less for a discount, and rivals never gain by one.
        effects[:, [LIFT, APPEAL]] = effects[:, [LIFT, APPEAL]].clip(-MOST_SUBSTITUTION, 0)
        # Rivals can win back what a worn segment loses, but no more.
        effects[:, WORN] = losses_only(effects[:, WORN] + own_wear) - own_wear
        self.result = replace(fits[self.evenness], values=effects)
        self.effects = self.result.of(self._attributes) * self.has_rivals[:, None]

    def _follow(self, ratio: np.ndarray, weight: np.ndarray, pressure: np.ndarray) -> FilterResult:
        """Gather the rows by shelf and week, and filter the shelves' levels out."""
        cells, used = self._cells, self._is_used
        ratio = self.periods.mean(np.minimum(ratio, 1 + STRAY_SIGMAS * weight**-0.5), weight)[used]
        noise, pressure = 1 / self.periods.total(weight)[used], pressure[used]
        count = np.bincount(cells.series).clip(min=1)
        usual = np.column_stack([np.bincount(cells.series, each) / count for each in pressure.T])
        drift = Drift.fit(cells, ratio, noise, counts=False)
        return follow(cells, ratio, noise, drift, LEVEL_VARIANCE, pressure - usual[cells.series])

    def _fit(
        self, strata: Sequence[np.ndarray], weights: Sequence[np.ndarray], columns: slice
    ) -> CategoryEffects:
        """The second stratum has its regressors twice: for the effects, and for its biases."""
        gram, cells, between = np.zeros(()), self._cells, strata[1]
        noise, lift = (np.sqrt(weights[1] @ between[:, each] ** 2) for each in (-2, columns.start))
        bias = max(1.0, noise / (USUAL_NOISE_TO_LIFT * lift + 1e-9))
        for scale, rows, weight in zip((0.0, bias), strata, weights, strict=True):
            both = np.hstack([rows[:, columns], scale * rows[:, columns]])
            gram = gram + gram_matrices(both, rows[:, -1], weight, cells.series, cells.series_count)
        gram, attributes = gram[self.has_rivals], self._attributes[self.has_rivals]
        candidates = CategorySums.candidates(gram, attributes)
        fits = (CategoryEffects.fit(candidates, _prior(each)) for each in (1, GROSS_CONFOUNDING))
        return max(fits, key=lambda each: each.log_evidence)

    def _weigh(self, table: np.ndarray, weight: np.ndarray) -> np.ndarray:
        """`weight`, corrected for one kind of comparison's own scatter, and less for old weeks."""
        surprise = table[:, -2]
        weight = weight / max(float(np.mean(weight * surprise**2)), 1e-3)
        weight *= 0.5 ** ((-1 - self._cells.week) / HALF_LIFE_WEEKS)
        return weight / _design_effect(weight * table[:, LIFT] * surprise, self._groups)


def _columns(evenness: float) -> slice:
    """Where one table lies among the pressures, set side by side."""
    first = EVENNESS.index(evenness) * len(PRIOR_MEAN)
    return slice(first, first + len(PRIOR_MEAN))


def _prior(confounding: float) -> CategoryPrior:
    """On the effects, and then on the biases that comparisons between groups' weeks carry."""
    none = np.zeros(len(PRIOR_MEAN))
    covariance = np.diag(np.append(PRIOR_SD, confounding * CONFOUNDING_SD) ** 2)
    # A display is taken to crowd rivals much as a discount does.
    covariance[LIFT, APPEAL] = covariance[APPEAL, LIFT] = PRIOR_SD[LIFT] ** 2
    return CategoryPrior(np.append(PRIOR_MEAN, none), covariance, np.append(SPREAD, none))


def _split_comparisons(
    table: np.ndarray, weight: np.ndarray, groups: list[WeeklyGroups]
) -> tuple[np.ndarray, np.ndarray]:
    """The differences between shelves in one week and group, and the rest that is worth using.

    Deals come in slow weeks, which biases the rest. What a group shares is dropped from it too,
    unless the group's shelves have much the same deals, as a category's have across a chain.
    """
    if not groups:
        return np.zeros_like(table), table
    least = LEAST_VARIATION_LEFT * weight @ table[:, LIFT] ** 2
    within, between = table, np.zeros_like(table)
    for group in groups:
        shared = np.column_stack([group.shared(each, weight) for each in within.T])
        within = within - shared
        if weight @ (within + between)[:, LIFT] ** 2 < least:
            between = between + shared
    return within, between


def _design_effect(score: np.ndarray, groups: list[WeeklyGroups]) -> float:
    """How many of the shelves' weeks are worth one independent one."""
    totals = (group.total(score) for group in groups)
    return max([1.0, *(each @ each / (score @ score + 1e-300) for each in totals)])
