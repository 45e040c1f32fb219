"""The default model: a logit curve whose level and slope come from context and recent sales."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from alloc_lib.domain.lift import Z_90
from alloc_lib.response.discount_range import PoolRanges
from alloc_lib.response.features import Inputs
from alloc_lib.response.model import Curves, Losses, Model
from alloc_lib.response.network import Network
from alloc_lib.response.pooled.by_category import CategoryEffects
from alloc_lib.response.pooled.coefficients import SLOPE
from alloc_lib.response.pooled.evidence import Evidence
from alloc_lib.response.pooled.hierarchy import Effects
from alloc_lib.response.pooled.levels import SEGMENT_VARIANCE, Levels
from alloc_lib.response.pooled.panel import Panel
from alloc_lib.response.pooled.peaks import peaks_in
from alloc_lib.response.pooled.segment_effects import SegmentEffects
from alloc_lib.response.pooled.shelves import LIFT, ShelfPeriods
from alloc_lib.response.pooled.slope_and_bend import (
    logit_of,
    steepness_for,
)
from alloc_lib.response.pooled.wear import Wear
from alloc_lib.response.sales import Sales, days_of, discount_of, market_size_of
from alloc_lib.response.storage import Array

MISFIT_SD = 0.1
"""Added to every log slope's uncertainty, since no true curve is quite a logit."""
HIGHEST_SHARE = 0.95
SIZES_AVERAGED = 4


@dataclass(frozen=True, eq=False)
class SegmentFits:
    """The fitted figures of a list of segments, one entry each."""

    coefficients: Array
    slope_variance: Array
    level: Array
    """Mean units at base price."""
    usual_price: Array
    seen: Array
    borrowed: Array


@dataclass(frozen=True, eq=False)
class Context:
    """The effects of attributes, from which a segment with no sales of its own is predicted."""

    coefficients: tuple[Effects, ...]
    level: Effects
    ranges: PoolRanges
    slope_variance: float
    """How uncertain the slope's effects typically are."""

    def guess(self, codes: np.ndarray) -> SegmentFits:
        return SegmentFits(
            coefficients=np.column_stack([each.predict(codes) for each in self.coefficients]),
            slope_variance=self.slope_variance + self.coefficients[SLOPE].unexplained(codes),
            level=np.exp(self.level.predict(codes)),
            usual_price=np.full(len(codes), np.nan),
            seen=self.ranges.of_segments(codes),
            borrowed=np.ones(len(codes), bool),
        )


