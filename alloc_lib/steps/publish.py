"""Put a checked revision in force, and hand its live prices to the pricing system."""

import logging
from datetime import timedelta

from alloc_lib.books.amendments import with_changed_budget
from alloc_lib.books.breaches import binding_limit
from alloc_lib.books.carry_over import OtherWeeks, others_in_period
from alloc_lib.books.notices import report_breaches
from alloc_lib.campaign import WEEK, Campaign
from alloc_lib.errors import CheckError, NotReadyError
from alloc_lib.publishing.export import export_path, first_open_day, put_in_force
from alloc_lib.publishing.precedence import OpenDays, periods_taken
from alloc_lib.publishing.withdrawal import refuse_after_the_end, withdraw_barred_days
from alloc_lib.steps.approve import is_approved, refuse_open_flags
from alloc_lib.steps.check import check
from alloc_lib.store import Store
from alloc_lib.store.exports import Location
from alloc_lib.store.publications import InForce, Publication
from alloc_lib.store.revisions import Revision
from alloc_lib.wording import money

log = logging.getLogger(__name__)


def publish(campaign: Campaign, store: Store, revision_id: str) -> Location | None:
    """Publish in one transaction. Returns the exported file, if any of the prices are live."""
    revision = store.revisions.get(revision_id)
    week = revision.week
    campaign = with_changed_budget(campaign, week, store)
    if campaign.live_from:
        refuse_after_the_end(campaign, revision.first_day, store)
    # An approval can wait for hours, and the rules may be edited meanwhile.
    if not revision.checked or revision.settings != campaign.settings(week):
        check(campaign, store, revision_id)
    if not is_approved(campaign, store.revisions.get(revision.weekly_id)):
        raise NotReadyError(
            f"The plan for the week of {week} is not approved, so nothing is published. "
            "Answer its approve task in Airflow, or run `alloc plan` with --approve."
        )

    def placing(in_force: InForce, open_days: OpenDays) -> list[Publication]:
        taken = periods_taken(revision, in_force, open_days)
        refuse_open_flags(campaign, store, taken)
        if any(each.days.live for each in taken):
            _refuse_if_spend_has_risen(campaign, store, revision)
            _refuse_if_total_is_taken(campaign, store, revision)
        return taken

    first_open = first_open_day(campaign, store, week)
    rewritten = withdraw_barred_days(campaign, store, first_open) if campaign.live_from else []
    path = put_in_force(campaign, store, week, first_open, placing, only_for=revision_id)
    in_force = store.publications.in_force(week, week + WEEK).values()
    ours = [each for each in in_force if each.revision_id == revision_id]
    open_days = OpenDays(campaign, first_open, store.stops.all())
    log.info("%s", _summary(revision, ours, path, open_days))
    if ours:
        report_breaches(campaign, store, revision.first_day, week, include_forecast=True)
    return path or next((each for each in rewritten if each == export_path(campaign, week)), None)


def _refuse_if_spend_has_risen(campaign: Campaign, store: Store, revision: Revision) -> None:
    """A readjustment was checked on the ledger that it knew, which may have been restated since."""
    assumed = sum(each.pool.spent - min(0, each.pool.unsettled) for each in revision.summary.pools)
    ledger = store.ledger.current(revision.week, campaign.cutoff(revision.first_day)).values()
    spent = sum(each.totals.spend for each in ledger if each.live)
    if spent >= assumed + 0.005:
        raise CheckError(
            f"Revision {revision.id} is not published: it assumes that {money(assumed)} was "
            f"spent before {revision.first_day}, and the ledger now holds {money(spent)}. Run "
            "again from validate."
        )


def _refuse_if_total_is_taken(campaign: Campaign, store: Store, revision: Revision) -> None:
    """Other weeks may have been restated or planned since, or been planned out of order."""
    summary, week = revision.summary, revision.week
    if summary.outlook is None or all(each.falls_short for each in summary.pools):
        return
    ledger = store.ledger.current(end=campaign.cutoff(revision.first_day))
    others = others_in_period(campaign, week, store, ledger)
    if not revision.is_weekly:  # a later week's own readjustments will allow for this one
        others = OtherWeeks({start: each for start, each in others.weeks.items() if start < week})
    taken, total = others.spend + others.held_back, binding_limit(revision)
    spend = summary.spent + revision.expected_spend
    if taken >= summary.opening.spent_before + 0.005 and taken + spend >= total + 0.005:
        has_later = max(others.weeks) > week
        raise CheckError(
            f"Revision {revision.id} is not published: it would spend {money(spend)}, and other "
            f"weeks now take {money(taken)} of the total of {money(total)}. "
            + (
                "A later week was planned first, and has this week's money: raise [budget] total, "
                "or take that week's discounts off with `alloc stop --from`."
                if has_later
                else "Run again from validate."
            )
        )


def _summary(
    revision: Revision, ours: list[Publication], path: Location | None, open_days: OpenDays
) -> str:
    campaign = open_days.campaign
    live = sorted(day for each in ours for day in each.days.live)
    due = [day for day in campaign.live_days(revision.week) if day >= revision.first_day]
    stopped = [day for day in due if day >= open_days.first and open_days.is_barred(day)]
    stop_note = (
        f" {campaign.name} is stopped from {stopped[0]}: see `alloc resume`." if stopped else ""
    )
    if path and live:
        until = f" to {live[-1]}" if live[-1] < revision.week + timedelta(6) else ""
        where = f"Its prices are in {path}."
        return f"Revision {revision.id} is live from {live[0]}{until}. {where}{stop_note}"
    if stopped:
        return (
            f"Revision {revision.id} is stored, and none of its discounts is exported.{stop_note}"
        )
    if not ours:
        return (
            f"Revision {revision.id} is stored but not in force: its days already have sales, or "
            "are covered by a later plan. If today's sales arrive before its run, set "
            "plan_ahead_days."
        )
    if live:
        return f"Revision {revision.id} was live already, and its days have sales. Nothing changes."
    why = "it is before live_from" if campaign.live_from else "the campaign has no live_from"
    if revision.first_day < open_days.first:
        why = "its first day has sales already"
    return f"Revision {revision.id} is published as a replay, and not exported: {why}."
