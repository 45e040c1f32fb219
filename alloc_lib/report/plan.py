"""A week's prices as a table: in force or of one revision, searched, paged and downloaded."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from alloc_lib.campaign import WEEK, Campaign
from alloc_lib.domain.offers import PlanPrices
from alloc_lib.domain.segments import LABEL, label_names, with_own_columns
from alloc_lib.report.week import Week
from alloc_lib.store import Store
from alloc_lib.store.exports import as_csv, for_spreadsheets, plan_table, with_prior_prices
from alloc_lib.store.revisions import Revision


@dataclass(frozen=True)
class Listing:
    rows: list[dict[Hashable, Any]]
    page: int
    first: int
    matching: int
    total: int
    held_by: dict[Hashable, int]


def prices_of(week: Week, store: Store, revision: Revision | None) -> PlanPrices:
    """One revision's rows; or, with none given, those in force on each period."""
    if revision:
        return store.revisions.prices(revision.id)
    return store.revisions.prices_in_force(week.publications)


def listing(
    week: Week, store: Store, revision: Revision | None, query: str, page: int, size: int
) -> Listing:
    """The rows that hold every word of `query`, those with the largest spend first."""
    prices, source = prices_of(week, store, revision).frame, revision or week.current
    assert source is not None
    curves = store.revisions.offers(source.weekly_id).frame.set_index("segment")
    labels = curves[label_names(curves)].astype("str").fillna("")
    found = prices
    if words := query.lower().split():
        text = _weekday(week.campaign, curves["date"])
        for name in labels.columns:
            text = text + "\n" + labels[name]
        text = text.str.lower()
        for word in words:
            text = text[text.str.contains(word, regex=False)]
        found = prices[prices["segment"].isin(text.index.to_numpy(object))]
    page = max(1, min(page, (len(found) - 1) // size + 1))
    first = size * (page - 1)
    shown = found.sort_values("expected_spend", ascending=False, kind="stable")
    shown = shown.iloc[first : first + size]
    context = labels.drop(columns=[LABEL + c for c in source.settings.data.segment])
    about = context.reindex(shown["segment"]).fillna("").to_numpy().tolist()
    rows = [
        row | {"about": " · ".join(filter(None, values))}
        for row, values in zip(shown.to_dict("records"), about, strict=True)
    ]
    held_by = found["held_by"].value_counts().to_dict()
    return Listing(rows, page, first, len(found), len(prices), held_by)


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