@dataclass(frozen=True, eq=False)
class PooledModel(Model):
    kind = "pooled"
    inputs: Inputs
    network: Network
    levels: Levels
    context: Context
    names: tuple[str, ...]
    fits: SegmentFits
    """Of the segments in `names`, which are those trained on."""
    wear: CategoryEffects | None = None
    """None in model format 1, whose network does not take the memories either."""
    recent_discounts_seen: PoolRanges | None = None
    substitution: CategoryEffects | None = None
    """The effects of a shelf's pressure. None where no segments compete."""
    evenness: float = 0.0
    """As in `ShelfPeriods.shares`."""

    def _curves(self, periods: pd.DataFrame, sales: Sales) -> Curves:
        fits, codes = self._fits_of(sales.segments)
        evidence = Evidence(sales)
        effects = SegmentEffects(self, evidence.sales, fits, codes)
        panel, wear = evidence.panel, Wear(evidence.sales, evidence.panel)
        effect = evidence.with_unpriced_effects(
            np.exp(effects.of(evidence.rows, wear.of_rows, discount_of(evidence.rows))[0])
        )
        expected = panel.mean_level(effect, fits.level)[panel.segment] * effect
        evidence.estimate_lost_sales(self.levels, expected)
        panel = evidence.panel
        peaks = peaks_in(evidence, expected, self.levels.row_weight(expected), days_of(periods))
        effect *= np.exp(peaks.log_effect(panel.segment, days_of(evidence.rows)))
        level, variance = self._mean_levels(panel, effect, codes, fits.level)
        filtered = self.levels.follow(panel, level[panel.segment] * effect, level_variance=variance)

        segment = sales.positions(periods)
        weeks_ahead = (days_of(periods) - panel.end) // 7 + 1
        usual = level[segment] * self.levels.ahead(filtered, segment, weeks_ahead)
        worn = wear.ahead(periods)
        log_effect, slope, bend = effects.of(periods, worn)
        units = usual * np.exp(log_effect + peaks.log_effect(segment, days_of(periods)))
        # Later weeks are taken to be ordinary ones, with no peak and no display.
        ordinary = periods[["segment", "date", "base_price"]]
        borrowed, borrowed_error = effects.borrowed(
            wear, periods, usual * np.exp(effects.of(ordinary, worn)[0])
        )
        as_sold = log_effect
        if sales.planned is not None:
            as_sold = effects.of(periods, wear.ahead(periods, as_planned=False))[0]
        shelf = effects.shelf_names[segment]
        on_shelf = ShelfPeriods.of(effects.shelf[segment], days_of(periods))

        market_size = _recent_market_size(evidence.rows, panel)[segment]
        measured = ~np.isnan(market_size)
        share = (units / market_size).clip(1e-12, HIGHEST_SHARE)
        a = np.where(measured, logit(share), logit_of(slope, bend)[0])
        reach = Z_90 * np.sqrt(fits.slope_variance[segment] + MISFIT_SD**2)
        base_price = periods["base_price"].to_numpy(float)
        ranges = self.recent_discounts_seen
        highest_recent = ranges.of_segments(codes)[segment, 1] if ranges else np.nan
        return Curves(
            size=units / expit(a),
            a=a,
            b=steepness_for(slope, a) / base_price,
            b_low=steepness_for(slope - reach, a) / base_price,
            b_high=steepness_for(slope + reach, a) / base_price,
            lowest_seen=fits.seen[segment, 0] * base_price,
            highest_seen=fits.seen[segment, 1] * base_price,
            borrowed=fits.borrowed[segment],
            measured=measured,
            losses=Losses(
                shelf=shelf,
                shelf_share=on_shelf.shares(units, self.evenness) * (shelf != ""),
                substitution=np.abs(effects.crowding[segment, LIFT]),
                substitution_sd=effects.substitution_error[segment],
                wear=borrowed / units,
                wear_sd=borrowed_error / units,
                worn_by_plans=np.exp(log_effect - as_sold),
                recent_discount=wear.recent_discount(segment, worn) * base_price,
                highest_recent_seen=highest_recent * base_price,
            ),
        )

    def _mean_levels(
        self, panel: Panel, effect: np.ndarray, codes: np.ndarray, guess: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each segment's mean units at base price, and the variance of its logarithm.

        A low-volume segment's level is shrunk towards that of similar segments.

        Args:
            effect: Each row's multiple of the level, from its discount and covariates.
            codes: Each segment's attributes.
            guess: The level to use for a segment with no sales.
        """
        own = panel.mean_level(effect, guess)
        usual, spread = self.context.level.predict(codes), self.context.level.unexplained(codes)
        shrinkage = 1 / (1 + spread * self.levels.information(panel, own[panel.segment] * effect))
        level = np.where(shrinkage < 1, own ** (1 - shrinkage) * np.exp(shrinkage * usual), guess)
        return level, np.minimum(2 * spread * shrinkage + 0.01, SEGMENT_VARIANCE)

    def _fits_of(self, segments: pd.DataFrame) -> tuple[SegmentFits, np.ndarray]:
        """The fits and attribute codes of `segments`. A new segment's are predicted by context."""
        at = pd.Index(self.names).get_indexer(segments.index)
        known = at >= 0
        codes = self.inputs.codes(segments, np.where(known, self.fits.usual_price[at], np.nan))
        fits = self.context.guess(codes)
        for name, trained in vars(self.fits).items():
            getattr(fits, name)[known] = trained[at[known]]
        return fits, codes


def _recent_market_size(rows: pd.DataFrame, panel: Panel) -> np.ndarray:
    """The mean of each segment's latest measurements, or NaN."""
    sizes = pd.Series(market_size_of(rows), index=panel.segment).dropna()
    latest = sizes.groupby(level=0).tail(SIZES_AVERAGED).groupby(level=0).mean()
    return latest.reindex(range(len(panel.segments))).to_numpy()
