"""A week's prices as a table: in force or of one revision, searched, sorted and downloaded."""

from collections.abc import Hashable
from dataclasses import dataclass

import pandas as pd

from alloc_lib.campaign import WEEK, Campaign
from alloc_lib.domain.offers import PlanPrices
from alloc_lib.domain.segments import with_own_columns
from alloc_lib.report.held_by import HELD_BY
from alloc_lib.report.listing import Listing, is_wanted, labels_of, listing, with_about
from alloc_lib.report.query import Query
from alloc_lib.report.week import Week
from alloc_lib.store import Store
from alloc_lib.store.exports import as_csv, for_spreadsheets, plan_table, with_prior_prices
from alloc_lib.store.revisions import Revision


@dataclass(frozen=True)
class PriceTable:
    listing: Listing
    held_by: dict[Hashable, int]
    """How many of the matching prices each limit holds."""


def prices_of(week: Week, store: Store, revision: Revision | None) -> PlanPrices:
    """One revision's rows; or, with none given, those in force on each period."""
    if revision:
        return store.revisions.prices(revision.id)
    return store.revisions.prices_in_force(week.publications)


def price_list(
    week: Week, store: Store, revision: Revision | None, query: Query, size: int
) -> PriceTable:
    prices, source = prices_of(week, store, revision).frame, revision or week.current
    assert source is not None
    labels = labels_of(store.revisions.offers(source.weekly_id).frame.set_index("segment"))
    labels = labels.reindex(prices["segment"]).fillna("").set_axis(prices.index)
    limits = {name: HELD_BY.get(name, [name])[0] for name in prices["held_by"].unique()}
    table = prices.assign(
        row=prices.index,
        off=prices["cost"] / prices["base_price"],
        held_by=prices["held_by"].map(limits).astype("str"),
    )
    found = table[
        is_wanted(labels, query, table["held_by"], _weekday(week.campaign, table["date"]))
    ]
    page = listing(found, len(table), query, size, "-expected_spend")
    context = labels.drop(columns=list(source.settings.data.segment))
    return PriceTable(with_about(page, context), found["held_by"].value_counts().to_dict())


def download(week: Week, store: Store, revision: Revision | None) -> bytes:
    prices = prices_of(week, store, revision)
    live = {each.date for each in week.publications if each.days.live}
    in_force = {each.date: each.revision_id for each in week.publications}
    days = prices.date.dt.date
    more = prices.frame[["held_by", "revision"]].assign(
        live=days.isin(live) & (days.map(in_force) == prices.revision),
        simulated=week.campaign.data.is_simulated,
    )
    settings = revision.settings if revision else week.settings
    table = with_own_columns(plan_table(settings, prices), more)
    stated = store.prior_prices.between(week.first_day, week.first_day + WEEK).of(prices.segment)
    return as_csv(for_spreadsheets(with_prior_prices(settings, table, stated.where(more["live"]))))


def _weekday(campaign: Campaign, dates: pd.Series) -> pd.Series:
    if campaign.data.grain == "week":
        return pd.Series("", index=dates.index, dtype="str")
    return dates.map({day: f"{day:%A %Y-%m-%d}" for day in dates.unique()}).astype("str")
