"""Whether a day has a weekly plan to readjust."""

from datetime import date, timedelta

from alloc_lib.books.amendments import with_changed_budget
from alloc_lib.campaign import Campaign
from alloc_lib.errors import NotReadyError
from alloc_lib.steps.approve import is_approved
from alloc_lib.store import Store
from alloc_lib.store.revisions import Revision


def weekly_plan(campaign: Campaign, day: date, store: Store) -> Revision | None:
    """The published, approved weekly plan behind the prices in force on `day`."""
    period = campaign.period_of(day)
    publication = store.publications.in_force(period, period + timedelta(1)).get(period)
    if publication is None:
        return None
    weekly = store.revisions.get(publication.weekly_id)
    return weekly if is_approved(campaign, weekly) else None


def wait_for_plan(campaign: Campaign, day: date, store: Store) -> None:
    """Raise `NotReadyError`, saying what to run, until `day` has a plan worth readjusting."""
    week = campaign.week_of(day)
    weekly = weekly_plan(campaign, day, store)
    remedy = (
        f"Run or backfill {campaign.name}_weekly for {campaign.decided_at(week):%Y-%m-%d %H:%M %Z}"
        f"{' and approve its plan' if campaign.approval else ''}, then clear this task."
    )
    if weekly is None:
        if flagged := [each for each in store.revisions.of_week(week) if each.has_open_flags]:
            remedy = f"Revision {flagged[-1].id} is flagged, and needs approval. {remedy}"
        raise NotReadyError(f"The week of {week} has no published plan. {remedy}")
    # A second backfill must not readjust the plan that the first one left behind.
    is_past = not store.publications.in_force(day, day + timedelta(1))[day].before_sales
    if is_past and weekly.settings != with_changed_budget(campaign, week, store).settings(week):
        raise NotReadyError(f"The week of {week} was planned under other settings. {remedy}")
