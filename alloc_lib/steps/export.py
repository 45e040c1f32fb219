"""Put prices in force, and write the file that the pricing system reads."""

from collections.abc import Callable
from datetime import date, timedelta

import pandas as pd
from scipy.special import expit

from alloc_lib import environment
from alloc_lib.campaign import WEEK, Campaign
from alloc_lib.errors import CheckError
from alloc_lib.history.sold import first_unsold_day
from alloc_lib.pacing.rebasing import rebased
from alloc_lib.steps.neighbours import source_of
from alloc_lib.steps.overlap import overlaps, report_overlap
from alloc_lib.steps.precedence import OpenDays
from alloc_lib.store import Store
from alloc_lib.store.exports import Location, as_csv, draft, export_folder, plan_table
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
    path = export_path(campaign, week)
    with draft(path) as file:
        with store.database.transaction(write=True):
            open_days = OpenDays(campaign, first_open, store.stops.all())
            before = store.publications.in_force(week)
            taken = placing(before, open_days)
            shared = overlaps(campaign, store, taken, before)
            for overlap in shared:
                report_overlap(store, overlap)
            refusals = [overlap.message for overlap in shared if overlap.is_certain]
            for publication in [] if refusals else taken:
                store.publications.add(publication, campaign.period_days, source_of(campaign))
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
    """Read afresh: a run's own history ends at its cut-off, and may be hours or weeks old."""
    decided = [each.first_day for each in store.publications.in_force().values() if each.live]
    market_clock = campaign.cutoff(max(decided)) if decided else date.min
    first = first_unsold_day(campaign, week, market_clock)
    # A feed that has lost its latest days does not reopen those that the ledger has seen.
    ledger = store.ledger.current(week).values()
    sold = [each.date for each in ledger if each.complete and each.totals["sold_units"]]
    return max(first, max(campaign.days_of(max(sold))) + timedelta(1)) if sold else first


def export_path(campaign: Campaign, week: date) -> Location:
    folder = export_folder(campaign) or environment.home() / "exports" / campaign.name
    return folder / f"{week}.csv"


def _live_table(campaign: Campaign, store: Store, in_force: InForce) -> pd.DataFrame:
    tables = []
    for publication in in_force.values():
        for span in publication.days.spans():
            read = store.revisions.plan if span.withdrawn else store.revisions.prices
            rows = read(publication.revision_id, publication.date)
            if span.withdrawn:
                newer = store.publications.withdrawn_prices(publication).reindex(rows["segment"])
                rows = rebased(rows, newer.set_axis(rows.index).fillna(rows["base_price"]))
                units = rows["size"] * expit(rows["a"])
                rows = rows.assign(
                    price=rows["base_price"], cost=0.0, expected_units=units, expected_spend=0.0
                )
            rows[["expected_units", "expected_spend"]] *= len(span.days) / campaign.period_days
            table = plan_table(campaign, rows.assign(date=pd.Timestamp(span.first_day)))
            tables.append(
                table.assign(last_date=str(span.last_day), revision=publication.revision_id)
            )
    return pd.concat(tables)
