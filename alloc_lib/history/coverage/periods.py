"""Which periods of a history are complete, and which are late or cut short."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any, Self

import numpy as np
import pandas as pd

from alloc_lib.campaign import WEEK, Campaign
from alloc_lib.history.coverage.absences import MATERIAL_SHARE, Absences, absences_in
from alloc_lib.history.coverage.completeness import complete_periods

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

    def days_reported(self, week: date) -> int:
        """For a week that is not complete."""
        days = min(7, max(0, (self.sold_until - week).days)) if self.by_day else 7
        return self.part_weeks.get(week, days)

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
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        return cls(
            complete=frozenset(map(date.fromisoformat, stored["complete"])),
            closed=frozenset(map(date.fromisoformat, stored["closed"])),
            delisted={key: date.fromisoformat(day) for key, day in stored["delisted"].items()},
            by_day=stored["by_day"],
            part_weeks={date.fromisoformat(week): n for week, n in stored["part_weeks"].items()},
            **{name: date.fromisoformat(stored[name]) for name in _DATES},
        )


_DATES = ("arrived_until", "sold_until", "first_period")


def coverage_of(
    campaign: Campaign, rows: pd.DataFrame, *, sold_until: date, end: date, by_day: bool
) -> Coverage:
    """Judge the periods before `end`.

    Args:
        rows: key (categorical), date, day, units and price, without the weeks that are cut short.
        sold_until: How far the source's sales go, which may be past `end`.
    """
    step, accepted = timedelta(campaign.period_days), campaign.validation.accepted
    usual, awaited, absent = _judge(campaign, rows, campaign.period_days)
    with_rows = set(rows["date"].drop_duplicates().dt.date)
    first = min(day for day in with_rows if max(with_rows) - day < _JUDGED)
    periods = [first + n * step for n in range((min(end, sold_until) - first) // step)]
    vouched = {period for period in periods if campaign.week_of(period) in accepted}
    closures = _closures(campaign, periods, with_rows, sold_until)
    closed = {day for day in closures if (sold_until - closures[day]).days >= _DAYS_TO_OVERTAKE}
    # Shops may be late in an accepted week too, so it is complete only once the feed has moved on.
    overtaken = {day for day in vouched if (sold_until - step - day).days >= _DAYS_TO_OVERTAKE}
    closed = (closed | (overtaken - with_rows)) - usual
    part_weeks = _part_reported_week(campaign, rows) if by_day and step.days > 1 else {}
    return Coverage(
        complete=frozenset((usual - awaited - part_weeks.keys()) | closed | overtaken),
        closed=frozenset(closed),
        delisted={str(key): day.date() for key, day in absent.delisted.items()},
        arrived_until=max((usual & with_rows) | vouched | closures.keys()) + step,
        sold_until=min(end, sold_until),
        first_period=min(with_rows),
        by_day=by_day,
        part_weeks=part_weeks,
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


def _part_reported_week(campaign: Campaign, rows: pd.DataFrame) -> dict[date, int]:
    """The week in which some shops' daily rows break off, with the days' worth of rows it has."""
    recent = rows[rows["day"] > rows["day"].max() - timedelta(weeks=10)]
    usual, awaited, _ = _judge(campaign, recent.assign(date=recent["day"]), 1)
    keys = recent.groupby(recent["day"].dt.date)["key"].nunique()
    last_whole = max((usual - awaited).intersection(keys.index))
    week = campaign.week_of(last_whole)
    thin = keys[(keys.index > last_whole) & (keys.index < week + WEEK)]
    if thin.empty:
        return {}
    return {week: (last_whole - week).days + 1 + int(thin.sum() / keys[last_whole])}


def _closures(
    campaign: Campaign, periods: list[date], with_rows: set[date], sold_until: date
) -> dict[date, date]:
    """The days with no rows that the feed has gone past, each with the day that trade resumed.

    A longer gap than a holiday weekend is an outage.
    """
    if campaign.data.grain == "week":
        return {}
    found: dict[date, date] = {}
    gap = []
    for day in [*periods, periods[-1] + timedelta(1)] if periods else []:
        if day not in with_rows and day <= periods[-1]:
            gap.append(day)
            continue
        if len(gap) <= _LONGEST_CLOSURE and day < sold_until:
            found |= dict.fromkeys(gap, day)
        gap = []
    return found
