"""Each segment's base price, unit cost and allowed prices in a week: the feed's, or the list's."""

from datetime import date

import numpy as np
import pandas as pd

from alloc_lib.campaign import Campaign
from alloc_lib.history.coming_base_price import coming_base_prices, is_stray
from alloc_lib.history.history import History
from alloc_lib.history.keys import segment_ids
from alloc_lib.history.side_files import price_list


def terms_of_sale(
    campaign: Campaign, history: History, week: date, earlier: pd.DataFrame | None = None
) -> pd.DataFrame:
    """One row for every known key and each period of `week`, whether on sale or not.

    Args:
        earlier: The rows of the plan before this one, to tell when the feed has overtaken the list.

    Returns:
        date, segment, key, the labels, base_price, unit_cost, floor, listed (the prices allowed, if
        the price list limits them), `is_listed`, and `is_shown` unless the base price is only an
        inference. With a price list, also feed_base_price and listed_base_price.
    """
    rows, labels, listed = history.rows, history.labels, price_list(campaign, week)
    days = pd.DataFrame({"date": pd.Series(campaign.periods_from(week), dtype="datetime64[s]")})
    if listed is not None:
        new = listed.loc[~listed["key"].isin(labels["key"]), labels.columns]
        labels = pd.concat([labels, new.drop_duplicates("key")])
    terms = labels.merge(days, how="cross")
    terms["segment"] = segment_ids(campaign, terms["key"], terms["date"])
    terms = terms.join(coming_base_prices(campaign, rows), on="segment")
    newer = terms["segment"].map(_in_the_week_under_way(history)).astype("float64")
    newer = newer.mask(is_stray(newer, terms["base_price"]))
    terms["is_shown"] = terms["is_shown"].eq(True) | (newer > terms["base_price"])
    terms["base_price"] = _in_whole_ticks(campaign, newer.fillna(terms["base_price"]))
    for name in ("unit_cost", "floor"):
        latest = rows.groupby("segment")[name].last() if name in rows else {}
        terms[name] = terms["segment"].map(latest).astype("float64")
    terms = terms.assign(listed="", is_listed=False)
    if listed is None:
        return terms

    given = terms[["key", "date"]].merge(listed, how="left", on=["key", "date"])
    terms["feed_base_price"] = terms["base_price"]
    terms["listed_base_price"] = given["base_price"] = _in_whole_ticks(
        campaign, given["base_price"]
    )
    given["base_price"] = given["base_price"].mask(_is_overtaken(terms, earlier))
    for name in ("base_price", "unit_cost", "floor", "listed"):
        terms[name] = given[name].fillna(terms[name])
    is_shown = terms["is_shown"] | terms["listed_base_price"].notna()
    return terms.assign(is_listed=given["listed"].notna(), is_shown=is_shown)


def _in_the_week_under_way(history: History) -> pd.Series:
    """By segment, the latest base price in a part week of daily rows, which `rows` leave out."""
    sales = history.live_sales
    is_newer = sales["date"] > history.rows["date"].max()
    is_traded = sales["day"] < pd.Timestamp(history.coverage.sold_until)
    latest = sales[is_newer & is_traded & sales["is_fit"]].sort_values("day", kind="stable")
    return latest.groupby("segment")["base_price"].last()


def _is_overtaken(terms: pd.DataFrame, earlier: pd.DataFrame | None) -> pd.Series:
    """Where the feed had agreed with a listed base price, and has since shown another."""
    if earlier is None or "listed_base_price" not in earlier:
        return pd.Series(False, index=terms.index)
    then = earlier.set_index("segment").reindex(terms["segment"]).set_axis(terms.index)
    listed = terms["listed_base_price"]
    has_moved = (then["feed_base_price"] == listed) & terms["is_shown"]
    return (then["listed_base_price"] == listed) & (has_moved | (then["base_price"] != listed))


def _in_whole_ticks(campaign: Campaign, prices: pd.Series) -> pd.Series:
    tick = campaign.prices.tick
    return np.round(np.round(prices / tick) * tick, campaign.prices.places)
