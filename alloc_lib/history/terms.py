"""Each segment's base price, unit cost and allowed prices in a week: the feed's, or the list's."""

from datetime import date

import pandas as pd

from alloc_lib.campaign import Campaign
from alloc_lib.domain.offers import SaleTerms
from alloc_lib.domain.sales import PriceList
from alloc_lib.domain.segments import is_among
from alloc_lib.domain.typed_frame import Flags
from alloc_lib.history.base_prices.next_period import coming_base_prices, is_stray
from alloc_lib.history.capacity import coming_capacities
from alloc_lib.history.history import History
from alloc_lib.history.keys import segment_ids


class KnownTerms(SaleTerms):
    is_listed = Flags()
    """The price list has a row for it."""
    is_shown = Flags()
    """The feed or the price list shows its base price, which is otherwise only inferred."""


def terms_of_sale(
    campaign: Campaign, history: History, week: date, earlier: SaleTerms | None = None
) -> KnownTerms:
    """One row for every known key and each period of `week`, whether it is on sale or not.

    Args:
        earlier: The rows of the plan before this one, to tell when the feed has overtaken the list.
    """
    rows, labels, price_list = history.rows, history.labels, history.side_files.price_list
    days = pd.DataFrame({"date": pd.Series(campaign.periods_from(week), dtype="datetime64[s]")})
    listed = None if price_list is None else _in_effect(price_list, days)
    if listed is not None:
        new = listed.loc[~is_among(listed["key"], labels["key"]), labels.columns]
        labels = pd.concat([labels, new.drop_duplicates("key")])
    terms = labels.merge(days, how="cross")
    terms["segment"] = segment_ids(campaign, terms["key"], terms["date"])
    terms = terms.join(coming_base_prices(campaign, rows), on="segment")
    newer = terms["segment"].map(_in_the_week_under_way(history)).astype("float64")
    newer = newer.mask(is_stray(newer, terms["base_price"]))
    terms["is_shown"] = terms["is_shown"].eq(True) | (newer > terms["base_price"])
    terms["base_price"] = in_whole_ticks(campaign, newer.fillna(terms["base_price"]))
    for name in filter(rows.__contains__, ("unit_cost", "floor")):
        terms[name] = terms["segment"].map(rows.groupby("segment")[name].last()).astype("float64")
    if "capacity" in rows:
        terms["capacity"] = terms["segment"].map(coming_capacities(rows)).astype("float64")
    from_feed = KnownTerms(terms.assign(is_listed=False))
    if listed is None:
        return from_feed

    given = terms[["key", "date"]].merge(listed, how="left", on=["key", "date"])
    listed_base = in_whole_ticks(campaign, given["base_price"])
    holding_base = listed_base.mask(_is_overtaken(from_feed, listed_base, earlier))
    return from_feed.replace(
        base_price=holding_base.fillna(from_feed.base_price),
        feed_base_price=from_feed.base_price,
        listed_base_price=listed_base,
        unit_cost=given["unit_cost"].fillna(from_feed.unit_cost),
        floor=given["floor"].fillna(from_feed.floor),
        capacity=given["capacity"].fillna(from_feed.capacity),
        listed=given["listed"].fillna(""),
        is_listed=given["listed"].notna(),
        is_shown=from_feed.is_shown | listed_base.notna(),
    )


def _in_effect(price_list: PriceList, days: pd.DataFrame) -> pd.DataFrame:
    """For each key and day, the list's latest row that has begun."""
    rows = price_list.frame.merge(days, how="cross")
    return rows[rows["valid_from"] <= rows["date"]].drop_duplicates(["key", "date"], keep="last")


def _in_the_week_under_way(history: History) -> pd.Series:
    """By segment, the latest base price in a part week of daily rows, which `rows` leave out."""
    sales = history.live_sales
    is_newer = sales.date > history.rows["date"].max()
    is_traded = sales.day < pd.Timestamp(history.coverage.sold_until)
    latest = sales[is_newer & is_traded & sales.is_fit].frame.sort_values("day", kind="stable")
    return latest.groupby("segment")["base_price"].last()


def _is_overtaken(terms: KnownTerms, listed: pd.Series, earlier: SaleTerms | None) -> pd.Series:
    """Where the feed had agreed with a `listed` base price, and has since shown another."""
    if earlier is None:
        return pd.Series(False, index=terms.index)
    then = earlier.aligned_to(terms.segment)
    has_moved = (then.feed_base_price == listed) & terms.is_shown
    return (then.listed_base_price == listed) & (has_moved | (then.base_price != listed))


def in_whole_ticks(campaign: Campaign, prices: pd.Series) -> pd.Series:
    tick = campaign.prices.tick
    return ((prices / tick).round() * tick).round(campaign.prices.places)
