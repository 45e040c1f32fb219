"""A week's prices as a table: in force or of one revision, searched, paged and downloaded."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from alloc_lib.campaign import Campaign
from alloc_lib.history.keys import LABEL
from alloc_lib.report.week import Week
from alloc_lib.store import Store
from alloc_lib.store.exports import as_csv, for_spreadsheets, plan_table
from alloc_lib.store.revisions import Revision


@dataclass(frozen=True)
class Listing:
    rows: list[dict[str, Any]]
    page: int
    first: int
    matching: int
    total: int
    held_by: dict[str, int]


def prices_of(week: Week, store: Store, revision: Revision | None) -> pd.DataFrame:
    """One revision's rows; or, with none given, those in force on each period."""
    if revision:
        return store.revisions.prices(revision.id).assign(revision=revision.id)
    return store.revisions.prices_in_force(week.publications)


def listing(
    week: Week, store: Store, revision: Revision | None, query: str, page: int, size: int
) -> Listing:
    """The rows that hold every word of `query`, those with the largest spend first."""
    prices, source = prices_of(week, store, revision), revision or week.current
    assert source is not None
    curves = store.revisions.curves(source.weekly_id).set_index("segment")
    labels = curves[[name for name in curves if name.startswith(LABEL)]].astype("str").fillna("")
    found = prices
    if words := query.lower().split():
        text = _weekday(week.campaign, curves["date"])
        for name in labels:
            text = text + "\n" + labels[name]
        text = text.str.lower()
        for word in words:
            text = text[text.str.contains(word, regex=False)]
        found = prices[prices["segment"].isin(text.index.to_numpy(object))]
    page = max(1, min(page, (len(found) - 1) // size + 1))
    first = size * (page - 1)
    shown = found.sort_values("expected_spend", ascending=False, kind="stable")
    shown = shown.iloc[first : first + size]
    context = labels.drop(columns=[LABEL + c for c in source.settings["data"]["segment"]])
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
    days = prices["date"].dt.date
    more = prices[["held_by", "revision"]].assign(
        live=days.isin(live) & (days.map(in_force) == prices["revision"]),
        simulated=week.campaign.data.simulation is not None,
    )
    table = pd.concat(
        [plan_table(as_planned(week, revision or week.current), prices), more], axis=1
    )
    return as_csv(for_spreadsheets(table))


def as_planned(week: Week, revision: Revision | None) -> Campaign:
    """With the plan's own segment columns and tick, which the file may have changed since."""
    campaign = week.campaign
    if revision is None:
        return campaign
    data = campaign.data.model_copy(update={"segment": revision.settings["data"]["segment"]})
    prices = campaign.prices.model_copy(update={"tick": revision.settings["prices"]["tick"]})
    return campaign.model_copy(update={"data": data, "prices": prices})


def _weekday(campaign: Campaign, dates: pd.Series) -> pd.Series:
    if campaign.data.grain == "week":
        return pd.Series("", index=dates.index, dtype="str")
    return dates.map({day: f"{day:%A %Y-%m-%d}" for day in dates.unique()}).astype("str")
