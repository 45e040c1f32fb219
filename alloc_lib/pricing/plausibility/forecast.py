"""Whether the forecast at base prices fits recent weeks, and the same season last year."""

from dataclasses import dataclass
from math import sqrt
from statistics import median
from typing import Self

from alloc_lib.domain.calendar import WEEK
from alloc_lib.domain.plausibility import ComparedWeek, Flag
from alloc_lib.pricing.plausibility.past_weeks import FEWEST_WEEKS, PastWeeks
from alloc_lib.wording import quantity

_NARROWEST, _WIDEST = 1.6, 2.5
"""The factors, either side of the median, between which a range's ends are kept."""
_MARGIN = 1.25
_DEVIATIONS = 3


@dataclass(frozen=True)
class PlausibleRange:
    """The units at base prices that some weeks make credible."""

    low: float
    usual: float
    high: float

    @classmethod
    def of(cls, weeks: tuple[ComparedWeek, ...]) -> Self:
        """Erratic sales widen it, but one odd week does not: the extremes are passed over."""
        units = sorted(each.baseline_units for each in weeks)
        usual = median(units)
        low = min(usual / _NARROWEST, max(usual / _WIDEST, units[1] / _MARGIN))
        high = max(usual * _NARROWEST, min(usual * _WIDEST, units[-2] * _MARGIN))
        # A few units a week say little of their mean.
        chance = _DEVIATIONS * sqrt(usual / len(units))
        return cls(min(low, usual - chance), usual, max(high, usual + chance))

    def is_peak(self, week: ComparedWeek) -> bool:
        """One week's count swings more by chance than the mean of several does."""
        by_chance = self.usual + (_DEVIATIONS + 1) * sqrt(self.usual)
        return week.baseline_units > max(self.high, by_chance)


def forecast_flag(baseline: float, past: PastWeeks, is_peak_week: bool) -> Flag | None:
    """Erratic sales have high weeks by chance, so a peak is missed only in a known peak week."""
    if len(past.recent) < FEWEST_WEEKS:
        return None
    now = PlausibleRange.of(past.recent)
    low, high = _following_the_latest_weeks(now, past)
    for each in past.same_events:
        low, high = (
            min(low, each.baseline_units / _MARGIN),
            max(high, each.baseline_units * _MARGIN),
        )
    if len(past.usual_last_year) >= FEWEST_WEEKS:
        then = PlausibleRange.of(past.usual_last_year)
        if is_peak_week and (missed := _missed_peak(baseline, past, now, then)):
            return missed
        # Last year counts by its shape and not its level, since trade grows and shrinks.
        seasonal = [each.baseline_units * now.usual / then.usual for each in past.last_year]
        low, high = min(low, min(seasonal) / _MARGIN), max(high, max(seasonal) * _MARGIN)
    if low <= baseline <= high:
        return None
    ratio = baseline / now.usual
    text = (
        f"At base prices the forecast is {quantity(baseline)} units, which is "
        f"{f'{ratio:.1f} times' if baseline > high else f'{ratio:.0%} of'} the "
        f"{quantity(now.usual)} of a usual recent week."
    )
    if past.last_year and len(past.usual_last_year) >= FEWEST_WEEKS:
        text += " Last year had no such change."
    return Flag("forecast_high" if baseline > high else "forecast_low", text)


def _following_the_latest_weeks(now: PlausibleRange, past: PastWeeks) -> tuple[float, float]:
    """Where both of the last two weeks have moved, a forecast may follow them, within reason."""
    lower, higher = sorted(each.baseline_units for each in past.recent[-2:])
    return (
        min(now.low, max(higher / _NARROWEST, now.usual / _WIDEST)),
        max(now.high, min(lower * _MARGIN, now.usual * _WIDEST)),
    )


def _missed_peak(
    baseline: float, past: PastWeeks, now: PlausibleRange, then: PlausibleRange
) -> Flag | None:
    like, latest = past.counterparts, past.recent[-1]
    peaks = {
        each.week: each
        for each in past.last_year
        if then.is_peak(each) and each.week not in like.moved_events
    }
    earlier, peak = peaks.get(like.year_ago - WEEK), peaks.get(like.year_ago)
    if latest.week == past.week - WEEK:
        # A peak last week was this one come early, unless last year's lasted two weeks. With none,
        # that of a week earlier may be still to come, since dates move through the week.
        peak = (earlier and peak) if now.is_peak(latest) else (peak or earlier)
    if peak is None:
        return None
    rise = peak.baseline_units / then.usual
    if not 0 < baseline * _NARROWEST < rise * now.usual:
        return None
    return Flag(
        "missed_peak",
        f"Last year the week of {peak.week} sold {rise:.1f} times the usual, and this forecast is "
        f"{baseline / now.usual:.1f} times a usual recent week. If the peak comes again, the plan "
        f"will spend about {rise * now.usual / baseline:.1f} times what it expects.",
    )
