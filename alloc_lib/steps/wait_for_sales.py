"""Whether the sales that a day's prices need have all landed."""

from datetime import date, timedelta

from alloc_lib.books.amendments import with_accepted_weeks
from alloc_lib.books.other_campaigns import published_prices
from alloc_lib.campaign import Campaign
from alloc_lib.history import inspect_history
from alloc_lib.history.sources.sales import source_of
from alloc_lib.history.validation.feed_suite import EARLIER_WEEKS
from alloc_lib.store import Store


def awaited_sales(campaign: Campaign, day: date, store: Store) -> str | None:
    """What is still awaited for `day`, as `validate` would judge it. Nothing is stored.

    A feed that reaches the cut-off and has a fault is not awaited: `validate` reports it at once.
    """
    if source_of(campaign).trades_on_demand:
        return None
    cutoff = campaign.cutoff(day)
    since = cutoff - timedelta(weeks=EARLIER_WEEKS + 1)
    published = published_prices(campaign, store, since)
    found = inspect_history(
        with_accepted_weeks(campaign, store), published, since=since, cutoff=cutoff
    )
    if found.late_from:
        return f"Sales from {found.late_from} on are late or incomplete."
    last = found.figures.get("last_date")
    needed = campaign.period_of(cutoff - timedelta(1))
    if found.faults and not (last and date.fromisoformat(last) >= needed):
        return " ".join(found.faults)
    return None
