"""Where one week of a campaign stands: what is in force, spent, and still to come."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from alloc_lib.books.amendments import with_changed_budget
from alloc_lib.books.breaches import binding_limit, breaches_of, weeks_before
from alloc_lib.books.carry_over import OtherWeeks, earlier_in_period
from alloc_lib.books.late_days import with_corrected_forecasts
from alloc_lib.books.periods import Period, periods_of
from alloc_lib.campaign import WEEK, Campaign, PlanSettings
from alloc_lib.domain.ledger import Breach
from alloc_lib.domain.plausibility import SalesComparison
from alloc_lib.rules import BudgetRule, rules_of
from alloc_lib.store import Store
from alloc_lib.store.publications import Publication
from alloc_lib.store.revisions import Revision
from alloc_lib.store.validations import Validation


@dataclass(frozen=True)
class Week:
    campaign: Campaign
    first_day: date
    periods: list[Period]
    revisions: list[Revision]
    current: Revision | None
    """The revision in force on the last period that has one."""
    validation: Validation | None
    opening: list[float]
    """For each period, the spend that its weekly plan expected."""
    breaches: list[Breach]
    stopped_days: list[date]
    """The days that were due our prices, and that an operator has stopped."""
    earlier: OtherWeeks
    """The earlier weeks that share a total with this one."""

    @property
    def last_day(self) -> date:
        return self.first_day + timedelta(6)

    @property
    def publications(self) -> list[Publication]:
        return [period.publication for period in self.periods if period.publication]

    @property
    def proposal(self) -> Revision | None:
        """The latest weekly plan, if not in force. One under today's settings is preferred."""
        weekly = [each for each in self.revisions if each.is_weekly]
        settings = self.campaign.settings(self.first_day)
        weekly = [each for each in weekly if each.settings == settings] or weekly
        if not weekly or (self.current and self.current.weekly_id == weekly[-1].id):
            return None
        return weekly[-1]

    @property
    def shown(self) -> Revision | None:
        return self.current or self.proposal

    @property
    def weekly_plan(self) -> Revision | None:
        """The one that the shown revision is, or readjusts."""
        weekly_id = self.shown and self.shown.weekly_id
        return next((each for each in self.revisions if each.id == weekly_id), None)

    @property
    def comparison(self) -> SalesComparison | None:
        return self.weekly_plan.summary.comparison if self.weekly_plan else None

    @property
    def settings(self) -> PlanSettings:
        """As the week was planned, whatever the campaign file says now."""
        return self.shown.settings if self.shown else self.campaign

    @property
    def rule(self) -> BudgetRule:
        return rules_of(self.settings).budget

    @property
    def limit(self) -> float:
        if self.shown is None:
            return self.campaign.budget.limit(self.first_day)
        return self.shown.summary.limit

    @property
    def budget(self) -> float | None:
        return self.limit if self.rule.is_cap else None

    @property
    def total(self) -> float | None:
        """What its budget period may spend, if it has one. `budget` is then only its share."""
        if self.settings.budget.period_of(self.first_day) is None:
            return None
        return binding_limit(self.shown) if self.shown else self.campaign.budget.total

    @property
    def settled(self) -> list[Period]:
        return [period for period in self.periods if period.is_settled]

    @property
    def spent(self) -> float:
        """By all that has reported, in periods that are incomplete too."""
        return sum(period.spent for period in self.periods)

    @property
    def projected(self) -> float:
        return sum(period.spend for period in self.periods)

    @property
    def is_settled(self) -> bool:
        return len(self.settled) == len(self.periods)

    @property
    def progress(self) -> str:
        """How much of the week's sales the ledger holds, in a few words; empty if none."""
        partial = [each for each in self.periods if each.spent and not each.is_settled]
        whole = f"{len(self.settled) * self.campaign.period_days} of 7 days settled"
        if not self.settled:
            return "from the sales that are in" if partial else ""
        return f"{whole}, and {len(partial)} in part" if partial else whole

    def money(self, amount: float) -> str:
        """An amount, with cents only if the week is small, so that all its sums line up."""
        largest = max(abs(self.projected), self.budget or 0, self.total or 0)
        return self.campaign.money.amount(amount, largest)

    @property
    def size(self) -> int:
        """About how many prices it has, without reading them."""
        return self.validation.figures.get("segments", 0) if self.validation else 0

    @property
    def is_replay(self) -> bool:
        """Whether its prices were never charged, so that its spend is an estimate."""
        return any(period.is_replay for period in self.periods)

    @property
    def live_days(self) -> list[date]:
        return sorted(day for each in self.publications for day in each.days.live)


def week_of(campaign: Campaign, store: Store, first_day: date) -> Week:
    campaign, end = with_changed_budget(campaign, first_day, store), first_day + WEEK
    with store.database.transaction():
        revisions = {each.id: each for each in store.revisions.of_week(first_day)}
        in_force = store.publications.in_force(first_day, end)
        ledger = store.ledger.current(first_day, end)
        validation = store.validations.latest(first_day, end - timedelta(1))
        stops = store.stops.all()
    # After a change of week_start, these days may hold the prices of a week that began elsewhere.
    in_force = {day: each for day, each in in_force.items() if each.revision_id in revisions}
    periods = periods_of(campaign, store, first_day, in_force, ledger)
    weekly = {each.weekly_id for each in in_force.values()}
    planned = {weekly_id: store.revisions.spend_by_period(weekly_id) for weekly_id in weekly}
    opening = [
        planned[each.publication.weekly_id].get(each.date, 0.0) if each.publication else 0.0
        for each in periods
    ]
    current, breaches = None, []
    if in_force:
        current = revisions[in_force[max(in_force)].revision_id]
        periods = with_corrected_forecasts(periods, current)
        earlier = weeks_before(campaign, store, current)
        breaches = breaches_of(store, periods, current.settings, binding_limit(current), earlier)
    else:
        ledger = store.ledger.current(first_day - (campaign.budget.weeks or 0) * WEEK, first_day)
        earlier = earlier_in_period(campaign, first_day, store, ledger, counts_replays=True)
    live = {day for each in in_force.values() for day in each.days.live}
    due = sorted({*campaign.live_days(first_day), *live})
    stopped = [day for day in due if any(stop.covers(day) for stop in stops)]
    return Week(
        campaign,
        first_day,
        periods,
        list(revisions.values()),
        current,
        validation,
        opening,
        breaches,
        stopped,
        earlier,
    )


def weeks_of(campaign: Campaign, store: Store) -> list[date]:
    """Every week that has a plan, and the latest one that was tried."""
    weeks = {campaign.week_of(week) for week in store.revisions.weeks()}
    tried = store.validations.latest()
    # Data with no readable date is judged for the first day of the calendar.
    if tried and tried.day > date.min and (tried.faults or not weeks):
        weeks.add(campaign.week_of(tried.day))
    return sorted(weeks)


def week_to_show(campaign: Campaign, store: Store, now: datetime) -> date:
    """Today's week while a campaign is live, planned or not; otherwise its latest week."""
    today = now.astimezone(ZoneInfo(campaign.timezone)).date()
    if campaign.is_live(today):
        return campaign.week_of(today)
    first_or_last = min(max(today, campaign.live_from or today), campaign.ends_on or date.max)
    return max(weeks_of(campaign, store), default=campaign.week_of(first_or_last))


is_live = Campaign.is_live
"""Copies of the plugins folder from 0.1.0 import this."""
