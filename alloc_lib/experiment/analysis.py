"""The experiment's result in every measure, overall and week by week."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from alloc_lib.experiment.arguments import When, day_number, require_whole
from alloc_lib.experiment.arrays import Flags
from alloc_lib.experiment.comparison import Comparison, compare
from alloc_lib.experiment.lift import ALPHA, Lift, as_lift, data_notes

# The Haybittle-Peto boundary: so strict before the end that the last look keeps its 5%.
_INTERIM_ALPHA = 0.001


@dataclass(frozen=True)
class Analysis:
    overall: dict[str, Lift]  # sales, and where the history allows spend, roi and market_share
    by_week: pd.DataFrame  # week (from 1), measure, lift, low, high
    interim: bool
    notes: tuple[str, ...]


def analyse(
    history: pd.DataFrame, pairs: pd.DataFrame, *, start: When, weeks: int, weeks_seen: int
) -> Analysis:
    """Read an experiment planned for `weeks`, of which `weeks_seen` are complete.

    Before the end, the overall intervals and p-values are widened so that they can be acted on.
    Those of single weeks are plain 95% intervals, for description only.
    """
    require_whole(weeks, "weeks", least=1)
    require_whole(weeks_seen, "weeks_seen", least=1)
    seen, interim = min(weeks_seen, weeks), weeks_seen < weeks
    first = day_number(start, "`start`")
    comparison = compare(history, pairs, first, first + 7 * seen)
    overall = _lifts(comparison, comparison.tested, _INTERIM_ALPHA if interim else ALPHA)
    week_of = (comparison.a.days - first) // 7 + 1
    rows = [
        (week, measure, lift.lift, lift.low, lift.high)
        for week in range(1, seen + 1)
        for measure, lift in _lifts(comparison, week_of == week, ALPHA).items()
    ]
    by_week = pd.DataFrame(rows, columns=["week", "measure", "lift", "low", "high"])

    notes = [*data_notes(comparison), *overall["sales"].notes]
    if interim:
        notes.append(
            f"Interim: {seen} of {weeks} weeks. To allow for looking early, the overall intervals "
            f"are {1 - _INTERIM_ALPHA:.1%} ones. Stop early only if that of sales leaves out zero."
        )
    if empty := sorted(set(range(1, seen + 1)) - set(by_week["week"])):
        notes.append(f"No sales to compare in week {', '.join(map(str, empty))}.")
    if "spend" in comparison.a.values and "roi" not in overall:
        notes.append("ROI (units sold per unit of money) is left out: a group spent nothing.")
    return Analysis(overall, by_week, interim, tuple(notes))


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
