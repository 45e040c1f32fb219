"""Bring the ledger up to date with the sales that have arrived."""

import logging
from datetime import date, timedelta

from alloc_lib.books.periods import is_live_week
from alloc_lib.campaign import WEEK, Campaign
from alloc_lib.history import History, coverage
from alloc_lib.steps.charging import live_entry, replay_entry
from alloc_lib.steps.surprises import report_breaches, report_surprises
from alloc_lib.steps.validate import validated_history
from alloc_lib.store import Store
from alloc_lib.store.ledger import Settlement
from alloc_lib.wording import counted, money

log = logging.getLogger(__name__)

WEEKS_KEPT_OPEN = {"weekly": coverage.WEEKS_KEPT_OPEN, "daily": 1}
"""How many weeks back each kind of run looks for late and restated sales."""


def settle(campaign: Campaign, day: date, store: Store, validation_id: str) -> None:
    """Settle the priced periods that had ended when `day`'s prices were decided."""
    weeks = WEEKS_KEPT_OPEN[store.validations.get(validation_id).scope]
    history = validated_history(campaign, store, validation_id)
    settled = settlements(campaign, day, store, history, weeks)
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
        money(sum(each.totals["spend"] for each in latest)),
        money(sum(each.totals["planned_spend"] for each in latest)),
        f" Waiting for {counted(waiting, campaign.data.grain)}." if waiting else "",
    )


def settle_all_known(campaign: Campaign, store: Store, history: History) -> None:
    """Settle as far as `history` goes, a period under way too, without waiting for a run."""
    last = campaign.period_of(history.coverage.sold_until - timedelta(1))
    day = last + timedelta(campaign.period_days) + campaign.sales_delay
    settlements(campaign, day, store, history, WEEKS_KEPT_OPEN["weekly"])


def settlements(
    campaign: Campaign, day: date, store: Store, history: History, weeks: int
) -> dict[date, Settlement]:
    """The ledger of `day`'s week and the `weeks` before it, true to `history` and the plans."""
    cutoff = campaign.cutoff(day)
    # Where sales are due late, the days that they have just reached lie in an earlier week.
    first = min(campaign.week_of(day), campaign.week_of(cutoff)) - timedelta(weeks=weeks)
    in_force = store.publications.in_force(first, campaign.week_of(cutoff) + WEEK)
    stored = store.ledger.current(first, cutoff)
    settled = {}
    for week in sorted({campaign.week_of(period) for period in in_force if period < cutoff}):
        of_week = [each for each in in_force.values() if campaign.week_of(each.date) == week]
        is_live = is_live_week(campaign, week, of_week)
        entry_for, entries = live_entry if is_live else replay_entry, []
        for publication in (each for each in of_week if each.date < cutoff):
            if before := stored.get(publication.date):
                settled[publication.date] = before
            if entry := entry_for(campaign, store, history, publication, before):
                entries.append(entry)
        if not entries:
            continue
        # A notice is stored with the settlement that calls for it, or a kill could lose it.
        with store.database.transaction(write=True):
            for entry in entries:
                period, charges = entry.publication.date, entry.charges
                settled[period] = store.ledger.add(
                    entry.publication,
                    entry.inputs,
                    charges.rows,
                    complete=entry.complete,
                    totals=charges.totals,
                    estimate=not is_live,
                )
                report_surprises(store, day, history, stored.get(period), settled[period])
            if is_live:
                # A readjustment may yet turn the week that is under way.
                is_final = campaign.data.grain == "week" or week < campaign.week_of(day)
                report_breaches(campaign, store, day, week, heading_too=is_final)
    return dict(sorted(settled.items()))


def past_errors(
    campaign: Campaign, week: date, settled: dict[date, Settlement]
) -> list[dict[str, object]]:
    """Forecast against outcome, for each complete period that had our prices throughout."""
    return [
        {
            "week": campaign.week_of(period).isoformat(),
            "date": period.isoformat(),
            "expected_units": each.totals["forecast_units"],
            "units": each.totals["outcome_units"],
            "expected_spend": each.totals["forecast_spend"],
            "spend": each.totals["outcome_spend"],
        }
        for period, each in settled.items()
        if each.complete
        and each.totals.get("live_share", 1) == 1
        and period >= week - timedelta(weeks=WEEKS_KEPT_OPEN["weekly"])
    ]
