"""Put prices in force, and write the file that the pricing system reads."""

from collections.abc import Callable
from datetime import date, timedelta

import pandas as pd

from alloc_lib import environment
from alloc_lib.campaign import WEEK, Campaign
from alloc_lib.domain.offers import PlanPrices, PricedOffers
from alloc_lib.domain.segments import with_own_columns
from alloc_lib.errors import CheckError
from alloc_lib.history.coverage.sold_days import first_unsold_day
from alloc_lib.history.sources.sales import source_of
from alloc_lib.publishing.overlap import overlaps, report_overlap
from alloc_lib.publishing.precedence import OpenDays
from alloc_lib.store import Store
from alloc_lib.store.exports import Location, as_csv, export_folder, plan_table, staged
from alloc_lib.store.publications import InForce, Publication

Placing = Callable[[InForce, OpenDays], list[Publication]]
"""From what is in force since the week began, to what should take its place."""


def put_in_force(
    campaign: Campaign,
    store: Store,
    week: date,
    first_open: date,
    placing: Placing,
    only_for: str | None = None,
) -> Location | None:
    """Returns the week's export, if it has prices that can still change.

    The file is written before the commit and revealed after it. So a full disk publishes nothing,
    and the pricing system never holds a price that the store does not know. A kill between the
    two is mended by running again.

    Args:
        first_open: The first day that has no sales.
        only_for: A revision. The file is left alone unless it holds that one's prices.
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
                file.write(as_csv(_live_table(campaign, store, in_force)))
        if refusals:
            raise CheckError("\n".join(refusals))
        if exports:
            with store.database.transaction(write=True):
                # If another run has published since, the newer file is its to reveal.
                if store.publications.in_force(week, week + WEEK) == in_force:
                    file.reveal()
                    file.clear_leftovers()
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


def export_path(campaign: Campaign, week: date) -> Location:
    folder = export_folder(campaign) or environment.home() / "exports" / campaign.name
    return folder / f"{week}.csv"


def _live_table(campaign: Campaign, store: Store, in_force: InForce) -> pd.DataFrame:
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
            tables.append(with_own_columns(table, pd.DataFrame(more, table.index)))
    return pd.concat(tables)


def _at_base_price(store: Store, publication: Publication) -> PricedOffers:
    """The period's rows for its withdrawn days, at the latest base prices known."""
    plan = store.revisions.plan(publication.revision_id, publication.date)
    newer = plan.segment.map(store.publications.withdrawn_prices(publication)).astype("float64")
    plan = plan.with_base_price(newer.fillna(plan.base_price))
    units = plan.demand.units(0.0)
    return plan.replace(price=plan.base_price, cost=0.0, expected_units=units, expected_spend=0.0)
