"""The history that a step works from: a run's validated copy, or the source as it is now."""

from datetime import date, timedelta

from alloc_lib.books.amendments import with_accepted_weeks
from alloc_lib.books.other_campaigns import published_prices
from alloc_lib.campaign import Campaign
from alloc_lib.errors import NotReadyError
from alloc_lib.fingerprint import fingerprint
from alloc_lib.history import History, load_history
from alloc_lib.history.sources.sales import source_of
from alloc_lib.store import Store


def validated_history(campaign: Campaign, store: Store, validation_id: str) -> History:
    """The very rows and side files that passed, whatever has become of the files since."""
    validation = store.validations.get(validation_id)
    if validation.history_id and validation.settings == data_settings(campaign):
        history = store.validations.history(validation.history_id)
        read = history.side_files
        has_list = (read.price_list is None) == (campaign.prices.price_list is None)
        has_covariates = (read.planned_covariates is None) == (
            campaign.data.planned_covariates is None or validation.scope == "daily"
        )
        if has_list and has_covariates:
            return history
    raise NotReadyError(
        "The campaign's columns, calendar or side files have changed since this run validated its "
        "data. Clear the run from validate."
    )


def whole_history(campaign: Campaign, store: Store, until: date | None = None) -> History:
    """The source's sales and the calendar, read now, for work that sets no price."""
    campaign = with_accepted_weeks(campaign, store)
    until = until or default_cutoff(campaign, store)
    return load_history(campaign, published_prices(campaign, store), cutoff=until)


def data_settings(campaign: Campaign) -> str:
    """A fingerprint of the settings that shape the tidy history."""
    timing = (campaign.week_start, campaign.plan_ahead_days, campaign.data_lag_days)
    layout = campaign.settings(date.min).data.identity()
    calendar = [campaign.holidays, bool(campaign.data.events)] if campaign.has_calendar else []
    return fingerprint(layout, timing, campaign.label_columns, campaign.prices.floor, *calendar)


def history_settings(campaign: Campaign) -> str:
    """The same for two campaigns on one source that would validate the very same history."""
    prices, covariates = campaign.prices, campaign.data.planned_covariates
    return fingerprint(
        data_settings(campaign), prices.tick, str(prices.price_list), str(covariates)
    )


def default_cutoff(campaign: Campaign, store: Store) -> date | None:
    """Where to stop reading if no day is given. A source with a clock of its own needs none."""
    if not source_of(campaign).trades_on_demand:
        return None
    live = [day for day, each in store.publications.in_force().items() if each.live]
    return live[-1] + timedelta(campaign.period_days) if live else None
