"""Brings the ledger up to date with a history."""

from datetime import date, timedelta

from alloc_lib.books.amendments import with_accepted_weeks
from alloc_lib.books.entries import live_entry, replay_entry
from alloc_lib.books.notices import is_past_readjusting, report_breaches, report_surprises
from alloc_lib.books.periods import is_live_week
from alloc_lib.campaign import WEEK, Campaign
from alloc_lib.history import History
from alloc_lib.history.coverage.periods import WEEKS_KEPT_OPEN
from alloc_lib.store import Store
from alloc_lib.store.ledger import Settlement


def settle_weeks(
    campaign: Campaign, day: date, store: Store, history: History, weeks: int
) -> dict[date, Settlement]:
    """Settle `day`'s week and the `weeks` before it, and return their ledger by period.

    Only periods that had ended when `day`'s prices were decided are settled. One whose sales and
    prices are as they were keeps its settlement.
    """
    campaign, cutoff = with_accepted_weeks(campaign, store), campaign.cutoff(day)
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
                is_final = is_past_readjusting(campaign, week, day)
                report_breaches(campaign, store, day, week, include_forecast=is_final)
    return dict(sorted(settled.items()))


def settle_all_known(campaign: Campaign, store: Store, history: History) -> None:
    """Settle as far as `history` goes, a period under way too, without waiting for a run."""
    last = campaign.period_of(history.coverage.sold_until - timedelta(1))
    day = last + timedelta(campaign.period_days) + campaign.sales_delay
    settle_weeks(campaign, day, store, history, WEEKS_KEPT_OPEN)
