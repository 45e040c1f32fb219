"""Validate the history as it was known when a day's prices were decided."""

import logging
from datetime import date, timedelta

from alloc_lib.campaign import Campaign
from alloc_lib.errors import DataError, NotReadyError
from alloc_lib.fingerprint import fingerprint
from alloc_lib.history import History, Inspection, inspect_history
from alloc_lib.history.feed_suite import EARLIER_WEEKS
from alloc_lib.history.keys import segment_name
from alloc_lib.steps.neighbours import published_prices
from alloc_lib.steps.notify import notify, notify_once
from alloc_lib.steps.shape import require_one_shape
from alloc_lib.store import Store
from alloc_lib.wording import counted

log = logging.getLogger(__name__)


def validate(campaign: Campaign, day: date | None, store: Store, *, daily: bool = False) -> str:
    """Store the result, and return its id if the feed is sound.

    With no `day`, the data is judged as of the day after its last period. A daily run validates
    only the weeks that it settles and compares with.
    """
    require_one_shape(campaign, store)
    validation_id = record_validation(campaign, day, store, daily=daily)
    if faults := store.validations.get(validation_id).faults:
        raise DataError("\n".join(faults))
    return validation_id


def record_validation(
    campaign: Campaign, day: date | None, store: Store, *, daily: bool = False
) -> str:
    """As `validate`, but a broken feed is only recorded."""
    cutoff = campaign.cutoff(day) if day else simulated_until(campaign, store)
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
        notify(store, day, "stale_data", late)
    if day and (delisted := found.history.coverage.delisted):
        example = min(delisted, key=lambda key: (-delisted[key].toordinal(), key))
        gone = (
            f"{counted(len(delisted), 'product')} stopped selling, such as {segment_name(example)} "
            f"on {delisted[example]}. They are taken as off sale, and get no discounts. If their "
            "sales are only missing from the feed, load them: the ledger will follow."
        )
        notify_once(store, day, "no_sales", gone)
    return validation_id


def validated_history(campaign: Campaign, store: Store, validation_id: str) -> History:
    """The very rows that passed, whatever has become of the files since."""
    validation = store.validations.get(validation_id)
    if validation.history_id is None or validation.settings != data_settings(campaign):
        raise NotReadyError(
            "The campaign's columns or calendar have changed since this run validated its data. "
            "Clear the run from validate."
        )
    return store.validations.history(validation.history_id)


def data_settings(campaign: Campaign) -> str:
    """Stands for the settings that shape the tidy history."""
    data = campaign.settings(date.min)["data"]
    timing = (campaign.week_start, campaign.plan_ahead_days, campaign.data_lag_days)
    return fingerprint(data, timing, campaign.label_columns, campaign.prices.floor)


def simulated_until(campaign: Campaign, store: Store) -> date | None:
    """Looked at with no day in mind, a simulated market trades through all that is priced."""
    live = [day for day, each in store.publications.in_force().items() if each.live]
    return live[-1] + timedelta(campaign.period_days) if campaign.data.simulation and live else None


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
