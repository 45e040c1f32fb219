"""How a campaign has done, week by week."""

from dataclasses import dataclass
from datetime import date

from alloc_lib.books.periods import Period
from alloc_lib.domain.lift import Estimate
from alloc_lib.report.attention import Schedule, Standing, standing_of
from alloc_lib.report.items import Item
from alloc_lib.report.outcome import Bought, as_planned, bought_by, outcome_rows
from alloc_lib.report.week import Week, week_of, weeks_of
from alloc_lib.store import Store

WEEKS_LISTED = 26
MOST_PRICES_READ = 150_000
"""A page must open at once, so the weeks that lie beyond this many show their plan's own gain."""
_WEEKS_REMEMBERED = 2000
_remembered: dict[tuple[Period, ...], Bought] = {}


@dataclass(frozen=True)
class WeekResult:
    week: Week
    verdict: Item
    bought: Bought | None
    """None while no prices are in force."""
    is_as_planned: bool

    @property
    def is_known(self) -> bool:
        """Whether its gain rests on a whole week of sales."""
        return self.week.is_settled and not self.is_as_planned

    @property
    def forecast_error(self) -> float | None:
        """The units sold over the weekly plan's forecast, less one, in the settled periods."""
        totals = [each.settlement.totals for each in self.week.settled if each.settlement]
        forecast = sum(each.forecast_units for each in totals)
        return sum(each.outcome_units for each in totals) / forecast - 1 if forecast else None


@dataclass(frozen=True)
class CampaignWeeks:
    weeks: list[WeekResult]
    earlier: int
    """How many weeks before these are left out."""

    @property
    def settled(self) -> list[WeekResult]:
        """Those that the totals cover. Real money is never added to a replay's."""
        settled = [each for each in self.weeks if each.week.is_settled and each.bought]
        return [each for each in settled if not each.week.is_replay] or settled

    @property
    def total(self) -> Bought:
        """Weeks share their model's errors, so the ends of their intervals are added."""
        parts = [each.bought for each in self.settled if each.bought]

        def added(figures: list[float | None]) -> float | None:
            known = [each for each in figures if each is not None]
            return sum(known) if len(known) == len(figures) else None

        gains = [each.net_gain for each in parts]
        ends = added([each.low for each in gains]), added([each.high for each in gains])
        return Bought(
            sum(each.week.spent for each in self.settled),
            Estimate(sum(each.value for each in gains), *ends),
            added([each.revenue_gain for each in parts]),
            added([each.profit for each in parts]),
        )

    @property
    def mean_error(self) -> float | None:
        errors = [abs(e) for each in self.settled if (e := each.forecast_error) is not None]
        return sum(errors) / len(errors) if errors else None


def campaign_weeks(shown: Standing, store: Store, last: date = date.max) -> CampaignWeeks:
    """The latest weeks up to `last`, or those that end with the one shown if it is older."""
    campaign, day = shown.week.campaign, shown.week.first_day
    days = sorted({day, *(each for each in weeks_of(campaign, store) if each <= last)})
    if day not in days[-WEEKS_LISTED:]:
        days = days[: days.index(day) + 1]
    results, prices_read = [], 0
    for each in reversed(days[-WEEKS_LISTED:]):
        standing = shown
        if each != day:
            standing = standing_of(week_of(campaign, store, each), store, shown.now, Schedule())
        week, bought = standing.week, None
        prices_read += week.size
        is_as_planned = prices_read > MOST_PRICES_READ
        if week.current and is_as_planned:
            bought = as_planned(week.weekly_plan)
        elif week.current:
            bought = _bought(week, store)
        results.append(WeekResult(week, standing.verdict, bought, is_as_planned))
    return CampaignWeeks(results[::-1], len(days) - len(results))


def _bought(week: Week, store: Store) -> Bought:
    """Its periods name its revisions and settlements, which never change, and so decide this."""
    if (found := _remembered.get(key := tuple(week.periods))) is None:
        if len(_remembered) >= _WEEKS_REMEMBERED:
            _remembered.clear()
        found = _remembered[key] = bought_by(outcome_rows(week, store))
    return found
