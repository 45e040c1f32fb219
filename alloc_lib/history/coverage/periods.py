"""Which periods of a history are complete, and which are late or cut short."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any, Self

import numpy as np
import pandas as pd

from alloc_lib.campaign import WEEK, Campaign
from alloc_lib.history.coverage.absences import MATERIAL_SHARE, Absences, absences_in
from alloc_lib.history.coverage.closures import NO_CLOSURES, Closures
from alloc_lib.history.coverage.completeness import COMPLETE_SHARE, complete_periods

WEEKS_KEPT_OPEN = 26
"""How far back the ledger follows late and restated sales."""
_JUDGED = timedelta(weeks=WEEKS_KEPT_OPEN + 6)
_LONGEST_CLOSURE = 4
_DAYS_TO_OVERTAKE = 2


@dataclass(frozen=True)
class Coverage:
    complete: frozenset[date]
    """The periods in which a segment with no row sold nothing."""
    closed: frozenset[date]
    """Those of them on which nothing at all was sold."""
    delisted: dict[str, date]
    """The keys that are off sale, each with its first period without sales."""
    arrived_until: date
    """The day after the last period of which the bulk has arrived."""
    sold_until: date
    """The day after the last one with more than a few rows."""
    first_period: date
    """The first that the file holds from its first day on."""
    by_day: bool
    """Whether a row of the source stands for a day, and not a week."""
    part_weeks: dict[date, int] = field(default_factory=dict)
    """Weeks of daily rows that some shops have not finished, with the days' worth that is in."""
    partly_closed: frozenset[date] = frozenset()
    """The complete periods in which some shops are taken to have closed for a holiday or event."""

    def days_reported(self, week: date) -> int:
        """For a week that is not complete."""
        days = min(7, max(0, (self.sold_until - week).days)) if self.by_day else 7
        return self.part_weeks.get(week, days)

    def awaited_closures(self, first: date, end: date, expected: Closures) -> list[date]:
        """The days from `first` that are not in yet, if the calendar explains every one."""
        days = expected.trading_days(first, end)
        if first in self.part_weeks:
            in_week = expected.trading_days(first, first + WEEK)
            days = days[max(0, len(in_week) - (7 - self.part_weeks[first])) :]
        is_explained = (
            expected.shuts_some(day) if day < self.sold_until else expected.shuts_all(day)
            for day in days
        )
        return days if all(is_explained) else []

    @property
    def ledger_from(self) -> date:
        """The ledger of earlier periods is closed."""
        open_days = 7 * (WEEKS_KEPT_OPEN + 2)
        return date.fromordinal(
            max(self.first_period.toordinal(), self.sold_until.toordinal() - open_days)
        )

    def as_json(self) -> dict[str, Any]:
        return {
            **{name: sorted(map(str, getattr(self, name))) for name in ("complete", "closed")},
            **{name: str(getattr(self, name)) for name in _DATES},
            "delisted": {key: str(day) for key, day in self.delisted.items()},
            "by_day": self.by_day,
            "part_weeks": {str(week): days for week, days in self.part_weeks.items()},
            "partly_closed": sorted(map(str, self.partly_closed)),
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        return cls(
            complete=frozenset(map(date.fromisoformat, stored["complete"])),
            closed=frozenset(map(date.fromisoformat, stored["closed"])),
            delisted={key: date.fromisoformat(day) for key, day in stored["delisted"].items()},
            by_day=stored["by_day"],
            part_weeks={date.fromisoformat(week): n for week, n in stored["part_weeks"].items()},
            partly_closed=frozenset(map(date.fromisoformat, stored.get("partly_closed", []))),
            **{name: date.fromisoformat(stored[name]) for name in _DATES},
        )


_DATES = ("arrived_until", "sold_until", "first_period")


def coverage_of(
    campaign: Campaign,
    rows: pd.DataFrame,
    *,
    sold_until: date,
    end: date,
    by_day: bool,
    expected: Closures = NO_CLOSURES,
) -> Coverage:
    """Judge the periods before `end`.

    Args:
        rows: key (categorical), date, day, units and price, without the weeks that are cut short.
        sold_until: How far the source's sales go, which may be past `end`.
        expected: The closures that the calendar and earlier years foretell.
    """
    step, accepted = timedelta(campaign.period_days), campaign.validation.accepted
    usual, awaited, absent = _judge(campaign, rows, campaign.period_days)
    with_rows = set(rows["date"].drop_duplicates().dt.date)
    first = min(day for day in with_rows if max(with_rows) - day < _JUDGED)
    periods = [first + n * step for n in range((min(end, sold_until) - first) // step)]
    vouched = {period for period in periods if campaign.week_of(period) in accepted}
    closures = _closures(campaign, periods, with_rows, sold_until, expected)
    closed = {day for day in closures if (sold_until - closures[day]).days >= _DAYS_TO_OVERTAKE}
    # Shops may be late in an accepted week too, so it is complete only once the feed has moved on.
    overtaken = {day for day in vouched if (sold_until - step - day).days >= _DAYS_TO_OVERTAKE}
    closed = (closed | (overtaken - with_rows)) - usual
    part_weeks = {}
    if by_day and step.days > 1:
        part_weeks = _part_reported_week(campaign, rows, sold_until, expected)
    whole = usual - awaited - part_weeks.keys()
    thin_as_expected = {
        period
        for period in with_rows - whole
        if expected.open_share(period, step.days) < COMPLETE_SHARE
    }
    # Shops that miss a holiday, and have all reported since, were closed on it.
    latest_whole = max(whole & with_rows, default=date.min)
    partly_closed = {period for period in thin_as_expected if first <= period < latest_whole}
    return Coverage(
        complete=frozenset(whole | partly_closed | closed | overtaken),
        closed=frozenset(closed),
        delisted={str(key): day.date() for key, day in absent.delisted.items()},
        arrived_until=max((usual & with_rows) | thin_as_expected | vouched | closures.keys())
        + step,
        sold_until=min(end, sold_until),
        first_period=min(with_rows),
        by_day=by_day,
        part_weeks=part_weeks,
        partly_closed=frozenset(partly_closed),
    )


def _judge(
    campaign: Campaign, rows: pd.DataFrame, period_days: int
) -> tuple[set[date], set[date], Absences]:
    """The periods with about the usual rows, those that await a silent shop, and the absences."""
    recent = rows[rows["date"] > rows["date"].max() - _JUDGED]
    weeks = map(campaign.week_of, sorted(recent["date"].drop_duplicates().dt.date))
    accepted = np.array([week in campaign.validation.accepted for week in weeks])
    absent = absences_in(campaign, recent, accepted, period_days)
    # As `complete_periods` needs them: a number for each segment, sorted by that and the date.
    segment = 7 * rows["key"].cat.codes.astype("int64") + rows["date"].dt.day_of_week
    reported = pd.DataFrame({"segment": segment, "date": rows["date"]}).drop_duplicates()
    usual = complete_periods(reported.sort_values(["segment", "date"]), absent.off_sale)
    awaited = pd.DatetimeIndex(absent.unreported.index[absent.unreported > MATERIAL_SHARE])
    return set(usual.date), set(awaited.date), absent


def _part_reported_week(
    campaign: Campaign, rows: pd.DataFrame, sold_until: date, expected: Closures
) -> dict[date, int]:
    """The week in which some shops' daily rows break off, with the days' worth of rows it has.

    A holiday at its end may only be late, so the ledger awaits it until the feed has moved on.
    """
    recent = rows[rows["day"] > rows["day"].max() - timedelta(weeks=10)]
    usual, awaited, _ = _judge(campaign, recent.assign(date=recent["day"]), 1)
    keys = recent.groupby(recent["day"].dt.date)["key"].nunique()
    last_whole = max((usual - awaited).intersection(keys.index))
    week = campaign.week_of(last_whole)
    thin = keys[(keys.index > last_whole) & (keys.index < week + WEEK)]
    if thin.empty:
        lacking = expected.trading_days(sold_until, week + WEEK)
        return {week: 7 - len(lacking)} if lacking and all(map(expected.shuts_all, lacking)) else {}
    if sold_until > week + WEEK and all(map(expected.shuts_some, thin.index)):
        return {}
    return {week: (last_whole - week).days + 1 + int(thin.sum() / keys[last_whole])}


def _closures(
    campaign: Campaign,
    periods: list[date],
    with_rows: set[date],
    sold_until: date,
    expected: Closures,
) -> dict[date, date]:
    """The periods with no rows that the feed has gone past, each with the day that trade resumed.

    A longer gap than a holiday weekend is an outage, unless the calendar explains the rest of it.
    """
    step = timedelta(campaign.period_days)
    found: dict[date, date] = {}
    gap = []
    for day in [*periods, periods[-1] + step] if periods else []:
        if day not in with_rows and day <= periods[-1]:
            gap.append(day)
            continue
        if gap and day < sold_until:
            days = expected.trading_days(gap[0], day)
            shut = sum(map(expected.shuts_all, days))
            unexplained = len(days) - shut if shut else (day - gap[0]).days
            if unexplained <= _LONGEST_CLOSURE and (step.days == 1 or shut > unexplained):
                found |= dict.fromkeys(gap, day)
        gap = []
    return found
