"""The experiment's result in every measure, overall and week by week."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from alloc_lib.experiment.arguments import When, day_number, require_whole
from alloc_lib.experiment.arrays import Flags
from alloc_lib.experiment.claim import Claim
from alloc_lib.experiment.comparison import Comparison, compare
from alloc_lib.experiment.lift import ALPHA, Lift, as_lift, data_notes

# The Haybittle-Peto boundary: so strict before the end that the last look keeps its 5%.
_INTERIM_ALPHA = 0.001


@dataclass(frozen=True)
class AfterTest:
    """Sales in the weeks after the test, when both groups are treated alike again."""

    weeks: int
    """How many were read."""
    interim: bool
    lift: Lift
    """Of B over A in those weeks. It is negative if B borrowed more from them than A did."""
    net: Lift
    """B's extra units in the test and after it, as a share of A's units in the test."""


@dataclass(frozen=True)
class Analysis:
    overall: dict[str, Lift]  # sales, and where the history allows spend, roi and market_share
    by_week: pd.DataFrame  # week (from 1), measure, lift, low, high, after_test
    interim: bool
    notes: tuple[str, ...]
    after: AfterTest | None = None
    claim: Claim | None = None
    unit_warning: str | None = None


def analyse(
    history: pd.DataFrame,
    pairs: pd.DataFrame,
    *,
    start: When,
    weeks: int,
    weeks_seen: int,
    after_weeks: int = 0,
) -> Analysis:
    """Read an experiment planned for `weeks` and `after_weeks`, of which `weeks_seen` are complete.

    Before the end, the overall intervals and p-values are widened so that they can be acted on.
    Those of single weeks are plain 95% intervals, for description only.
    """
    require_whole(weeks, "weeks", least=1)
    require_whole(weeks_seen, "weeks_seen", least=1)
    require_whole(after_weeks, "after_weeks", least=0)
    seen, interim = min(weeks_seen, weeks), weeks_seen < weeks
    first = day_number(start, "`start`")
    comparison = compare(history, pairs, first, first + 7 * seen)
    overall = _lifts(comparison, comparison.tested, _INTERIM_ALPHA if interim else ALPHA)
    week_of = (comparison.a.days - first) // 7 + 1
    rows = [
        (week, measure, lift.lift, lift.low, lift.high, False)
        for week in range(1, seen + 1)
        for measure, lift in _lifts(comparison, week_of == week, ALPHA).items()
    ]
    after, seen_after = None, max(0, min(weeks_seen - weeks, after_weeks))
    if seen_after:
        longer = compare(history, pairs, first, first + 7 * (weeks + seen_after))
        week_of = (longer.a.days - first) // 7 + 1
        after = _after_test(longer, week_of > weeks, seen_after, seen_after < after_weeks)
        for week in range(weeks + 1, weeks + seen_after + 1):
            if lift := _lifts(longer, week_of == week, ALPHA).get("sales"):
                rows.append((week, "sales", lift.lift, lift.low, lift.high, True))
    by_week = pd.DataFrame(rows, columns=["week", "measure", "lift", "low", "high", "after_test"])

    notes = [*data_notes(comparison), *overall["sales"].notes]
    if interim:
        notes.append(
            f"Interim: {seen} of {weeks} weeks. To allow for looking early, the overall intervals "
            f"are {1 - _INTERIM_ALPHA:.1%} ones. Stop early only if that of sales leaves out zero."
        )
    elif seen_after < after_weeks:
        widened = f", so their intervals are {1 - _INTERIM_ALPHA:.1%} ones" if after else ""
        notes.append(f"{seen_after} of {after_weeks} weeks after the test are in{widened}.")
    if empty := sorted(set(range(1, seen + seen_after + 1)) - set(by_week["week"])):
        notes.append(f"No sales to compare in week {', '.join(map(str, empty))}.")
    if "spend" in comparison.a.values and "roi" not in overall:
        notes.append("ROI (units sold per unit of money) is left out: a group spent nothing.")
    return Analysis(overall, by_week, interim, tuple(notes), after)


def _after_test(
    comparison: Comparison, is_after: Flags, weeks: int, interim: bool
) -> AfterTest | None:
    alpha = _INTERIM_ALPHA if interim else ALPHA
    if (lift := _lifts(comparison, is_after, alpha).get("sales")) is None:
        return None
    whole = _lifts(comparison, comparison.tested, alpha)["sales"]
    in_all, in_test = (
        comparison.totals("units", cells)[0].sum()
        for cells in (comparison.counted, comparison.counted & ~is_after)
    )
    # As a share of all the weeks' units, the same gain would shrink with each week that is read.
    scale = float(in_all / in_test)
    net = replace(whole, lift=scale * whole.lift, low=scale * whole.low, high=scale * whole.high)
    return AfterTest(weeks, interim, lift, net)


def _lifts(comparison: Comparison, periods: Flags, alpha: float) -> dict[str, Lift]:
    cells = comparison.both & periods
    ratios = {"sales": (comparison.ratio("units", cells), cells)}
    if "spend" in comparison.a.values:
        cells = comparison.known("spend") & periods
        spend = comparison.ratio("spend", cells)
        ratios["spend"] = spend, cells
        ratios["roi"] = comparison.ratio("units", cells).over(spend), cells
    if "market_size" in comparison.a.values:
        cells = comparison.known("market_size") & periods
        size = comparison.ratio("market_size", cells, level_by="market_size")
        ratios["market_share"] = comparison.ratio("units", cells).over(size), cells
    return {
        measure: as_lift(ratio, int(counted.any(axis=1).sum()), alpha)
        for measure, (ratio, counted) in ratios.items()
        if not np.isnan(ratio.whole)
    }
