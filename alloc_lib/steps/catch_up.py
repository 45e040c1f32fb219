"""Make up for daily runs that never ran, so that a result is that of a run in date order."""

import logging
from datetime import date, timedelta

from alloc_lib.campaign import Campaign
from alloc_lib.errors import DataError
from alloc_lib.steps.check import check
from alloc_lib.steps.publish import publish
from alloc_lib.steps.readjust import readjust
from alloc_lib.steps.validate import validate
from alloc_lib.steps.wait_for_plan import weekly_plan
from alloc_lib.store import Store

log = logging.getLogger(__name__)


def readjust_in_order(campaign: Campaign, day: date, store: Store, validation_id: str) -> str:
    """Readjust `day`, after any earlier days of its week that were missed."""
    if _replay_missed_days(campaign, campaign.week_of(day), day, store):
        # A simulated market has answered those days' prices meanwhile.
        validation_id = validate(campaign, day, store, daily=True)
    return readjust(campaign, day, store, validation_id)


def validate_week(campaign: Campaign, week: date, store: Store) -> str:
    """Validate for a weekly plan, after finishing last week where the plan depends on its days."""
    if campaign.data.grain == "day" and (campaign.budget.carry_over or campaign.data.simulation):
        _replay_missed_days(campaign, week - timedelta(7), week, store)
    return validate(campaign, week, store)


def _replay_missed_days(campaign: Campaign, first: date, end: date, store: Store) -> bool:
    """A day that was really priced is not replayed: it has passed, at the prices that stood."""
    if not campaign.data.simulation:
        campaign = campaign.model_copy(update={"live_from": None})  # so that nothing is exported
    replayed = False
    for day, publication in store.publications.in_force(first, end).items():
        is_done = publication.is_readjustment and publication.first_day == day
        has_passed = publication.before_sales and not campaign.data.simulation
        if is_done or has_passed or not weekly_plan(campaign, day, store):
            continue
        try:
            validation_id = validate(campaign, day, store, daily=True)
        except DataError as error:
            log.warning(
                "%s keeps its earlier prices, as its own run would have failed: %s", day, error
            )
            continue
        revision_id = readjust(campaign, day, store, validation_id)
        publish(campaign, store, check(campaign, store, revision_id))
        replayed = True
    return replayed
