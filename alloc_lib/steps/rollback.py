"""Go back to a revision that was published before."""

from datetime import date

from alloc_lib.campaign import Campaign
from alloc_lib.errors import CheckError, NotReadyError
from alloc_lib.steps.check import check
from alloc_lib.steps.publish import put_in_force
from alloc_lib.store import Store
from alloc_lib.store.exports import Location
from alloc_lib.store.publications import InForce


def rollback(
    campaign: Campaign, store: Store, revision_id: str, since: date = date.min
) -> Location | None:
    """Put the revision back on its days from `since`, bar the live ones that have sales."""
    revision = store.revisions.get(revision_id)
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

    def placing(in_force: InForce, sold: set[date]) -> dict[date, bool]:
        days = [day for day in campaign.periods_from(revision.first_day) if day >= since]
        days = [day for day in days if not (in_force[day].live and day in sold)]
        if not days:
            raise NotReadyError(
                f"No day of revision {revision_id} is left to change: a live day is frozen once "
                "it has sales."
            )
        return {day: in_force[day].live for day in days if in_force[day].revision_id != revision_id}

    return put_in_force(campaign, store, revision, placing)
