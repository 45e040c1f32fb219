"""Whether a discount moves B's sales more than A's."""

import numpy as np

from alloc_lib.experiment.comparison import Comparison
from alloc_lib.experiment.halves import Halves
from alloc_lib.experiment.panel import divide

# Differences in response are quoted for a discount of this size.
QUOTED_DISCOUNT = 0.1
_LEAST_MOVEMENT = 0.005


def response_gap(comparison: Comparison) -> Halves | None:
    """B's gain from 10% off, less A's, as a share of sales. None if prices hardly moved.

    It is the slope of B's lead over A on the pair's discount, each measured from where it stood
    before the start, and net of any difference between the discounts that the two really gave.
    """
    if "discount" not in comparison.a.values:
        return None
    known = comparison.known("discount")
    pair, period = np.nonzero(known & comparison.tested)
    if len(pair) == 0:
        return None
    memory = comparison.memory() * known
    move_a, move_b = (
        side.values["discount"][pair, period] - divide(earlier, memory.sum(axis=1), 0)[pair]
        for side, earlier in zip(
            (comparison.a, comparison.b), comparison.totals("discount", memory), strict=True
        )
    )
    a, b = comparison.a.sales[pair, period], comparison.b.sales[pair, period]
    lead = np.log((b + 0.5) / (a + 0.5)) - np.nan_to_num(comparison.earlier_lead())[pair]

    controls = np.column_stack([np.ones(len(pair)), (move_b - move_a).round(9)])
    both = np.column_stack([lead, (move_a + move_b) / 2])
    lead, move = (both - controls @ np.linalg.lstsq(controls, both)[0]).T
    if move.std() < _LEAST_MOVEMENT:
        return None
    covariance, variance = (np.bincount(pair, move * each).astype(float) for each in (lead, move))
    used = np.unique(pair)
    return Halves.of_ratio(QUOTED_DISCOUNT * covariance[used], variance[used])
