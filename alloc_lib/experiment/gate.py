"""The A/A gate: an equivalence test, which the groups cannot pass merely by being noisy."""

from dataclasses import dataclass, replace
from math import isfinite, nan

import pandas as pd

from alloc_lib.errors import DataError
from alloc_lib.experiment.arguments import When, day_number
from alloc_lib.experiment.comparison import Comparison, compare
from alloc_lib.experiment.lift import ALPHA
from alloc_lib.experiment.randomisation_test import RandomisationTest
from alloc_lib.experiment.response_gap import (
    BORROWED_WEEKS,
    QUOTED_DISCOUNT,
    response_gap,
    response_gap_with_earlier_weeks,
)

# At the same prices, B sells within 10% of what A does.
DEFAULT_VOLUME_MARGIN = 0.10
# If 10% off gains A 20% in sales, it gains B between 10% and 30%.
DEFAULT_RESPONSE_MARGIN = 0.10


@dataclass(frozen=True)
class Equivalence:
    """B less A as a share of sales, with its 90% interval; NaN where it could not be measured."""

    difference: float
    low: float
    high: float
    passed: bool
    reason: str = ""
    borrowed: bool = False  # the A/A period could not tell by itself, and earlier weeks helped


@dataclass(frozen=True)
class Gate:
    passed: bool
    reason: str
    volume: Equivalence
    response: Equivalence


def aa_gate(
    history: pd.DataFrame,
    pairs: pd.DataFrame,
    *,
    start: When,
    end: When,
    volume_margin: float = DEFAULT_VOLUME_MARGIN,
    response_margin: float = DEFAULT_RESPONSE_MARGIN,
) -> Gate:
    """Test that A and B sold alike, and answered discounts alike, from `start` to before `end`.

    `volume_margin` is how far B's sales may lie from A's. `response_margin` is how far the sales
    that 10% off gains in B may lie from those it gains in A. Both are shares of sales.
    """
    for name, margin in (("volume_margin", volume_margin), ("response_margin", response_margin)):
        if not margin > 0:
            raise DataError(f"`{name}` is {margin}. Give a share above zero: 0.1 for 10%.")
    comparison = compare(history, pairs, day_number(start, "`start`"), day_number(end, "`end`"))
    volume, response = _volume(comparison, volume_margin), _response(comparison, response_margin)
    failures = [test.reason for test in (volume, response) if not test.passed]
    reason = " ".join(failures or ["The groups are alike.", volume.reason, response.reason])
    return Gate(not failures, reason, volume, response)


def _volume(comparison: Comparison, margin: float) -> Equivalence:
    cells = comparison.counted
    ratio = comparison.ratio("units", cells)
    test = _equivalence(RandomisationTest(ratio.whole - 1, ratio.parts - 1), margin, "sales")
    # Adjusting hides a lasting gap in size, yet the groups are about to get the same budget.
    a, b = (total.sum() for total in comparison.totals("units", cells))
    if test.passed and abs(b / a - 1) >= margin:
        reason = (
            f"B sold {b / a - 1:+.1%} against A before adjusting for earlier sales, outside the "
            f"margin of {margin:.1%}: the groups differ in size. Match them again."
        )
        return replace(test, passed=False, reason=reason)
    return test


def _response(comparison: Comparison, margin: float) -> Equivalence:
    what = f"the gain from {QUOTED_DISCOUNT:.0%} off"
    if (gap := response_gap(comparison)) is None:
        reason = (
            "Prices did not move enough to tell whether the groups respond alike. Run the A/A "
            "period with deeper discounts, and see that the history records the discounts given."
        )
        return Equivalence(nan, nan, nan, False, reason)
    test = _equivalence(gap, margin, what)
    # Earlier weeks may settle what the A/A period leaves open, but never overrule what it found.
    if test.passed or gap.p_value(0) < ALPHA:
        return test
    longer = response_gap_with_earlier_weeks(comparison)
    if longer is None or not (helped := _equivalence(longer, margin, what)).passed:
        return test
    reason = (
        f"{helped.reason} That draws on up to {BORROWED_WEEKS} earlier weeks, as prices did not "
        "move enough to tell from the A/A period alone."
    )
    return replace(helped, reason=reason, borrowed=True)


def _equivalence(difference: RandomisationTest, margin: float, what: str) -> Equivalence:
    # Two one-sided tests at 5% pass exactly when the 90% interval lies inside the margin.
    low, high = difference.interval(2 * ALPHA)
    passed = -margin < low and high < margin
    found = (
        f"In {what}, B differs from A by {difference.whole:+.1%} "
        f"(90% interval {low:+.1%} to {high:+.1%})"
    )
    if passed:
        reason = f"{found}, within the margin of {margin:.1%}."
    elif not isfinite(high):
        reason = f"Too few pairs traded to compare the groups in {what}. Add pairs."
    elif difference.p_value(0) < ALPHA:
        reason = (
            f"{found}: more than chance, and not shown to be within the margin of {margin:.1%}. "
            "Look for something that touched one group only, or match the groups again."
        )
    else:
        reason = (
            f"{found}: too noisy to show that it is within the margin of {margin:.1%}. "
            "Lengthen the A/A period, add pairs, or widen the margin."
        )
    return Equivalence(difference.whole, low, high, passed, reason)
