"""The likelihood of each segment's coefficients, with controls for what confounds them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from alloc_lib.response.by_group import cross_products
from alloc_lib.response.pooled.kalman import FilterResult
from alloc_lib.response.pooled.panel import Grouping, Panel, groupings_of

HALF_LIFE_WEEKS = 52
LEAST_VARIATION_LEFT = 0.4


def comparable_groupings(panel: Panel, discount: np.ndarray, weight: np.ndarray) -> list[Grouping]:
    """The groupings within which discounts can be compared, week by week.

    The whole market always counts. A finer grouping does not if prices are set by it, as a
    product's are across a chain: little would be left to compare but errors in the records.
    """
    left = discount - panel.mean(discount)[panel.segment]
    chosen, least = [], 0.0
    for grouping in groupings_of(panel.segments):
        within = left - panel.groups(grouping).shared(left, weight)
        if not grouping:
            least = LEAST_VARIATION_LEFT * weight @ within**2
        if weight @ within**2 >= least:
            chosen.append(grouping)
            left = within
    return chosen


def shared_moves(
    panel: Panel,
    lift: np.ndarray,
    rate: np.ndarray,
    weight: np.ndarray,
    groupings: Sequence[Grouping],
) -> list[np.ndarray]:
    """For each grouping, the part of a row's change in `lift` that its group shares that week.

    These are control variables (Mundlak's device). They absorb discounts that came with a slow
    week, so that the slope is learnt from comparisons within a week. Each is scaled by the row's
    `rate` of response, or different slopes would be mistaken for different discounts.
    """
    left, moves = lift - panel.mean(lift)[panel.segment], []
    for grouping in groupings:
        moves.append(rate * panel.groups(grouping).shared(left / rate, weight * rate))
        left = left - moves[-1]
    return moves


def weights_of(panel: Panel, track: FilterResult, half_life: float = HALF_LIFE_WEEKS) -> np.ndarray:
    """Each row's weight: its precision, corrected for overdispersion, and less if it is old."""
    weight = ~track.stray / track.variance
    dispersion = max(float(np.mean(weight * track.surprise**2)), 0.05)
    return weight / dispersion * 0.5 ** ((-1 - panel.cells.week) / half_life)


@dataclass(frozen=True)
class Likelihood:
    """The gradient and curvature of the log likelihood, for one Gauss-Newton step.

    The first regressors belong to the segments' coefficients. The rest are controls, with one
    coefficient for all.
    """

    score: np.ndarray
    """By segment and regressor."""
    information: np.ndarray
    """By segment, regressor and coefficient."""
    total_information: np.ndarray
    """By regressor and regressor."""

    @classmethod
    def of(cls, panel: Panel, track: FilterResult, coefficients: int) -> Self:
        regressors, weight = track.regressors, weights_of(panel, track)
        # An error in the mean slope shows in every row, but is no sign that rows err together.
        by_slope = np.ascontiguousarray(regressors[:, 0])
        pull = weight * by_slope
        step = pull @ track.surprise / max(pull @ by_slope, 1e-12)
        weight /= design_effect(panel, pull * (track.surprise - step * by_slope))
        both = np.column_stack([regressors[:, :coefficients], track.surprise])
        sums = cross_products(regressors, both, weight, panel.segment, len(panel.segments))
        information = np.ascontiguousarray(sums[:, :, :-1])
        return cls(sums[:, :, -1], information, (regressors.T * weight) @ regressors)


def design_effect(panel: Panel, score: np.ndarray) -> float:
    """How many rows are worth one independent row.

    A promotion that does well in one store does well in all that week. Counted as many trials,
    it would be over-fitted, and the intervals would be too narrow.
    """
    independent, effect = score @ score, 1.0
    for grouping in groupings_of(panel.segments) if independent > 0 else []:
        totals = panel.groups(grouping).total(score)
        by_chance = 1 + 2 * np.sqrt(2 / len(totals))
        effect = max(effect, totals @ totals / independent / by_chance)
    return effect
