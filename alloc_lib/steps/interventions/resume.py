"""Lift a stop, and put the plans in force back on the days that are left."""

import logging
from dataclasses import replace
from datetime import date
from functools import partial

from alloc_lib.campaign import WEEK, Campaign
from alloc_lib.errors import AllocError, NotReadyError
from alloc_lib.history import History
from alloc_lib.publishing.export import put_in_force
from alloc_lib.publishing.precedence import OpenDays
from alloc_lib.publishing.reinstating import audit_against_today, settled_history
from alloc_lib.publishing.withdrawal import first_changeable_day
from alloc_lib.steps.approve import is_approved, refuse_open_flags
from alloc_lib.steps.check import check
from alloc_lib.store import Store
from alloc_lib.store.exports import Location
from alloc_lib.store.publications import InForce, Publication
from alloc_lib.store.stops import Stop

log = logging.getLogger(__name__)


def resume(
    campaign: Campaign, store: Store, since: date = date.min
) -> tuple[date | None, list[Location]]:
    """Resume from `since`, or from the first day with no sales if that is later.

    A plan that no longer passes its audit stays off. Returns the day on which the stop ends, or
    None if there was no stop; and the exports that were rewritten.
    """
    first = max(since, first_changeable_day(campaign, store))
    if not store.stops.lift(first):
        return None, []
    if later := [each.first_day for each in store.stops.all() if each.resumed_on is None]:
        log.warning("The stop from %s still stands. Resume again to cancel it.", min(later))
    in_force = store.publications.in_force()
    weeks = {campaign.week_of(day) for day in in_force if campaign.week_of(day) + WEEK > first}
    history, paths, ends = None, [], first
    for week in filter(campaign.live_days, sorted(weeks)):
        try:
            history = history or settled_history(campaign, store)
            placing = partial(_restorations, store, history, week)
            paths.append(put_in_force(campaign, store, week, first, placing, history=history))
        except AllocError as refusal:
            back = (
                f"Discounts return with the next run of {campaign.name}_daily, or `alloc readjust`."
            )
            has_begun = week in in_force and min(in_force[week].days.all, default=first) < first
            if campaign.data.grain == "week" and not has_begun:
                back = f"To plan the week of {week} afresh, run `alloc plan`."
            elif campaign.data.grain == "week":  # a week under way cannot be planned again
                ends = week + WEEK
                store.stops.add(Stop(first, ends))
                back = f"Discounts return with the plan for the week of {ends}."
            log.warning("%s %s", refusal, back)
    return ends, [path for path in paths if path]


def _restorations(
    store: Store, history: History, week: date, in_force: InForce, open_days: OpenDays
) -> list[Publication]:
    campaign = open_days.campaign
    restored = [
        replace(each, days=days, before_sales=True)
        for period, each in in_force.items()
        if period < week + WEEK and (days := open_days.exported(period, each)) != each.days
    ]
    for revision_id in {each.revision_id for each in restored}:
        check(campaign, store, revision_id)
    if restored:
        if not is_approved(campaign, store.revisions.get(restored[0].weekly_id)):
            raise NotReadyError(f"The plan for the week of {week} is not approved.")
        refuse_open_flags(campaign, store, restored)
        audit_against_today(campaign, store, history, restored)
    return restored
