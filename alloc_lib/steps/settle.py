"""Bring the ledger up to date with the sales that have arrived."""

import logging
from datetime import date, timedelta

import pandas as pd

from alloc_lib.campaign import Campaign
from alloc_lib.fingerprint import fingerprint
from alloc_lib.history import History
from alloc_lib.pacing.ledger import settle_period, totals_of
from alloc_lib.steps.notify import notify
from alloc_lib.steps.validate import validated_history
from alloc_lib.store import Store
from alloc_lib.store.ledger import Settlement
from alloc_lib.wording import counted, money

log = logging.getLogger(__name__)

WEEKS_KEPT_OPEN = {"weekly": 26, "daily": 1}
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
    """Settle as far as `history` goes, without waiting for a run."""
    day = history.known_until(campaign) + campaign.sales_delay
    settlements(campaign, day, store, history, WEEKS_KEPT_OPEN["weekly"])


def settlements(
    campaign: Campaign, day: date, store: Store, history: History, weeks: int
) -> dict[date, Settlement]:
    """The ledger of `day`'s week and the `weeks` before it, true to `history` and the plans."""
    first, cutoff = campaign.week_of(day) - timedelta(weeks=weeks), campaign.cutoff(day)
    rows = history.rows[history.rows["reported"] & (history.rows["date"] >= pd.Timestamp(first))]
    rows = rows.assign(price=rows["price"].where(rows["has_price"]))
    complete, stored = history.complete_periods(), store.ledger.current(first, cutoff)
    settled = {}
    for period, publication in store.publications.in_force(first, cutoff).items():
        sales = rows.loc[rows["date"] == pd.Timestamp(period), ["segment", "units", "price"]]
        terms = {
            "live": publication.live,
            "complete": period in complete,
            "gaps_are_zero": campaign.data.missing_rows == "zero",
        }
        inputs = fingerprint(publication.revision_id, terms, sales)
        before = stored.get(period)
        if before and before.inputs == inputs:
            settled[period] = before
            continue
        plan = store.revisions.plan_in_force(publication)
        ledger = settle_period(plan, sales, **terms)
        totals = totals_of(plan, ledger, live=publication.live, tick=campaign.prices.tick)
        settled[period] = store.ledger.add(
            publication, inputs, ledger, complete=period in complete, totals=totals
        )
        _report_surprises(store, day, before, settled[period])
    return settled


def past_errors(campaign: Campaign, settled: dict[date, Settlement]) -> list[dict[str, object]]:
    """Forecast against outcome, for each complete period."""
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
    ]


def _report_surprises(store: Store, day: date, before: Settlement | None, now: Settlement) -> None:
    if before and before.complete and before.revision_id == now.revision_id:
        log.info(
            "Sales for %s were restated: its spend goes from %s to %s.",
            now.date,
            money(before.totals["spend"]),
            money(now.totals["spend"]),
        )
    if off_plan := int(now.totals["prices_off_plan"]):
        message = (
            f"On {now.date}, {counted(off_plan, 'segment')} sold at a price other than the "
            "published one. The ledger charges what was paid; check the pricing system's import."
        )
        notify(store, day, "prices_off_plan", message)
