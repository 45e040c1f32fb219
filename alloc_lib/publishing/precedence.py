"""Which periods a revision takes from the plans in force, and on which days it is exported."""

from dataclasses import dataclass
from datetime import date, timedelta

from alloc_lib.campaign import Campaign
from alloc_lib.store.publications import ExportedDays, InForce, Publication
from alloc_lib.store.revisions import Revision
from alloc_lib.store.stops import Stop


@dataclass(frozen=True)
class OpenDays:
    """Which days' prices can still change, and which of those may have discounts."""

    campaign: Campaign
    first: date
    """The first day that has no sales."""
    stops: list[Stop]

    def reach(self, period: date) -> bool:
        """Whether `period` still has a day with no sales."""
        return period + timedelta(self.campaign.period_days) > self.first

    def is_barred(self, day: date) -> bool:
        """Whether the day is stopped, or outside the campaign's first and last day."""
        first, last = self.campaign.live_from or date.min, self.campaign.ends_on or date.max
        return not first <= day <= last or any(stop.covers(day) for stop in self.stops)

    def withdrawn(self, days: ExportedDays) -> ExportedDays:
        """`days`, with the discounts taken off every open day that is barred."""
        barred = {day for day in days.live if day >= self.first and self.is_barred(day)}
        return ExportedDays(days.live - barred, days.withdrawn | barred)

    def exported(self, period: date, current: Publication | None) -> ExportedDays:
        """The days as they are in force, with prices on every open day that is due them."""
        days = self.withdrawn(current.days) if current else ExportedDays()
        due = filter(self.campaign.is_live, self.campaign.days_of(period))
        live = {day for day in due if day >= self.first and not self.is_barred(day)}
        return ExportedDays(days.live | live, days.withdrawn - live)

    def publication(self, revision: Revision, period: date, days: ExportedDays) -> Publication:
        return Publication(
            revision.id, revision.weekly_id, revision.first_day, period, self.reach(period), days
        )


def periods_taken(revision: Revision, in_force: InForce, open_days: OpenDays) -> list[Publication]:
    """The publications by which `revision` replaces what is in force. It may take no period."""
    campaign = open_days.campaign
    may_be_live = campaign.live_from and not _is_outdated(revision, in_force, open_days)
    taken = []
    for period in campaign.periods_from(revision.first_day):
        current, days = in_force.get(period), ExportedDays()
        if may_be_live and open_days.reach(period):
            days = open_days.exported(period, current)
        new = open_days.publication(revision, period, days)
        if (
            current is None
            or new.live > current.live
            or (new.live == current.live and _follows(revision, current))
            or (new.live and revision.id == current.revision_id and days != current.days)
        ):
            taken.append(new)
    return taken


def _is_outdated(revision: Revision, in_force: InForce, open_days: OpenDays) -> bool:
    """Whether the revision is from a cleared or backfilled run, older than the live plan."""
    campaign = open_days.campaign
    live = [each for each in in_force.values() if each.live]
    this_week = [each for each in live if campaign.week_of(each.date) == revision.week]
    if not this_week:
        return False
    if any(each.first_day > revision.first_day for each in this_week):
        return True
    if revision.first_day < open_days.first:
        # A late weekly plan may be replaced until one of its own days has sales.
        first_exported = min(min(each.days.all) for each in this_week)
        return not revision.is_weekly or first_exported < open_days.first
    # Where sales are due late, only a later week's plan shows that this one has begun.
    latest = live[-1].first_day
    has_begun = campaign.cutoff(latest) <= revision.week < campaign.decided_at(latest).date()
    return revision.is_weekly and has_begun


def _follows(revision: Revision, current: Publication) -> bool:
    """Whether `revision` supersedes the `current` publication.

    A new weekly plan supersedes anything. A readjustment supersedes earlier ones of its own plan.
    """
    if revision.weekly_id != current.weekly_id:
        return revision.is_weekly
    is_later = revision.first_day >= current.first_day
    return not revision.is_weekly and revision.id != current.revision_id and is_later
