"""How much more group B sold than group A."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from alloc_lib.experiment.arguments import When, day_number
from alloc_lib.experiment.comparison import Comparison, compare
from alloc_lib.experiment.randomisation_test import RandomisationTest

ALPHA = 0.05


@dataclass(frozen=True)
class Lift:
    """0.06 means 6% more in B. `low` to `high` leaves out 0 exactly when `p_value` is below 5%."""

    lift: float
    low: float
    high: float
    p_value: float
    pairs_used: int
    notes: tuple[str, ...] = ()


def estimate_lift(
    history: pd.DataFrame, pairs: pd.DataFrame, *, start: When, end: When | None = None
) -> Lift:
    """The lift in B's total sales from `start` up to but not including `end`, with a 95% interval.

    `history` has the columns `unit`, `date` and `units`. Include the weeks before `start`: they
    adjust each pair, and narrow the interval. `pairs` has the columns `a` and `b`, assigned by a
    coin, as `match_units` does.
    """
    last = None if end is None else day_number(end, "`end`")
    comparison = compare(history, pairs, day_number(start, "`start`"), last)
    ratio = comparison.ratio("units", comparison.counted)
    return as_lift(ratio, int(comparison.used().sum()), ALPHA, data_notes(comparison))


def as_lift(
    ratio: RandomisationTest, pairs: int, alpha: float, notes: tuple[str, ...] = ()
) -> Lift:
    """The lift with its interval at level `alpha`.

    An interim look has a smaller `alpha`. Its p-value is scaled up, so that it can still be
    compared with 5%.
    """
    low, high = ratio.interval(alpha)
    if np.isinf(high):
        low = min(0, ratio.whole)
        notes = (*notes, f"Too few pairs ({pairs}) to bound the lift: it may be chance.")
    p_value = min(1.0, ratio.p_value(1) * ALPHA / alpha)
    return Lift(ratio.whole - 1, low - 1, high - 1, p_value, pairs, notes)


def data_notes(comparison: Comparison) -> tuple[str, ...]:
    used = comparison.used()
    cells = comparison.both[:, comparison.tested]
    cells = cells[:, cells.any(axis=0)]
    cases = {
        "left out, as their units never traded in the same period": ~used,
        "counted only while both units traded (a closure, or gaps)": used & ~cells.all(axis=1),
        "not adjusted, for want of earlier sales": used & np.isnan(comparison.earlier_lead()),
    }
    return tuple(
        f"{which.sum()} of {len(used)} pairs: {what}."
        for what, which in cases.items()
        if which.any()
    )
