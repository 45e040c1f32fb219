"""From the source's sound rows to one row a segment and period."""

from datetime import date

import numpy as np
import pandas as pd

from alloc_lib.campaign import WEEK, Campaign
from alloc_lib.domain.sales import KeyLabels
from alloc_lib.domain.segments import covariate_names, label_names
from alloc_lib.history.keys import segment_ids

_PER_UNIT = ("price", "base_price", "closing_base_price", "unit_cost", "floor")
_PERIOD = ["key", "date"]


def sum_periods(campaign: Campaign, rows: pd.DataFrame, sum_market_size: bool) -> pd.DataFrame:
    """Units are summed, returns netted off, and prices weighted by the units sold."""
    labels = label_names(rows)
    rows = rows.drop(columns=["duplicate", "day", "is_fit", *labels, *rows.filter(["capacity"])])
    last_day = rows.groupby(_PERIOD, observed=True)["source_date"].transform("max")
    rows["closing_base_price"] = rows["base_price"].where(rows["source_date"] == last_day)
    if campaign.data.infers_base_price:
        rows["highest_price"] = rows["price"].where(rows["units"] > 0)
    if rows.duplicated(_PERIOD).any():
        rows = _merge_rows(rows, sum_market_size)
    rows = rows.assign(
        segment=segment_ids(campaign, rows["key"], rows["date"]),
        key=rows["key"].astype("str"),
        units=rows["units"].clip(lower=0),
        price=rows["price"].where(rows["price"] > 0),
        reported=True,
    )
    return rows.sort_values(["segment", "date"], ignore_index=True)


def _merge_rows(rows: pd.DataFrame, sum_market_size: bool) -> pd.DataFrame:
    # A floating-point sum depends on its order, so the order must not be the file's.
    rows = rows.sort_values([*_PERIOD, *rows.select_dtypes("number")])
    periods = rows.groupby(_PERIOD, observed=True)
    how = {"source_date": "max", "units": "sum"}
    if "base_changed" in rows:
        how |= {"base_changed": "any", "highest_price": "max"}
    if "sold_out" in rows:
        how["sold_out"] = "any"
    for name in covariate_names(rows):
        how[name] = "mean" if pd.api.types.is_numeric_dtype(rows[name]) else "max"
    merged = periods.agg(how)
    if "market_size" in rows:
        sizes = periods["market_size"]
        merged["market_size"] = sizes.sum(min_count=1) if sum_market_size else sizes.max()
    sold, period = rows["units"].clip(lower=0), periods.ngroup()
    for name in filter(rows.__contains__, _PER_UNIT):
        total = (rows[name] * sold).groupby(period).sum().to_numpy()
        weight = sold.where(rows[name].notna()).groupby(period).sum().to_numpy()
        lowest, highest = periods[name].min().to_numpy(), periods[name].max().to_numpy()
        # The clip keeps 1.99 exactly 1.99 when every row says so.
        mean = np.divide(total, weight, out=highest.copy(), where=weight > 0)
        merged[name] = np.clip(mean, lowest, highest)
    return merged.reset_index()[list(rows)]


def latest_labels(rows: pd.DataFrame) -> pd.DataFrame:
    """Each key's labels, as its latest row that gives them has them."""
    labels = pd.DataFrame(index=rows["key"].cat.remove_unused_categories().cat.categories)
    for name in label_names(rows):
        given = rows.loc[rows[name] != "", ["key", name, "source_date"]]
        seen = given.groupby(["key", name], observed=True)["source_date"].max().reset_index()
        seen = seen.astype({"key": "str", name: "str"}).sort_values(["source_date", name])
        labels[name] = seen.drop_duplicates("key", keep="last").set_index("key")[name]
    return KeyLabels(labels.astype("str").fillna("").rename_axis("key").reset_index()).frame


def part_weeks(campaign: Campaign, rows: pd.DataFrame, sold_until: date) -> list[pd.Timestamp]:
    """The first and last week of a file of daily rows, where the file cuts them short.

    If the file goes on after its last week here, or that week is accepted, the shop was closed.
    """
    dates = rows[["date", "source_date"]].drop_duplicates()
    days_in = (dates["source_date"] - dates["date"]).dt.days.groupby(dates["date"])
    first, last = days_in.min(), days_in.max()
    if campaign.data.grain == "day" or len(first) < 3 or (last - first).median() < 3:
        return []
    starts_late, ends_early = first.iloc[0] > first.median(), last.iloc[-1] < last.median()
    last_week = last.index[-1].date()
    ends_early &= sold_until <= last_week + WEEK and last_week not in campaign.validation.accepted
    return [
        week for week, cut in [(first.index[0], starts_late), (last.index[-1], ends_early)] if cut
    ]
