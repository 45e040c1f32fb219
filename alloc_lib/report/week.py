"""Where one week of a campaign stands: what is in force, spent, and still to come."""

import math
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from alloc_lib.campaign import WEEK, Campaign
from alloc_lib.campaign.money import RULES
from alloc_lib.store import Store
from alloc_lib.store.ledger import Settlement
from alloc_lib.store.publications import Publication
from alloc_lib.store.revisions import Revision
from alloc_lib.store.validations import Validation


@dataclass(frozen=True)
class Period:
    date: date
    publication: Publication | None
    settlement: Settlement | None
    """Only one that is complete, and for the prices now in force."""
    opening: float
    """The spend that the weekly plan expected."""
    expected: float

    @property
    def spend(self) -> float:
        return self.settlement.totals["spend"] if self.settlement else self.expected


@dataclass(frozen=True)
class Week:
    campaign: Campaign
    first_day: date
    periods: list[Period]
    revisions: list[Revision]
    current: Revision | None
    """The revision in force on the last period that has one."""
    validation: Validation | None

    @property
    def last_day(self) -> date:
        return self.first_day + timedelta(6)

    @property
    def publications(self) -> list[Publication]:
        return [period.publication for period in self.periods if period.publication]

    @property
    def proposal(self) -> Revision | None:
        """The weekly plan last made, under today's settings if any was, unless it is in force."""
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
    def rule(self) -> str:
        """As the week was planned, whatever the campaign file says now."""
        if self.shown is None:
            return self.campaign.budget.rule
        planned = self.shown.settings["budget"]
        return next(rule for rule in RULES if rule in planned)

    @property
    def limit(self) -> float:
        if self.shown is None:
            return self.campaign.budget.limit(self.first_day)
        return float(self.shown.details["limit"])

    @property
    def budget(self) -> float | None:
        return self.limit if self.rule == "weekly" else None

    @property
    def settled(self) -> list[Period]:
        return [period for period in self.periods if period.settlement]

    @property
    def spent(self) -> float:
        return sum(period.spend for period in self.settled)

    @property
    def projected(self) -> float:
        return sum(period.spend for period in self.periods)

    @property
    def is_settled(self) -> bool:
        return len(self.settled) == len(self.periods)

    def money(self, amount: float) -> str:
        """With or without cents by the size of the week, so that its sums line up."""
        is_large = max(abs(self.projected), self.budget or 0) >= 10_000
        return f"{amount:,.0f}" if is_large and not 0 < abs(amount) < 1 else f"{amount:,.2f}"

    @property
    def is_replay(self) -> bool:
        """Whether any of its prices were never charged, so that its spend is an estimate."""
        return any(not each.live for each in self.publications)

    @property
    def first_live_day(self) -> date | None:
        """A week that was planned late is a replay only until this day."""
        return next((each.date for each in self.publications if each.live), None)


def week_of(campaign: Campaign, store: Store, first_day: date) -> Week:
    end = first_day + WEEK
    with store.database.transaction():
        revisions = {each.id: each for each in store.revisions.of_week(first_day)}
        in_force = store.publications.in_force(first_day, end)
        ledger = store.ledger.current(first_day, end)
        validation = store.validations.latest(first_day, end - timedelta(1))
    # After a change of week_start, these days may hold the prices of a week that began elsewhere.
    in_force = {day: each for day, each in in_force.items() if each.revision_id in revisions}
    used = {name for each in in_force.values() for name in (each.revision_id, each.weekly_id)}
    spend = {revision_id: store.revisions.spend_by_period(revision_id) for revision_id in used}
    periods = []
    for day in campaign.periods_from(first_day):
        publication, settlement = in_force.get(day), ledger.get(day)
        if publication is None:
            periods.append(Period(day, None, None, 0.0, 0.0))
            continue
        is_true = settlement and settlement.revision_id == publication.revision_id
        periods.append(
            Period(
                day,
                publication,
                settlement if is_true and settlement and settlement.complete else None,
                spend[publication.weekly_id].get(day, 0.0),
                spend[publication.revision_id].get(day, 0.0),
            )
        )
    current = revisions[in_force[max(in_force)].revision_id] if in_force else None
    if current:
        periods = _as_paced(periods, current)
    return Week(campaign, first_day, periods, list(revisions.values()), current, validation)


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
    if is_live(campaign, today):
        return campaign.week_of(today)
    first_or_last = min(max(today, campaign.live_from or today), campaign.ends_on or date.max)
    return max(weeks_of(campaign, store), default=campaign.week_of(first_or_last))


def is_live(campaign: Campaign, day: date) -> bool:
    return (campaign.live_from or date.max) <= day <= (campaign.ends_on or date.max)


def _as_paced(periods: list[Period], current: Revision) -> list[Period]:
    """Count days whose sales are late as the readjustment did, so that both project alike."""
    accounts = current.details["accounts"]
    unsettled = sum(account["unsettled"] for account in accounts)
    settled = sum(account["spent"] for account in accounts) - unsettled
    earlier = [period for period in periods if period.date < current.first_day]
    late = {period.date: period.expected for period in earlier if not period.settlement}
    still_so = math.isclose(settled, sum(each.spend for each in earlier if each.settlement))
    if not still_so or sum(late.values()) <= 0:
        return periods
    scale = unsettled / sum(late.values())
    return [
        replace(period, expected=scale * period.expected) if period.date in late else period
        for period in periods
    ]
