"""Put a checked revision in force, and hand its live prices to the pricing system."""

import logging
from collections.abc import Callable
from datetime import date, timedelta

import pandas as pd

from alloc_lib import environment
from alloc_lib.campaign import Campaign
from alloc_lib.errors import NotReadyError
from alloc_lib.history.sold import periods_with_sales
from alloc_lib.steps.approve import is_approved
from alloc_lib.steps.check import check
from alloc_lib.steps.precedence import periods_taken
from alloc_lib.store import Store
from alloc_lib.store.exports import Location, as_csv, draft, export_folder, plan_table
from alloc_lib.store.publications import InForce, Publication
from alloc_lib.store.revisions import Revision

log = logging.getLogger(__name__)

Placing = Callable[[InForce, set[date]], dict[date, bool]]
"""From what is in force since the week began and what has sales, to the periods to take."""


def publish(campaign: Campaign, store: Store, revision_id: str) -> Location | None:
    """Publish in one transaction. Returns the exported file, if any of the prices are live."""
    revision = store.revisions.get(revision_id)
    # An approval can wait for hours, and the rules may be edited meanwhile.
    if not revision.checked or revision.settings != campaign.settings(revision.week):
        check(campaign, store, revision_id)
    if not is_approved(campaign, store.revisions.get(revision.weekly_id)):
        raise NotReadyError(
            f"The plan for the week of {revision.week} is not approved, so nothing is published. "
            "Answer its approve task in Airflow, or run `alloc plan` with --approve."
        )
    return put_in_force(
        campaign,
        store,
        revision,
        lambda in_force, sold: periods_taken(campaign, revision, in_force, sold),
    )


def put_in_force(
    campaign: Campaign, store: Store, revision: Revision, placing: Placing
) -> Location | None:
    """The file is written before the commit and revealed after it.

    So a full disk publishes nothing, and the pricing system never holds a price that the store
    does not know. A kill between the two is mended by running again.
    """
    week, end = revision.week, revision.week + timedelta(7)
    periods = campaign.periods_from(week)
    # Read afresh: the run's own history ends at its cut-off, and may be hours or weeks old.
    sold = periods_with_sales(campaign, periods, _market_clock(campaign, store))
    path = export_path(campaign, week)
    with draft(path) as file:
        with store.database.transaction(write=True):
            for day, live in placing(store.publications.in_force(week), sold).items():
                store.publications.add(day, revision.id, live=live, before_sales=day not in sold)
            in_force = store.publications.in_force(week, end)
            ours = [each for each in in_force.values() if each.revision_id == revision.id]
            exports = any(each.live and each.date not in sold for each in ours)
            if exports:
                file.write(as_csv(_live_table(campaign, store, in_force)))
        if exports:
            with store.database.transaction(write=True):
                # If another run has published since, the newer file is its to reveal.
                if store.publications.in_force(week, end) == in_force:
                    file.reveal()
                    file.clear_leftovers()
    log.info("%s", _summary(campaign, revision, ours, path if exports else None, sold))
    return path if exports else None


def export_path(campaign: Campaign, week: date) -> Location:
    folder = export_folder(campaign) or environment.home() / "exports" / campaign.name
    return folder / f"{week}.csv"


def _market_clock(campaign: Campaign, store: Store) -> date:
    decided = [each.first_day for each in store.publications.in_force().values() if each.live]
    return campaign.cutoff(max(decided)) if decided else date.min


def _live_table(campaign: Campaign, store: Store, in_force: InForce) -> pd.DataFrame:
    prices = store.revisions.prices_in_force(each for each in in_force.values() if each.live)
    last_dates = prices["date"] + timedelta(campaign.period_days - 1)
    return plan_table(campaign, prices).assign(
        last_date=last_dates.dt.strftime("%Y-%m-%d"), revision=prices["revision"]
    )


def _summary(
    campaign: Campaign,
    revision: Revision,
    ours: list[Publication],
    path: Location | None,
    sold: set[date],
) -> str:
    if path:
        start = min(each.date for each in ours if each.live)
        return f"Revision {revision.id} is live from {start}. Its prices are in {path}."
    if not ours:
        return (
            f"Revision {revision.id} is stored but not in force: its days have sales already, "
            "or a later plan. If today's sales arrive before its run, set plan_ahead_days."
        )
    if any(each.live for each in ours):
        return f"Revision {revision.id} was live already, and its days have sales. Nothing changes."
    why = "it is before live_from" if campaign.live_from else "the campaign has no live_from"
    if revision.first_day in sold:
        why = "its first day has sales already"
    return f"Revision {revision.id} is published as a replay, and not exported: {why}."
