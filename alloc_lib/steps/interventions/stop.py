"""The brake: take a campaign's discounts off, and keep them off until it is resumed."""

from datetime import date

from alloc_lib.campaign import Campaign
from alloc_lib.publishing.withdrawal import first_changeable_day, withdraw_barred_days
from alloc_lib.store import Store
from alloc_lib.store.exports import Location
from alloc_lib.store.stops import Stop


def stop(
    campaign: Campaign, store: Store, since: date = date.min, at_latest: date = date.max
) -> tuple[date, list[Location]]:
    """Stop the discounts from `since`, or from the first day with no sales if that is later.

    Returns that day, and the exports that were rewritten.

    Args:
        at_latest: A day that is known not to have passed, whatever dates the feed holds.
    """
    first = max(since, min(at_latest, first_changeable_day(campaign, store)))
    # On record first, so that no run can publish discounts even if the export cannot be written.
    store.stops.add(Stop(first, None))
    return first, withdraw_barred_days(campaign, store, first, again=True)
