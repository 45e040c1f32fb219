"""Whether a discount moves B's sales more than A's.

The gap is the slope of B's lead over A on the pair's discount, each measured from the pair's usual
level, and net of any difference between the discounts that the two units really gave. It is quoted
as B's gain from 10% off less A's, as a share of sales, and is None if prices hardly moved.
"""

import numpy as np

from alloc_lib.experiment.arrays import Flags, Floats, divide
from alloc_lib.experiment.comparison import Comparison
from alloc_lib.experiment.randomisation_test import RandomisationTest

QUOTED_DISCOUNT = 0.1
BORROWED_WEEKS = 26
_LEAST_MOVEMENT = 0.005


def response_gap(comparison: Comparison) -> RandomisationTest | None:
    """From the tested periods alone."""
    if "discount" not in comparison.a.values:
        return None
    known = comparison.known("discount")
    return _gap(comparison, known & comparison.tested, comparison.memory() * known)


def response_gap_with_earlier_weeks(comparison: Comparison) -> RandomisationTest | None:
    recent = comparison.a.days >= comparison.start - 7 * BORROWED_WEEKS
    cells = comparison.known("discount") & recent & comparison.used()[:, None]
    return _gap(comparison, cells, cells.astype(float))


def _gap(comparison: Comparison, cells: Flags, usual_weights: Floats) -> RandomisationTest | None:
    if not cells.any():
        return None

    def from_usual(matrix: Floats) -> Floats:
        usual = divide(np.nansum(matrix * usual_weights, axis=1), usual_weights.sum(axis=1), 0)
        return (matrix - usual[:, None])[cells]

    a, b = comparison.a, comparison.b
    lead = from_usual(np.log((b.sales + 0.5) / (a.sales + 0.5)))
    move_a, move_b = from_usual(a.values["discount"]), from_usual(b.values["discount"])
    controls = np.column_stack([np.ones(len(lead)), (move_b - move_a).round(9)])
    both = np.column_stack([lead, (move_a + move_b) / 2])
    lead, move = (both - controls @ np.linalg.lstsq(controls, both)[0]).T
    if move.std() < _LEAST_MOVEMENT:
        return None
    pair = np.unique(np.nonzero(cells)[0], return_inverse=True)[1]
    covariance, variance = (np.bincount(pair, move * each).astype(float) for each in (lead, move))
    return RandomisationTest.of_ratio(QUOTED_DISCOUNT * covariance, variance)
