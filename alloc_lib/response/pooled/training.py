"""Training the pooled model: additive effects first, then the network, then the levels."""

from collections.abc import Sequence

import numpy as np

from alloc_lib.progress import Progress
from alloc_lib.response.discount_range import PoolRanges, has_varied, range_seen
from alloc_lib.response.features import Inputs
from alloc_lib.response.pooled.coefficients import SLOPE, Coefficients
from alloc_lib.response.pooled.hierarchy import Hierarchy, Posterior, Prior
from alloc_lib.response.pooled.levels import Levels
from alloc_lib.response.pooled.likelihood import (
    Likelihood,
    comparable_groupings,
    shared_moves,
    weights_of,
)
from alloc_lib.response.pooled.model import Context, PooledModel, SegmentFits, respond
from alloc_lib.response.pooled.network_training import Examples, train_network
from alloc_lib.response.pooled.notes import slope_notes
from alloc_lib.response.pooled.panel import Grouping, Panel, groupings_of
from alloc_lib.response.pooled.slope_and_bend import log_lift
from alloc_lib.response.sales import Sales, discount_of, market_size_of

ROUNDS_WITHOUT_WEEK_EFFECTS, ROUNDS = 2, 6
"""Without week effects, price changes from one week to another inform the slope."""
REFIT_LEVELS_IN = (1, 2, 4)
DERIVATIVE_STEP = 1e-5


def train_pooled(sales: Sales, seed: int, progress: Progress) -> PooledModel:
    fit = _Fit(sales)
    groupings = comparable_groupings(fit.panel, fit.discount, fit.levels.row_weight(fit.expected()))
    for done in range(ROUNDS):
        if done == ROUNDS_WITHOUT_WEEK_EFFECTS and groupings:
            fit.coefficients.weaken_slope_prior()
        fit.improve(
            groupings if done >= ROUNDS_WITHOUT_WEEK_EFFECTS else [],
            refit_levels=done in REFIT_LEVELS_IN,
        )
        progress("Pooling slopes", done + 1, ROUNDS)

    network = train_network(fit.examples(), fit.inputs.sizes, seed, progress)
    fit.outputs = network(fit.codes, fit.panel.segment, fit.numbers)
    context, fits = fit.segment_fits()
    notes = slope_notes(fits, fit.coefficients.mean_slope_variance, sales.base_price_inferred)
    return PooledModel(
        notes=(*notes, *fit.inputs.covariates.notes()),
        last_date=sales.last_date,
        inputs=fit.inputs,
        network=network,
        levels=fit.levels.refit(fit.panel, fit.expected(), groupings_of(sales.segments)),
        context=context,
        names=tuple(sales.segments.index),
        fits=fits,
    )


class _Fit:
    """The training rows, and the model as it stands."""

    def __init__(self, sales: Sales) -> None:
        self.panel = panel = Panel(sales)
        self.discount = discount_of(sales.rows)
        self.usual_price = sales.rows["base_price"].groupby(panel.segment).median().to_numpy(float)
        self.inputs = Inputs.of(sales, self.usual_price)
        self.codes = self.inputs.codes(sales.segments, self.usual_price)
        self.numbers = self.inputs.numbers(sales.rows, self.usual_price[panel.segment])
        self.size_controls = _size_controls(panel, market_size_of(sales.rows))
        self.hierarchy = Hierarchy(self.codes, self.inputs.sizes)
        self.coefficients = Coefficients(self.hierarchy, len(self.codes), self.numbers.shape[1] - 1)
        self.outputs = np.zeros((len(self.discount), 3))
        self.levels = Levels.without_groups(panel, self.expected())

    def response(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return respond(self.coefficients.values[self.panel.segment], self.numbers, self.outputs)

    def level_and_effect(self) -> tuple[np.ndarray, np.ndarray]:
        """Each segment's mean units at base price, and each row's multiple of that."""
        log_effect, slope, bend = self.response()
        effect = np.exp(log_effect + log_lift(slope, bend, self.discount))
        guess = np.full(len(self.codes), self.panel.units.mean())
        return self.panel.mean_level(effect, guess), effect

    def expected(self) -> np.ndarray:
        level, effect = self.level_and_effect()
        return level[self.panel.segment] * effect

    def improve(self, groupings: Sequence[Grouping], *, refit_levels: bool) -> None:
        """One Gauss-Newton step, net of the weekly levels of `groupings`."""
        expected = self.expected()
        if refit_levels:
            self.levels = self.levels.refit(self.panel, expected, groupings)
        _, slope, bend = self.response()
        lift = log_lift(slope, bend, self.discount)
        by_slope = (log_lift(slope + DERIVATIVE_STEP, bend, self.discount) - lift) / DERIVATIVE_STEP
        by_bend = (log_lift(slope, bend + DERIVATIVE_STEP, self.discount) - lift) / DERIVATIVE_STEP
        weight = self.levels.row_weight(expected)
        moves = shared_moves(self.panel, by_slope, np.exp(slope), weight, groupings)
        regressors = np.column_stack([by_slope, by_bend, self.numbers, *moves, *self.size_controls])
        track = self.levels.follow(self.panel, expected, regressors).own
        self.coefficients.improve(Likelihood.of(self.panel, track, len(self.coefficients.priors)))

    def examples(self) -> Examples:
        track = self.levels.follow(self.panel, self.expected()).own
        _, slope, bend = self.response()
        return Examples(
            week=self.panel.cells.week,
            codes=self.codes[self.panel.segment],
            numbers=self.numbers,
            discount=self.discount,
            slope=slope,
            bend=bend,
            ratio=1 + track.surprise,
            weight=weights_of(self.panel, track),
        )

    def segment_fits(self) -> tuple[Context, SegmentFits]:
        segment, count = self.panel.segment, len(self.codes)
        level = self._pooled_level()
        ranges = PoolRanges.of(self.discount, segment, self.codes, self.hierarchy.columns)
        own, pool = range_seen(self.discount, segment, count), ranges.of_segments(self.codes)
        fits = SegmentFits(
            coefficients=self.coefficients.values,
            slope_variance=self.coefficients.slope_variance,
            level=np.exp(level.value),
            usual_price=self.usual_price,
            seen=np.column_stack([np.minimum(own, pool)[:, 0], np.maximum(own, pool)[:, 1]]),
            borrowed=~has_varied(self.discount, segment, count),
        )
        slope = self.coefficients.posteriors[SLOPE]
        typical = np.median(slope.context_variance) + self.coefficients.confounded_variance
        effects = tuple(posterior.effects for posterior in self.coefficients.posteriors)
        return Context(effects, level.effects, ranges, float(typical)), fits

    def _pooled_level(self) -> Posterior:
        """Log levels by context, for segments that have no sales yet."""
        log_level = np.log(self.level_and_effect()[0])
        information = self.levels.information(self.panel, self.expected())
        prior = Prior(mean=log_level.mean(), sd=10, spread=0.5)
        variances = self.hierarchy.first_variances(prior)
        for _ in range(ROUNDS):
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
