"""The weeks whose sales are known to be unusual: by the calendar, or from earlier years."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd

from alloc_lib.history.coverage.trading_calendar import EARLIER_YEARS, TradingCalendar

_LEAST_REACH = 0.2  # of all sales; one store's fair does not move a chain's week
_USUAL_WEEKS = 17
_SMALLEST_PEAK = 1.5
_USUAL_SWINGS = 5.0  # median deviations, which is about three and a half standard ones
_RUN_UP = timedelta(3)  # people shop in the days before a holiday, and less in those after


@dataclass(frozen=True)
class Swing:
    """How far the calendar may move a week's volume, as factors on the usual one."""

    lowest: float
    highest: float
    occasion: str


def peak_weeks(calendar: TradingCalendar, weeks: Iterable[date]) -> set[date]:
    """Those with a holiday or event, or whose dates stood out in half of the earlier years."""
    events = _wide_events(calendar)
    with_event = set(
        calendar.weeks_of(pd.DatetimeIndex(events.loc[~events["in_lieu"], "date"])).date
    )
    factors = _unusual_factors(calendar)

    def recurs(week: date) -> bool:
        years = [each for each in _in_earlier_years(factors, week) if len(each)]
        return bool(years) and 2 * sum(any(each != 1) for each in years) >= len(years)

    return {week for week in weeks if week in with_event or recurs(week)}


def expected_swing(calendar: TradingCalendar, first: date, untried: float) -> Swing:
    """For the seven days from `first`: the most that their dates and events did before.

    Args:
        untried: The factor, up or down, allowed for an event that the history has not seen.
    """
    since, last = first - _RUN_UP, first + timedelta(6) + _RUN_UP
    events, factors = _wide_events(calendar), _unusual_factors(calendar)
    # The week under judgement must not vouch for itself.
    factors = factors[factors.index < pd.Timestamp(calendar.campaign.week_of(first))]
    seen = [1.0, *pd.concat(_in_earlier_years(factors, first))]
    for name in events.loc[events["date"].dt.date.between(since, last), "name"].unique():
        days = events.loc[(events["name"] == name) & (events["date"].dt.date < since), "date"]
        if factors.reindex(days).notna().any():
            around = pd.concat([days - _RUN_UP, days, days + _RUN_UP])
            seen += factors.reindex(around).dropna().tolist()
        else:
            seen += [1 / untried, untried]
    return Swing(min(seen), max(seen), calendar.occasion(since, last))


def _wide_events(calendar: TradingCalendar) -> pd.DataFrame:
    events = calendar.events
    return events[events.groupby("date")["reach"].transform("sum") >= _LEAST_REACH]


def _unusual_factors(calendar: TradingCalendar) -> pd.Series:
    """By day, its week's units over those of the weeks around; or 1, if they did not stand out."""
    units = calendar.trade["units"]
    weeks = calendar.weeks_of(pd.DatetimeIndex(units.index))
    totals = units.groupby(weeks).sum(min_count=7).dropna()
    usual = totals.rolling(_USUAL_WEEKS, 1, center=True).median()
    factors = totals / usual.where(usual > 0)
    distance = np.log(factors.clip(lower=0.01)).abs()
    stands_out = distance > max(np.log(_SMALLEST_PEAK), _USUAL_SWINGS * distance.median())
    return factors.where(stands_out, 1.0).reindex(weeks).set_axis(units.index)


def _in_earlier_years(factors: pd.Series, first: date) -> list[pd.Series]:
    """For each earlier year, the factors of the seven dates from `first`."""
    starts = (pd.Timestamp(first) - pd.DateOffset(years=n) for n in EARLIER_YEARS)
    return [factors.loc[start : start + timedelta(6)].dropna() for start in starts]
