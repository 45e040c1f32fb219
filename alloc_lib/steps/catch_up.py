"""Make up for daily runs that never ran, so that a result is that of a run in date order."""

import logging
from datetime import date, timedelta

from alloc_lib.campaign import Campaign
from alloc_lib.errors import DataError
from alloc_lib.history.sources.sales import source_of
from alloc_lib.steps.readjust import readjust
from alloc_lib.steps.validate import validate
from alloc_lib.steps.wait_for_plan import weekly_plan
from alloc_lib.store import Store

log = logging.getLogger(__name__)


def readjust_in_order(campaign: Campaign, day: date, store: Store, validation_id: str) -> str:
    """Readjust `day`, after any earlier days of its week that were missed."""
    if _replay_missed_days(campaign, campaign.week_of(day), day, store):
        # A source that trades on demand has sold at those days' new prices meanwhile.
        validation_id = validate(campaign, day, store, daily=True)
    return readjust(campaign, day, store, validation_id)


def validate_week(campaign: Campaign, week: date, store: Store) -> str:
    """Validate for a weekly plan, after finishing last week where the plan depends on its days."""
    shares_money = campaign.budget.carry_over or campaign.budget.total is not None
    needs_last_week = shares_money or source_of(campaign).trades_on_demand
    if campaign.data.grain == "day" and needs_last_week:
        _replay_missed_days(campaign, week - timedelta(7), week, store)
    return validate(campaign, week, store)


def _replay_missed_days(campaign: Campaign, first: date, end: date, store: Store) -> bool:
    """Run the days from `first` to before `end` that were missed. Returns whether there were any.

    A day that was really priced is not replayed: it has passed, at the prices that stood.
    """
    from alloc_lib.steps.runs import MissedDayRun  # whose module imports this one

    has_clock = not source_of(campaign).trades_on_demand
    if has_clock:
        campaign = campaign.model_copy(update={"live_from": None})  # so that nothing is exported
    replayed = False
    for day, publication in store.publications.in_force(first, end).items():
        is_done = publication.is_readjustment and publication.first_day == day
        has_passed = publication.before_sales and has_clock
        if is_done or has_passed or not weekly_plan(campaign, day, store):
            continue
        try:
            run = MissedDayRun(campaign, day, store).through("validate")
        except DataError as error:
            log.warning(
                "%s keeps its earlier prices, as its own run would have failed: %s", day, error
            )
            continue
        run.through("publish")
        replayed = True
    return replayed
