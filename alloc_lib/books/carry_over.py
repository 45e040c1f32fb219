"""Money that earlier weeks pass on: what they left unspent, or overspent.

Under `[budget] total` the weeks of a budget period always share their money, and `carry_over`
passes it on from one budget period to the next.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

from alloc_lib.books.late_days import with_corrected_forecasts
from alloc_lib.books.periods import Period, periods_of
from alloc_lib.campaign import WEEK, Campaign
from alloc_lib.domain.budget_period import BudgetPeriod
from alloc_lib.history.coverage.periods import WEEKS_KEPT_OPEN
from alloc_lib.store import Store
from alloc_lib.store.ledger import Settlement
from alloc_lib.store.publications import InForce
from alloc_lib.store.revisions import Revision


@dataclass(frozen=True)
class OtherWeeks:
    """Some weeks that have had prices, by their first days."""

    weeks: dict[date, list[Period]]

    @property
    def periods(self) -> list[Period]:
        return [each for week in self.weeks.values() for each in week if each.publication]

    @property
    def spent(self) -> float:
        return float(sum(each.spent for each in self.periods))

    @property
    def spend(self) -> float:
        """With what is still expected."""
        return float(sum(each.spend for each in self.periods))

    @property
    def held_back(self) -> float:
        return float(sum(each.held_back for each in self.periods))

    @property
    def unsettled(self) -> tuple[float, ...]:
        """What is still expected, in each week that has any."""
        expected = (sum(each.spend - each.spent for each in week) for week in self.weeks.values())
        return tuple(float(amount) for amount in expected if amount > 0)

    @property
    def had_discounts(self) -> bool:
        return any(each.live_share for each in self.periods)


def carried_over(
    campaign: Campaign,
    week: date,
    store: Store,
    settled: dict[date, Settlement],
    counts_replays: bool = True,
) -> float:
    """What the weeks before this one, or before its budget period, left unspent or overspent.

    One that had no live prices, because it was missed or stopped, adds nothing and forgives
    nothing. Money that only a replay saved is never carried into a live week.

    Args:
        counts_replays: As in `WeekOpening`.
    """
    if not campaign.budget.carry_over:
        return 0.0
    books = _Books(campaign, week, store, settled, counts_replays)
    if period := campaign.budget.period_of(week):
        return _left_by_budget_periods(books, period.first_day)
    left, reach = 0.0, week - timedelta(weeks=WEEKS_KEPT_OPEN)
    for start in _weeks_that_count(campaign, week, books.in_force):
        last = books.last_plan(start)
        budget = last.settings.budget
        if budget.weekly is None or (start < reach and not budget.carry_over):
            break
        if budget.carry_over:  # its own carry-over reached back as far
            reach = start - timedelta(weeks=WEEKS_KEPT_OPEN)
        earlier = OtherWeeks({start: books.periods(start)})
        left += earlier.had_discounts * last.summary.own_limit - earlier.spend - earlier.held_back
    return float(left)


def earlier_in_period(
    campaign: Campaign,
    week: date,
    store: Store,
    settled: dict[date, Settlement],
    counts_replays: bool,
    period: BudgetPeriod | None = None,
) -> OtherWeeks:
    """The weeks before this one that share its total, whatever rule they were planned under.

    Args:
        period: The budget period, if it is not the one that the campaign file gives now.
    """
    if (period := period or campaign.budget.period_of(week)) is None:
        return OtherWeeks({})
    return _Books(campaign, week, store, settled, counts_replays).between(period.first_day, week)


def others_in_period(
    campaign: Campaign, week: date, store: Store, settled: dict[date, Settlement]
) -> OtherWeeks:
    """All the other live weeks that share this one's total, later ones too."""
    if (period := campaign.budget.period_of(week)) is None:
        return OtherWeeks({})
    books = _Books(campaign, week, store, settled, counts_replays=False)
    weeks = books.between(period.first_day, period.end).weeks
    return OtherWeeks({start: each for start, each in weeks.items() if start != week})


class _Books:
    """The prices in force and the ledger, by week, as the plan for `week` counts them."""

    def __init__(
        self,
        campaign: Campaign,
        week: date,
        store: Store,
        settled: dict[date, Settlement],
        counts_replays: bool,
    ) -> None:
        self._campaign, self._store = campaign, store
        self.in_force: dict[date, InForce] = defaultdict(dict)
        for period, publication in store.publications.in_force().items():
            self.in_force[campaign.week_of(period)][period] = publication
        self._ledger = store.ledger.current(end=week - timedelta(weeks=WEEKS_KEPT_OPEN)) | settled
        live = _live_weeks(self.in_force)
        is_replay = counts_replays and week not in live and not campaign.live_days(week)
        self.counted = list(self.in_force) if is_replay else live

    def last_plan(self, start: date) -> Revision:
        in_force = self.in_force[start]
        return self._store.revisions.get(in_force[max(in_force)].revision_id)

    def periods(self, start: date) -> list[Period]:
        arguments = self._campaign, self._store, start, self.in_force[start], self._ledger
        return periods_of(*arguments, with_settled_plans=False)

    def between(self, first: date, end: date) -> OtherWeeks:
        weeks = {start: self.periods(start) for start in self.counted if first <= start < end}
        for start, periods in weeks.items():
            if not all(each.is_settled for each in periods):
                weeks[start] = with_corrected_forecasts(periods, self.last_plan(start))
        return OtherWeeks(weeks)


def _left_by_budget_periods(books: _Books, end: date) -> float:
    """The one before `end` counts, and earlier ones as far back as `carry_over` was on."""
    left = 0.0
    while earlier := [start for start in books.counted if start < end]:
        budget = books.last_plan(earlier[-1]).settings.budget
        period = budget.period_of(earlier[-1])
        if period is None or budget.total is None:
            break
        weeks = books.between(period.first_day, end)
        left += weeks.had_discounts * budget.total - weeks.spend - weeks.held_back
        end = period.first_day if budget.carry_over else date.min
    return left


def _live_weeks(weeks: dict[date, InForce]) -> list[date]:
    return [start for start, in_force in weeks.items() if any(p.live for p in in_force.values())]


def _weeks_that_count(campaign: Campaign, week: date, weeks: dict[date, InForce]) -> Iterator[date]:
    """Latest first: every live week; or, for a replay, the unbroken run of replays before it."""
    live = [start for start in reversed(_live_weeks(weeks)) if start < week]
    if campaign.live_days(week):
        yield from live
        return
    while (week := week - WEEK) in weeks and week not in live:
        yield week
