"""The days on which missing rows are to be expected, because shops close for them."""

from dataclasses import dataclass
from datetime import date, timedelta
from statistics import median
from typing import Self

import pandas as pd

from alloc_lib.history.coverage.completeness import COMPLETE_SHARE
from alloc_lib.history.coverage.trading_calendar import EARLIER_YEARS, TradingCalendar

_STRAY_SHARE = 0.05
_USUAL_WEEKS = 9
_LONGEST_CLOSING_EVENT = 14  # days in a row; a longer one is a season
_LOOK_AHEAD = pd.Timedelta(weeks=26)


@dataclass(frozen=True)
class Closures:
    open_shares: dict[date, float]
    """The least share of the usual rows to expect, for the days on which it is low."""
    rest_weekdays: frozenset[int] = frozenset()
    """Those on which nothing is usually sold."""

    @classmethod
    def of(cls, calendar: TradingCalendar) -> Self:
        """Shops are taken to do as they did on the same event, or the same date, last time."""
        rows = calendar.trade["rows"]
        days = pd.DatetimeIndex(rows.index)
        if rows.empty or (calendar.events.empty and len(days) < 365 - _LOOK_AHEAD.days):
            return cls({})
        usual = rows.groupby(days.day_of_week).transform(
            lambda counts: counts.rolling(_USUAL_WEEKS, 1, center=True).median()
        )
        seen = rows / usual.where(usual > 0)
        span = pd.date_range(days[0] - timedelta(7), days[-1] + _LOOK_AHEAD, unit="s")
        shares = pd.concat([_on_dates(seen, span), _on_events(seen, calendar.events)])
        shares = shares.groupby(level=0).min().reindex(span).fillna(1.0)
        if not calendar.by_day:
            shares = shares.groupby(calendar.weeks_of(span)).transform("median")
        low = shares[shares < COMPLETE_SHARE]
        trading = set(days[-7:].day_of_week[usual.to_numpy()[-7:] > 0])
        return cls(
            dict(zip(pd.DatetimeIndex(low.index).date, low, strict=True)),
            frozenset(range(7)) - trading,
        )

    def shuts_all(self, day: date) -> bool:
        return self.open_shares.get(day, 1.0) < _STRAY_SHARE

    def shuts_some(self, day: date) -> bool:
        return day in self.open_shares

    def open_share(self, first: date, days: int) -> float:
        """The share of the usual rows to expect on most of the `days` from `first`."""
        return median(self.open_shares.get(first + timedelta(n), 1.0) for n in range(days))

    def trading_days(self, first: date, end: date) -> list[date]:
        days = (first + timedelta(n) for n in range((end - first).days))
        return [day for day in days if day.weekday() not in self.rest_weekdays]


NO_CLOSURES = Closures({})


def _on_dates(seen: pd.Series, days: pd.DatetimeIndex) -> pd.Series:
    """The share seen on each date, in the latest earlier year that tells."""
    # A weekend tells nothing, unless it lay inside a closure.
    is_inside = (seen.ffill() < _STRAY_SHARE) & (seen.bfill() < _STRAY_SHARE)
    seen = seen.mask(is_inside, 0.0)
    years = {n: seen.reindex(days - pd.DateOffset(years=n)).to_numpy() for n in EARLIER_YEARS}
    return pd.DataFrame(years, days).bfill(axis="columns")[EARLIER_YEARS[0]]


def _on_events(seen: pd.Series, events: pd.DataFrame) -> pd.Series:
    """The share seen on each event's previous day. A new event may shut all that it reaches."""
    name = events["name"]
    starts_run = events["date"].groupby(name).diff() != pd.Timedelta(days=1)
    length = name.groupby([name, starts_run.groupby(name).cumsum()]).transform("size")
    on_the_day = pd.Series(seen.reindex(events["date"]).to_numpy(), events.index)
    before = on_the_day.groupby(name).shift().groupby(name).ffill()
    shares = before.fillna(0).clip(lower=1 - events["reach"])
    return shares.where(length <= _LONGEST_CLOSING_EVENT).set_axis(events["date"].to_numpy())
