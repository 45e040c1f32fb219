"""A trained model's effects, laid out for the segments of one history."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from alloc_lib.response.pooled.coefficients import SLOPE
from alloc_lib.response.pooled.row_effects import appeal_of, lift_remembered, respond
from alloc_lib.response.pooled.shelves import APPEAL, LIFT, WORN, ShelfPeriods, shelf_names
from alloc_lib.response.pooled.slope_and_bend import log_lift
from alloc_lib.response.pooled.wear import Wear
from alloc_lib.response.pooled.wear_effects import ON_LEVEL, no_wear
from alloc_lib.response.sales import Sales, days_of

if TYPE_CHECKING:
    from alloc_lib.response.pooled.model import PooledModel, SegmentFits


class SegmentEffects:
    def __init__(
        self, model: "PooledModel", sales: Sales, fits: "SegmentFits", codes: np.ndarray
    ) -> None:
        self.model, self.sales, self.fits, self.codes = model, sales, fits, codes
        segments = sales.segments
        self.wear = model.wear.of(segments) if model.wear else no_wear(len(segments))
        self.wear_error = model.wear.error_of(segments, ON_LEVEL) if model.wear else 0.0
        self.shelf_names = np.full(len(segments), "", object)
        self.crowding = np.zeros((len(segments), WORN.stop))
        self.substitution_error = np.zeros(len(segments))
        if effects := model.substitution:
            self.shelf_names = shelf_names(sales)
            has_rivals = self.shelf_names != ""
            self.crowding = effects.of(segments) * has_rivals[:, None]
            self.substitution_error = effects.error_of(segments, slice(LIFT, APPEAL)) * has_rivals
            self.wear_error = np.hypot(
                self.wear_error, effects.error_of(segments, WORN) * has_rivals
            )
        self.shelf = pd.factorize(self.shelf_names)[0]

    def of(
        self, rows: pd.DataFrame, wear: np.ndarray, discount: np.ndarray | float = 0.0
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each row's log effect at these discounts, with its shelf's; and its slope and bend."""
        model, fits, segment = self.model, self.fits, self.sales.positions(rows)
        numbers = model.inputs.numbers(rows, fits.usual_price[segment])
        coefficients = fits.coefficients[segment]
        inputs = np.hstack([numbers, wear]) if model.wear else numbers
        outputs = model.network(self.codes, segment, inputs)
        log_effect, slope, bend = respond(coefficients, numbers, self.wear[segment], wear, outputs)
        lift = log_lift(slope, bend, discount)
        if model.substitution:
            periods = ShelfPeriods.of(self.shelf[segment], days_of(rows))
            appeal, worn = appeal_of(coefficients, numbers), lift_remembered(coefficients, wear)
            pressure = periods.pressure(fits.level[segment], appeal, lift, worn, model.evenness)
            log_effect += np.einsum("rp,rp->r", self.crowding[segment], pressure[periods.cell])
        return log_effect + lift, slope, bend

    def borrowed(
        self, wear: Wear, periods: pd.DataFrame, later_units: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The units that later periods lose to a discount, over its depth; and their error.

        A memory's weights sum to one, so all later periods together lose one period's effect.
        """
        segment = self.sales.positions(periods)
        by_series = (pd.Series(later_units).groupby(m.series[segment]) for m in wear.memories)
        exposed = np.column_stack([each.transform("mean") for each in by_series])
        exposed *= np.exp(self.fits.coefficients[segment][:, [SLOPE]])
        shares = -(self.wear[:, ON_LEVEL] + self.crowding[:, WORN])[segment]
        error = np.broadcast_to(self.wear_error, len(self.codes))[segment]
        return (shares * exposed).sum(axis=1).clip(min=0), error * exposed.mean(axis=1)
