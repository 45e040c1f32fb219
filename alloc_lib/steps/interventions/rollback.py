"""Go back to a revision that was published before."""

import logging
from datetime import date

from alloc_lib.books.notices import report_breaches
from alloc_lib.campaign import WEEK, Campaign
from alloc_lib.errors import CheckError, DataError, NotReadyError
from alloc_lib.publishing.export import first_open_day, put_in_force
from alloc_lib.publishing.precedence import OpenDays
from alloc_lib.publishing.reinstating import audit_against_today, settled_history
from alloc_lib.steps.approve import refuse_open_flags
from alloc_lib.steps.check import check
from alloc_lib.store import Store
from alloc_lib.store.exports import Location
from alloc_lib.store.publications import InForce, Publication

log = logging.getLogger(__name__)

_BRAKE = "`alloc stop` takes the discounts off whatever the ledger and the feed say."


def rollback(
    campaign: Campaign, store: Store, revision_id: str, since: date = date.min
) -> Location | None:
    """Put the revision back on its days from `since`, bar the live ones that have sales."""
    revision = store.revisions.get(revision_id)
    week = revision.week
    if not store.publications.was_published(revision_id):
        raise NotReadyError(
            f"Revision {revision_id} was never published, so it is no plan to go back to. "
            "`alloc status` lists those that were."
        )
    try:
        check(campaign, store, revision_id)
    except CheckError as error:
        raise CheckError(
            f"{error}\nTo roll back past an edit, undo it in the campaign file first."
        ) from None

    def placing(in_force: InForce, open_days: OpenDays) -> list[Publication]:
        periods = [day for day in campaign.periods_from(revision.first_day) if day >= since]
        current = [in_force[day] for day in periods]
        current = [each for each in current if min(each.days.all, default=date.max) >= first_open]
        if not current:
            raise NotReadyError(
                f"No day of revision {revision_id} is left to change: a live day is frozen once "
                f"it has passed, or has sales. {_BRAKE}"
            )
        taken = [
            open_days.publication(revision, each.date, open_days.withdrawn(each.days))
            for each in current
            if each.revision_id != revision_id
        ]
        refuse_open_flags(campaign, store, taken)
        if history and (live := [each for each in taken if each.live]):
            try:
                audit_against_today(campaign, store, history, live)
            except CheckError as error:
                raise CheckError(f"{error} Plan afresh instead. {_BRAKE}") from None
        return taken

    is_live = any(each.live for each in store.publications.in_force(week, week + WEEK).values())
    try:
        history = settled_history(campaign, store) if is_live else None
    except DataError as error:
        raise DataError(f"{error}\nA rollback must know what is spent. {_BRAKE}") from None
    first_open = first_open_day(campaign, store, week)
    path = put_in_force(campaign, store, week, first_open, placing, revision_id, history)
    report_breaches(campaign, store, revision.first_day, week, include_forecast=True)
    where = (
        f"Its prices are in {path}." if path else "None of its days is live, so none is exported."
    )
    log.info("Revision %s is back in force. %s", revision_id, where)
    return path
