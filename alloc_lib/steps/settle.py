"""Charge the sales that have arrived to the ledger."""

import logging
from datetime import date

from alloc_lib.books.settling import settle_weeks
from alloc_lib.campaign import Campaign
from alloc_lib.history.coverage.periods import WEEKS_KEPT_OPEN
from alloc_lib.inputs.histories import validated_history
from alloc_lib.store import Store
from alloc_lib.wording import counted, money

log = logging.getLogger(__name__)


def settle(campaign: Campaign, day: date, store: Store, validation_id: str) -> None:
    """Settle the priced periods that had ended when `day`'s prices were decided."""
    # How far back to look for late and restated sales.
    weeks = 1 if store.validations.get(validation_id).scope == "daily" else WEEKS_KEPT_OPEN
    history = validated_history(campaign, store, validation_id)
    settled = settle_weeks(campaign, day, store, history, weeks)
    if not settled:
        log.info("Nothing to settle: no earlier %s has a published plan.", campaign.data.grain)
        return
    week = campaign.week_of(max(settled))
    latest = [each for each in settled.values() if each.date >= week]
    waiting = sum(not each.complete for each in latest)
    log.info(
        "Settled the week of %s: %s %s of a planned %s.%s",
        week,
        "spent" if all(each.live for each in latest) else "the replay's estimated spend is",
        money(sum(each.totals.spend for each in latest)),
        money(sum(each.totals.planned_spend for each in latest)),
        f" Waiting for {counted(waiting, campaign.data.grain)}." if waiting else "",
    )
