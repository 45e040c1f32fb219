"""The pooled model while it is being trained."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import expit

from alloc_lib.domain.lift import Z_90
from alloc_lib.response.discount_range import PoolRanges, has_varied, range_seen
from alloc_lib.response.features import Inputs
from alloc_lib.response.pooled.by_category import CategoryEffects
from alloc_lib.response.pooled.coefficients import SLOPE, Coefficients
from alloc_lib.response.pooled.evidence import Evidence
from alloc_lib.response.pooled.hierarchy import Hierarchy, Posterior, Prior
from alloc_lib.response.pooled.levels import Levels
from alloc_lib.response.pooled.likelihood import (
    LEAST_VARIATION_LEFT,
    Likelihood,
    comparable_groupings,
    shared_moves,
    weights_of,
)
from alloc_lib.response.pooled.model import Context, SegmentFits
from alloc_lib.response.pooled.network_training import Examples
from alloc_lib.response.pooled.notes import (
    coming_starts,
)
from alloc_lib.response.pooled.panel import Grouping, Panel, groupings_of
from alloc_lib.response.pooled.peaks import Peaks, peaks_in
from alloc_lib.response.pooled.row_effects import appeal_of, lift_remembered, respond
from alloc_lib.response.pooled.shelves import LIFT
from alloc_lib.response.pooled.slope_and_bend import log_lift
from alloc_lib.response.pooled.substitution import EVENNESS, SubstitutionFit
from alloc_lib.response.pooled.wear import Wear
from alloc_lib.response.pooled.wear_effects import ON_LEVEL, fit_wear, no_wear
from alloc_lib.response.sales import Sales, days_of, discount_of, market_size_of

LEVEL_ROUNDS = 6
DERIVATIVE_STEP = 1e-5
FADING_PER_VARIANCE, FASTEST_FADING = 0.3, 0.05
MOST_DOUBT_BETWEEN_WEEKS = 2.0
EVIDENCE_TRUSTED, PRIOR_LOG_ODDS = 0.7, -0.7
"""A gain must be shown. The evidence is discounted since it is the better of two comparisons."""


class Fit:
    """The training rows, and the model as it stands."""

    def __init__(self, sales: Sales) -> None:
        self.evidence = Evidence(sales)
        rows, panel = self.evidence.rows, self.evidence.panel
        self.discount = discount_of(rows)
        prices = sales.rows["base_price"].groupby(sales.positions(sales.rows))
        self.usual_price = prices.median().to_numpy(float)
        self.inputs = Inputs.of(sales, self.usual_price)
        self.codes = self.inputs.codes(sales.segments, self.usual_price)
        self.numbers = numbers = self.inputs.numbers(rows, self.usual_price[panel.segment])
        remembered = Wear(self.evidence.sales, panel)
        self.memories = remembered.of_rows
        self.recent_discount = remembered.recent_discount(panel.segment, self.memories)
        self.wear: CategoryEffects | None = None
        self.wear_effects = no_wear(len(self.codes))
        self.size_controls = _size_controls(panel, market_size_of(rows))
        self.hierarchy = Hierarchy(self.codes, self.inputs.sizes)
        self.coefficients = Coefficients(self.hierarchy, len(self.codes), numbers.shape[1] - 1)
        self.outputs = np.zeros((len(rows), 3))
        self.peaks = Peaks(np.unique(days_of(rows)), [], {})
        self.log_peak = np.zeros(len(rows))
        self.shelves = SubstitutionFit.if_any(self.evidence.sales, panel)
        self.log_crowding = np.zeros(len(rows))
        self.levels = Levels.without_groups(panel, self.expected())

    def response(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        segment = self.evidence.panel.segment
        coefficients, wear = self.coefficients.values[segment], self.wear_effects[segment]
        return respond(coefficients, self.numbers, wear, self.memories, self.outputs)

    @property
    def network_inputs(self) -> np.ndarray:
        return np.hstack([self.numbers, self.memories])

    def level_and_effect(self) -> tuple[np.ndarray, np.ndarray]:
        """Each segment's mean units at base price, and each row's multiple of that."""
        panel, (log_effect, slope, bend) = self.evidence.panel, self.response()
        effect = np.exp(log_effect + log_lift(slope, bend, self.discount) + self.log_crowding)
        effect = self.evidence.with_unpriced_effects(effect) * np.exp(self.log_peak)
        return panel.mean_level(effect, np.full(len(self.codes), panel.units.mean())), effect

    def expected(self) -> np.ndarray:
        level, effect = self.level_and_effect()
        return level[self.evidence.panel.segment] * effect

    def comparable_groupings(self) -> list[Grouping]:
        panel, expected, _ = self.evidence.of_prices(self.expected())
        discount = self.discount[self.evidence.priced]
        return comparable_groupings(panel, discount, self.levels.row_weight(expected))

    def improve(self, groupings: Sequence[Grouping], *, refit_levels: bool) -> None:
        """One Gauss-Newton step, net of the weekly levels of `groupings`."""
        if refit_levels:
            self._find_peaks()
        expected, priced = self.expected(), self.evidence.priced
        self.evidence.estimate_lost_sales(self.levels, expected)
        if refit_levels:
            self.levels = self.levels.refit(self.evidence.panel, expected, groupings)
        panel, expected, follows = self.evidence.of_prices(expected)
        _, slope, bend, discount = (each[priced] for each in (*self.response(), self.discount))
        lift = log_lift(slope, bend, discount)
        by_slope = (log_lift(slope + DERIVATIVE_STEP, bend, discount) - lift) / DERIVATIVE_STEP
        by_bend = (log_lift(slope, bend + DERIVATIVE_STEP, discount) - lift) / DERIVATIVE_STEP
        weight, numbers = self.levels.row_weight(expected), self.numbers[priced]
        controls = shared_moves(panel, by_slope, np.exp(slope), weight, groupings)
        if self.shelves:
            by_slope, shelf_controls = self._on_shelves(self.shelves, panel, by_slope, expected)
            controls += shelf_controls
        controls += [each[priced] for each in self.size_controls]
        memories = self.memories[priced]
        worn = lift_remembered(self.coefficients.values[panel.segment], memories)
        # The wear comes last. To the segments' coefficients it is only three more controls.
        by_wear = [*worn.T, by_slope * memories[:, -1]]
        columns = [by_slope, by_bend, *numbers.T, *controls, *by_wear]
        # A segment's mean level is fitted anew at each step, so only a change about it counts.
        regressors = np.array([(x - panel.mean(x)[panel.segment]) * follows for x in columns]).T
        track = self.levels.follow(panel, expected, regressors).own
        self.coefficients.improve(Likelihood.of(panel, track, len(self.coefficients.priors)))
        self.wear = fit_wear(panel, track, track.regressors[:, -len(by_wear) :], self.wear_effects)
        self.wear_effects = self.wear.of(panel.segments)
        self._improve_substitution()

    def _improve_substitution(self) -> None:
        if not (shelves := self.shelves):
            return
        panel, (_, slope, bend) = self.evidence.panel, self.response()
        coefficients = self.coefficients.values[panel.segment]
        appeal = appeal_of(coefficients, self.numbers)
        lift, level = log_lift(slope, bend, self.discount), self.level_and_effect()[0]
        wear = lift_remembered(coefficients, self.memories)
        of_rows = level[panel.segment], appeal, lift, wear
        pressure = np.array([shelves.periods.pressure(*of_rows, each) for each in EVENNESS])
        self.log_crowding = shelves.log_effect(pressure)
        expected = self.expected()
        variance = 1 / self.levels.row_weight(expected)
        own_wear = self.wear_effects[:, ON_LEVEL].mean(axis=0)
        shelves.improve(panel.units / expected, variance, appeal + lift, pressure, own_wear)
        self.log_crowding = shelves.log_effect(pressure)

    def _on_shelves(
        self, shelves: SubstitutionFit, panel: Panel, by_slope: np.ndarray, expected: np.ndarray
    ) -> tuple[np.ndarray, list[np.ndarray]]:
        """The slope's regressor with crowding, and a control for what the shelf shares of it.

        With the control, slopes come from within shelves, and hold whatever the substitution. It
        is left out where a shelf's prices move together.
        """
        cell = shelves.periods.cell[self.evidence.priced]
        shelf = shelves.periods.shelf[cell]
        shared = np.bincount(cell, expected * by_slope)[cell] / np.bincount(cell, expected)[cell]
        shared *= shelves.has_rivals[shelf]
        whole, within = (
            np.var(each - panel.mean(each)[panel.segment]) for each in (by_slope, by_slope - shared)
        )
        controls = [shared] if within >= LEAST_VARIATION_LEFT * whole else []
        return by_slope + shelves.effects[shelf, LIFT] * shared, controls

    def _find_peaks(self) -> None:
        sales, expected = self.evidence.sales, self.expected() / np.exp(self.log_peak)
        weight = self.levels.row_weight(expected)
        self.peaks = peaks_in(self.evidence, expected, weight, coming_starts(sales))
        self.log_peak = self.peaks.log_effect(self.evidence.panel.segment, days_of(sales.rows))

    def examples(self) -> Examples:
        panel, expected, follows = self.evidence.of_prices(self.expected())
        track, priced = self.levels.follow(panel, expected).own, self.evidence.priced
        _, slope, bend = self.response()
        return Examples(
            week=panel.cells.week,
            codes=self.codes[panel.segment],
            numbers=self.network_inputs[priced],
            discount=self.discount[priced],
            slope=slope[priced],
            bend=bend[priced],
            ratio=1 + track.surprise / follows,
            weight=weights_of(panel, track) * follows**2,
        )

    def allow_for_no_effect(self, between_weeks: float | None) -> float:
        """Scale the slopes by the chance that discounts do anything, and return that chance.

        A slope is a logarithm, so its prior alone would always find a gain.

        Args:
            between_weeks: The log odds from comparing one week with another, if the fit went on
                to compare within weeks. Prices cut in slow weeks can hide an effect from them.
        """
        odds = self.coefficients.log_odds_of_effect
        if between_weeks is not None:
            odds = max(between_weeks, odds + np.clip(between_weeks, -MOST_DOUBT_BETWEEN_WEEKS, 0))
        chance = float(expit(EVIDENCE_TRUSTED * odds + PRIOR_LOG_ODDS).clip(min=0.01))
        chance = chance if self._has_varied().any() else 1.0
        self.coefficients.values[:, SLOPE] += np.log(chance)
        return chance

    def final_levels(self) -> Levels:
        panel = self.evidence.panel
        levels = self.levels.refit(panel, self.expected(), groupings_of(panel.segments))
        if not self.evidence.sales.base_price_inferred:
            return levels
        # Where deals drive sales, the latest level holds what a wrong base price made them miss.
        lift = log_lift(*self.response()[1:], self.discount)
        variance = np.var(lift - panel.mean(lift)[panel.segment])
        return replace(levels, fading=float(min(FADING_PER_VARIANCE * variance, FASTEST_FADING)))

    def segment_fits(self, chance_of_effect: float) -> tuple[Context, SegmentFits]:
        segment, count = self.evidence.panel.segment[self.evidence.priced], len(self.codes)
        discount, level = self.discount[self.evidence.priced], self._pooled_level()
        ranges = PoolRanges.of(discount, segment, self.codes, self.hierarchy.columns)
        own, pool = range_seen(discount, segment, count), ranges.of_segments(self.codes)
        # The interval still reaches the slope that would hold if discounts do work.
        doubt = (np.log(chance_of_effect) / Z_90) ** 2
        fits = SegmentFits(
            coefficients=self.coefficients.values,
            slope_variance=self.coefficients.slope_variance + doubt,
            level=np.exp(level.value),
            usual_price=self.usual_price,
            seen=np.column_stack([np.minimum(own, pool)[:, 0], np.maximum(own, pool)[:, 1]]),
            borrowed=~self._has_varied(),
        )
        slope = self.coefficients.posteriors[SLOPE]
        typical = np.median(slope.context_variance) + self.coefficients.confounded_variance + doubt
        effects = [posterior.effects for posterior in self.coefficients.posteriors]
        effects[SLOPE] = replace(slope.effects, mean=slope.effects.mean + np.log(chance_of_effect))
        return Context(tuple(effects), level.effects, ranges, float(typical)), fits

    def recent_discounts_seen(self) -> PoolRanges:
        segment = self.evidence.panel.segment
        return PoolRanges.of(self.recent_discount, segment, self.codes, self.hierarchy.columns)

    def _has_varied(self) -> np.ndarray:
        priced, segment = self.evidence.priced, self.evidence.panel.segment
        return has_varied(self.discount[priced], segment[priced], len(self.codes))

    def _pooled_level(self) -> Posterior:
        """Log levels by context, for segments that have no sales yet."""
        log_level = np.log(self.level_and_effect()[0])
        information = self.levels.information(self.evidence.panel, self.expected())
        prior = Prior(mean=log_level.mean(), sd=10, spread=0.5)
        variances = self.hierarchy.first_variances(prior)
        for _ in range(LEVEL_ROUNDS):
            level = self.hierarchy.shrink(information * log_level, information, prior, variances)
            variances = level.effects.variances
        return level


def _size_controls(panel: Panel, market_size: np.ndarray) -> list[np.ndarray]:
    """Log market size less its segment's mean, as a control for demand unrelated to price."""
    known = ~np.isnan(market_size)
    if not known.any():
        return []
    log_size = np.log(np.where(known, market_size, 1))
    usual = panel.total(log_size) / panel.total(known).clip(min=1)
    return [known * (log_size - usual[panel.segment])]
