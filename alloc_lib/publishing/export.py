"""Put prices in force, and write the file that the pricing system reads."""

from collections.abc import Callable
from datetime import date, timedelta

import pandas as pd

from alloc_lib import environment
from alloc_lib.campaign import WEEK, Campaign
from alloc_lib.domain.offers import PlanPrices, PricedOffers
from alloc_lib.domain.segments import with_own_columns
from alloc_lib.domain.shelf_prices import PriorPrices
from alloc_lib.errors import CheckError
from alloc_lib.history import History
from alloc_lib.history.coverage.sold_days import first_unsold_day
from alloc_lib.history.sources.sales import source_of
from alloc_lib.publishing.overlap import overlaps, report_overlap
from alloc_lib.publishing.precedence import OpenDays, periods_taken
from alloc_lib.publishing.prior_prices import prior_prices
from alloc_lib.store import Store
from alloc_lib.store.exports import (
    Location,
    as_csv,
    export_folder,
    plan_table,
    staged,
    with_prior_prices,
)
from alloc_lib.store.publications import ExportedDays, InForce, Publication
from alloc_lib.store.revisions import Revision

Placing = Callable[[InForce, OpenDays], list[Publication]]
"""From what is in force since the week began, to what should take its place."""


def put_in_force(
    campaign: Campaign,
    store: Store,
    week: date,
    first_open: date,
    placing: Placing,
    only_for: str | None = None,
    history: History | None = None,
) -> Location | None:
    """Returns the week's export, if it has prices that can still change.

    The file is written before the commit and revealed after it. So a full disk publishes nothing,
    and the pricing system never holds a price that the store does not know. A kill between the
    two is mended by running again.

    Args:
        first_open: The first day that has no sales.
        only_for: A revision. The file is left alone unless it holds that one's prices.
        history: The sales, if they have just been read, for the prior prices.
    """
    path, source = export_path(campaign, week), source_of(campaign).identity
    with staged(path) as file:
        with store.database.transaction(write=True):
            open_days = OpenDays(campaign, first_open, store.stops.all())
            before = store.publications.in_force(week)
            taken = placing(before, open_days)
            shared = overlaps(campaign, store, taken, before)
            for overlap in shared:
                report_overlap(store, overlap)
            refusals = [overlap.message for overlap in shared if overlap.is_certain]
            for publication in [] if refusals else taken:
                store.publications.add(publication, campaign.period_days, source)
            in_force = store.publications.in_force(week, week + WEEK)
            exports = not refusals and any(
                each.live and open_days.reach(each.date) and only_for in (None, each.revision_id)
                for each in in_force.values()
            )
            if exports:
                priors = prior_prices(campaign, store, in_force, first_open, history)
                store.prior_prices.replace(week, week + WEEK, priors)
                file.write(as_csv(_live_table(campaign, store, in_force, priors)))
        if refusals:
            raise CheckError("\n".join(refusals))
        if exports:
            with store.database.transaction(write=True):
                # If another run has published since, the newer file is its to reveal.
                if store.publications.in_force(week, week + WEEK) == in_force:
                    file.reveal()
                    file.clear_leftovers()
    later = [day for day, each in before.items() if each.days.live and day >= week + WEEK]
    if exports and later:  # whose prior prices look back on this week
        next_week = campaign.week_of(later[0])
        put_in_force(campaign, store, next_week, first_open, lambda *_: [], history=history)
    return path if exports else None


def first_open_day(campaign: Campaign, store: Store, week: date) -> date:
    """The first day with no sales, whose prices can therefore still change.

    The source is read afresh, since a run's own history may be hours or weeks old.
    """
    decided = [each.first_day for each in store.publications.in_force().values() if each.live]
    first = first_unsold_day(campaign, week, campaign.cutoff(max(decided)) if decided else date.min)
    # A feed that has lost its latest days does not reopen those that the ledger has seen.
    ledger = store.ledger.current(week).values()
    sold = [each.date for each in ledger if each.complete and each.totals.sold_units]
    return max(first, max(campaign.days_of(max(sold))) + timedelta(1)) if sold else first


def planned_prior_prices(campaign: Campaign, store: Store, revision: Revision) -> PriorPrices:
    """Those that its export would have. A replay is taken to hold on all its days."""
    week = revision.week
    first_open = first_open_day(campaign, store, week) if campaign.live_days(week) else week
    open_days = OpenDays(campaign, first_open, store.stops.all())
    before = store.publications.in_force(week)
    after = before | {each.date: each for each in periods_taken(revision, before, open_days)}
    if not any(each.revision_id == revision.id and each.days.live for each in after.values()):
        first_open = revision.first_day
        for period in campaign.periods_from(revision.first_day):
            days = ExportedDays(frozenset(campaign.days_of(period)))
            after[period] = open_days.publication(revision, period, days)
    in_force = {period: each for period, each in after.items() if period < week + WEEK}
    return prior_prices(campaign, store, in_force, first_open)


def export_path(campaign: Campaign, week: date) -> Location:
    folder = export_folder(campaign) or environment.home() / "exports" / campaign.name
    return folder / f"{week}.csv"


def _live_table(
    campaign: Campaign, store: Store, in_force: InForce, priors: PriorPrices
) -> pd.DataFrame:
    tables = []
    for publication in in_force.values():
        for span in publication.days.spans():
            rows: PlanPrices | PricedOffers = (
                _at_base_price(store, publication)
                if span.withdrawn
                else store.revisions.prices(publication.revision_id, publication.date)
            )
            share = len(span.days) / campaign.period_days
            rows = rows.replace(
                date=pd.Timestamp(span.first_day),
                expected_units=rows.expected_units * share,
                expected_spend=rows.expected_spend * share,
            )
            more = {"last_date": str(span.last_day), "revision": publication.revision_id}
            table = plan_table(campaign, rows)
            table = with_own_columns(table, pd.DataFrame(more, table.index))
            figures = priors[priors.date == pd.Timestamp(span.first_day)].of(rows.segment)
            tables.append(with_prior_prices(campaign, table, figures.where(rows.cost > 0)))
    return pd.concat(tables)


def _at_base_price(store: Store, publication: Publication) -> PricedOffers:
    """The period's rows for its withdrawn days, at the latest base prices known."""
    plan = store.revisions.plan(publication.revision_id, publication.date)
    newer = plan.segment.map(store.publications.withdrawn_prices(publication)).astype("float64")
    plan = plan.with_base_price(newer.fillna(plan.base_price))
    units = plan.demand.units(0.0)
    return plan.replace(price=plan.base_price, cost=0.0, expected_units=units, expected_spend=0.0)
