"""Validate the history as it was known when a day's prices were decided."""

import logging
from datetime import date, timedelta

from alloc_lib.books.amendments import with_accepted_weeks
from alloc_lib.books.other_campaigns import published_prices
from alloc_lib.campaign import Campaign, PlanSettings
from alloc_lib.domain.segments import segment_name
from alloc_lib.errors import CampaignError, DataError
from alloc_lib.history import Inspection, inspect_history
from alloc_lib.history.validation.feed_suite import EARLIER_WEEKS
from alloc_lib.inputs.histories import data_settings, default_cutoff
from alloc_lib.store import Store
from alloc_lib.wording import counted

log = logging.getLogger(__name__)


def validate(campaign: Campaign, day: date | None, store: Store, *, daily: bool = False) -> str:
    """Store the result, and return its id if the feed is sound.

    With no `day`, the data is judged as of the day after its last period. A daily run validates
    only the weeks that it settles and compares with.
    """
    _require_same_segments(campaign, store)
    validation_id = record_validation(campaign, day, store, daily=daily)
    if faults := store.validations.get(validation_id).faults:
        raise DataError("\n".join(faults))
    return validation_id


def record_validation(
    campaign: Campaign, day: date | None, store: Store, *, daily: bool = False
) -> str:
    """As `validate`, but a broken feed is only recorded, and raises no error."""
    campaign = with_accepted_weeks(campaign, store)
    cutoff = campaign.cutoff(day) if day else default_cutoff(campaign, store)
    since = cutoff - timedelta(weeks=EARLIER_WEEKS + 1) if cutoff and daily else None
    found = inspect_history(
        campaign, published_prices(campaign, store, since), since=since, cutoff=cutoff
    )
    judged_for = day or _day_after(campaign, found)
    scope = "daily" if daily else "weekly"
    validation_id = store.validations.add(judged_for, scope, data_settings(campaign), found)
    if found.history is None:
        return validation_id
    log.info("%s", " ".join([_summary(found), *found.notes]))
    if day and found.late_from:
        late = f"Sales from {found.late_from} on are late or incomplete; {day} is priced without."
        store.notices.warn(day, "stale_data", late)
    if day and (delisted := found.history.coverage.delisted):
        example = min(delisted, key=lambda key: (-delisted[key].toordinal(), key))
        gone = (
            f"{counted(len(delisted), 'product')} stopped selling, such as {segment_name(example)} "
            f"on {delisted[example]}. They are taken as off sale, and get no discounts. If their "
            "sales are only missing from the feed, load them: the ledger will follow."
        )
        store.notices.warn_once(day, "no_sales", gone)
    return validation_id


def _day_after(campaign: Campaign, found: Inspection) -> date:
    if not (last := found.figures.get("last_date")):
        return date.min
    last_period = campaign.period_of(date.fromisoformat(last))
    return last_period + timedelta(campaign.period_days) + campaign.sales_delay


def _summary(found: Inspection) -> str:
    figures = found.figures
    rows = counted(figures["rows"], "simulated row" if figures["simulated"] else "row")
    reasons = "; ".join(f"{why}: {n:,}" for why, n in figures["set_aside_by_reason"].items())
    return (
        f"Validated {rows} of {counted(figures['segments'], 'segment')}, {figures['first_date']} "
        f"to {figures['last_date']}. "
        + (
            f"Set aside {figures['rows_set_aside']:,} ({reasons})."
            if reasons
            else "None set aside."
        )
    )


def _require_same_segments(campaign: Campaign, store: Store) -> None:
    """A campaign's grain, segments and weeks give meaning to all its plans and ledger rows.

    A change to them is refused once prices have been live. Before that, it retires the old replays.
    """
    with store.database.transaction(write=True):
        in_force = list(store.publications.in_force().values())
        if not in_force:
            return
        revision = store.revisions.get(in_force[-1].revision_id)
        before, now = _shape(revision.settings), _shape(campaign)
        if not (changed := " and ".join(key for key in now if now[key] != before[key])):
            return
        if any(each.live for each in in_force):
            raise CampaignError(
                f"{changed} changed after {campaign.name} went live, so its plans and ledger would "
                "no longer match its sales. They stand as published. Undo the edit, or give the "
                "campaign a new name from a week that has no prices yet."
            )
        store.publications.retire_all()
    log.info("%s changed, so the earlier replays are no longer in force.", changed)


def _shape(settings: PlanSettings) -> dict[str, object]:
    return {
        "[data] grain": settings.data.grain,
        "[data] segment": settings.data.segment,
        "week_start": settings.week_start,
    }
