"""The A/A gate: the groups must be shown to be alike, which noise alone can never do."""

from dataclasses import dataclass
from math import isfinite, nan

import pandas as pd

from alloc_lib.errors import DataError
from alloc_lib.experiment.arguments import When, day_number
from alloc_lib.experiment.comparison import compare
from alloc_lib.experiment.halves import Halves
from alloc_lib.experiment.response import QUOTED_DISCOUNT, response_gap

# At the same prices, B sells within 10% of what A does.
DEFAULT_VOLUME_MARGIN = 0.10
# If 10% off gains A 20% in sales, it gains B between 10% and 30%.
DEFAULT_RESPONSE_MARGIN = 0.10
# Two one-sided tests at 5% pass exactly when the 90% interval lies inside the margin.
_ALPHA = 0.10


@dataclass(frozen=True)
class Equivalence:
    """B less A as a share of sales, with its 90% interval; NaN where it could not be measured."""

    difference: float
    low: float
    high: float
    passed: bool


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
    cells = comparison.both & comparison.tested
    ratio = comparison.ratio("units", cells)
    volume = _equivalence(Halves(ratio.whole - 1, ratio.parts - 1), volume_margin)
    volume_text = _verdict(volume, volume_margin, "sales")

    # Adjusting hides a lasting gap in size, yet the groups are about to get the same budget.
    a, b = (total.sum() for total in comparison.totals("units", cells))
    if volume.passed and abs(b / a - 1) >= volume_margin:
        volume = Equivalence(volume.difference, volume.low, volume.high, passed=False)
        volume_text = (
            f"B sold {b / a - 1:+.1%} against A before adjusting for earlier sales, outside the "
            f"margin of {volume_margin:.1%}: the groups differ in size. Match them again."
        )

    if (gap := response_gap(comparison)) is None:
        response = Equivalence(nan, nan, nan, passed=False)
        response_text = (
            "Prices did not move enough to tell whether the groups respond alike. Run the A/A "
            "period with deeper discounts, and see that the history records the discounts given."
        )
    else:
        response = _equivalence(gap, response_margin)
        response_text = _verdict(response, response_margin, f"gain from {QUOTED_DISCOUNT:.0%} off")

    texts = [(volume, volume_text), (response, response_text)]
    failures = [text for test, text in texts if not test.passed]
    reason = " ".join(failures or ["The groups are alike.", volume_text, response_text])
    return Gate(not failures, reason, volume, response)


def _equivalence(difference: Halves, margin: float) -> Equivalence:
    low, high = difference.interval(_ALPHA)
    return Equivalence(difference.whole, low, high, -margin < low and high < margin)


def _verdict(test: Equivalence, margin: float, what: str) -> str:
    if not isfinite(test.high):
        return f"Too few pairs traded to compare the groups' {what}. Add pairs."
    found = (
        f"In {what}, B differs from A by {test.difference:+.1%} "
        f"(90% interval {test.low:+.1%} to {test.high:+.1%})"
    )
    if test.passed:
        return f"{found}, within the margin of {margin:.1%}."
    if test.low > 0 or test.high < 0:
        return (
            f"{found}: a real difference, not shown to be within the margin of {margin:.1%}. "
            "Look for something that touched one group only, or match the groups again."
        )
    return (
        f"{found}: too noisy to show that it is within the margin of {margin:.1%}. "
        "Lengthen the A/A period, add pairs, or widen the margin."
    )
