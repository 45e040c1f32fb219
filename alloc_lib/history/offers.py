"""What is on sale in a coming week: one row a segment and period, with its base price."""

from datetime import date

import numpy as np
import pandas as pd

from alloc_lib.campaign import Campaign
from alloc_lib.errors import DataError
from alloc_lib.history.base_price import coming_base_prices
from alloc_lib.history.history import History
from alloc_lib.history.keys import is_excluded, segment_ids
from alloc_lib.history.side_files import planned_covariates, price_list


def offers_of_week(campaign: Campaign, history: History, week: date) -> pd.DataFrame:
    """The segments that sold lately or are in the price list, on each of their periods.

    Columns: date, segment, key, base_price, unit_cost, floor, listed (the prices allowed, if the
    price list limits them), the labels and any planned covariates.
    """
    rows = history.rows
    days = pd.DataFrame({"date": pd.Series(campaign.periods_from(week), dtype="datetime64[s]")})
    listed = price_list(campaign, week)
    labels = history.labels
    if listed is not None:
        new = listed.loc[~listed["key"].isin(labels["key"]), labels.columns]
        labels = pd.concat([labels, new.drop_duplicates("key")])
    offers = labels.merge(days, how="cross")
    offers["segment"] = segment_ids(campaign, offers["key"], offers["date"])

    window_start = rows["date"].max() - pd.Timedelta(weeks=campaign.data.on_sale_weeks)
    sold_lately = rows.loc[(rows["date"] > window_start) & (rows["units"] > 0), "segment"]
    on_sale = offers["segment"].isin(sold_lately.unique())
    offers["base_price"] = offers["segment"].map(coming_base_prices(campaign, rows))
    for name in ("unit_cost", "floor"):
        latest = rows.groupby("segment")[name].last() if name in rows else {}
        offers[name] = offers["segment"].map(latest).astype("float64")
    offers["listed"] = ""
    if listed is not None:
        given = offers[["key", "date"]].merge(listed, how="left", on=["key", "date"])
        on_sale |= given["listed"].notna()
        for name in ("base_price", "unit_cost", "floor", "listed"):
            offers[name] = given[name].fillna(offers[name])
    offers = offers[on_sale].sort_values(["date", "segment"], ignore_index=True)

    tick = campaign.prices.tick
    offers["base_price"] = np.round(
        np.round(offers["base_price"] / tick) * tick, campaign.prices.places
    )
    _require(offers, offers["base_price"].notna(), "base price", "Give it one in the price list.")
    _require(
        offers,
        offers["base_price"] > 0,
        f"base price of a whole tick ({tick:g})",
        "Lower [prices] tick.",
    )
    needs_margin = campaign.budget.objective == "margin" or campaign.budget.rule == "min_profit"
    if campaign.data.unit_cost and needs_margin:
        remedy = f"Fill in {campaign.data.unit_cost} for it, or exclude it under [prices]."
        _require(
            offers, offers["unit_cost"].notna() | is_excluded(campaign, offers), "unit cost", remedy
        )
    if (planned := planned_covariates(campaign, offers)) is not None:
        offers = pd.concat([offers, planned], axis=1)
    return offers


def _require(offers: pd.DataFrame, is_sound: pd.Series, what: str, remedy: str) -> None:
    if not is_sound.all():
        lacking = offers.loc[~is_sound, "segment"]
        others = f" (nor have {len(lacking) - 1:,} more)" if len(lacking) > 1 else ""
        raise DataError(f"The segment {lacking.iloc[0]} has no {what}{others}. {remedy}")
