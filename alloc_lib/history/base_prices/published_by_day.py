"""The prices that we published for each key and day of a sales history, under any campaign."""

import numpy as np
import pandas as pd

from alloc_lib.campaign import Campaign
from alloc_lib.history.base_prices.published import PriceRecord, Published, matching_keys
from alloc_lib.history.keys import period_starts

_FEWEST_FOLLOWED = 3


def our_prices(
    campaign: Campaign, published: Published, sales: pd.DataFrame, by_day: bool
) -> pd.DataFrame:
    """One row for each price published on a key and day of `sales`.

    Args:
        sales: key (categorical), day and price.
        by_day: Whether `sales` has a row a day. If not, `day` is the first of a week.

    Returns:
        key (as its code), day, base_price, price, and the flags `is_final` (not superseded),
        `is_live` (shops were given it) and `is_partial` (the sales row mixes it with others).
    """
    keys, columns = sales["key"].cat.categories.to_series(), campaign.data.segment
    own = _by_key_and_day(campaign, published.own, columns, campaign.period_days, keys, by_day)
    shadow = own[~own["is_live"]]
    # A shadow plan that was applied by hand, or a campaign on another file, shows at the till.
    own.loc[shadow.index, "is_live"] = _is_followed(campaign, shadow, sales, shadow["day"])
    found = [own]
    for other in published.others:
        theirs = other.segment_columns
        in_common = matching_keys(other.latest_segments, theirs, keys, columns)
        if other.reads_same_source or len(in_common):
            record = other.read_record()
            prices = _by_key_and_day(campaign, record, theirs, other.period_days, keys, by_day)
            prices = prices[prices["is_live"]]
            is_ours = _is_followed(campaign, prices, sales, prices["is_live"])
            found.append(prices[is_ours | other.reads_same_source])
    return pd.concat(found, ignore_index=True)


def _by_key_and_day(
    campaign: Campaign,
    record: PriceRecord,
    columns: tuple[str, ...],
    period_days: int,
    keys: pd.Series,
    by_day: bool,
) -> pd.DataFrame:
    prices = pd.concat(
        [record.superseded.frame.assign(is_final=False), record.final.frame.assign(is_final=True)],
        ignore_index=True,
    ).rename(columns={"date": "period", "live": "is_live"})
    pairs = matching_keys(prices["segment"], columns, keys, campaign.data.segment)
    pairs["key"] = keys.index.get_indexer(pd.Index(pairs["key"]))

    periods = prices[["period"]].drop_duplicates()
    days = periods.merge(pd.DataFrame({"offset": range(period_days)}), how="cross")
    days["day"] = days["period"] + pd.to_timedelta(days["offset"], unit="D")
    days["is_partial"] = False
    if not by_day:
        live = [pd.Timestamp(day) for each in record.live_days.values() for day in each]
        is_live, days["day"] = days["day"].isin(live), period_starts(campaign, days["day"])
        count = is_live.groupby([days["period"], days["day"]]).transform("sum")
        days["is_partial"] = days["period"].dt.date.isin(record.live_days) & (count < 7)
    days = days.drop(columns="offset").drop_duplicates().astype({"day": "datetime64[s]"})
    prices = prices.merge(pairs, on="segment").merge(days).drop(columns=["segment", "period"])
    if not (by_day and record.withdrawn_days):
        return prices
    is_withdrawn = prices["day"].isin(pd.to_datetime(list(record.withdrawn_days)))
    at_base = prices[is_withdrawn & prices["is_final"]].assign(
        price=lambda rows: rows["base_price"]
    )
    replaced = prices.assign(is_final=prices["is_final"] & ~is_withdrawn)
    return pd.concat([replaced, at_base], ignore_index=True)


def _is_followed(
    campaign: Campaign, prices: pd.DataFrame, sales: pd.DataFrame, batch: pd.Series
) -> pd.Series:
    """For each price, whether most of the discounts in its `batch` were really paid."""
    discounts = prices.assign(batch=batch)[prices["price"] != prices["base_price"]]
    if discounts.empty:
        return pd.Series(False, index=prices.index)
    paid = pd.DataFrame(
        {"key": sales["key"].cat.codes, "day": sales["day"], "paid": sales["price"]}
    )
    both = discounts.merge(paid.dropna())
    gap, tick = both["paid"] - both["price"], campaign.prices.tick
    # A row that mixes days with and without our discount lies somewhere below the base price.
    is_mixed = both["is_partial"] & (gap > 0) & (both["paid"] < both["base_price"] - tick)
    was_paid = (np.abs(gap) < tick) | is_mixed
    by_offer = was_paid.groupby([both["batch"], both["key"], both["day"]]).any()
    votes = by_offer.groupby(level=0).agg(["mean", "sum"])
    return batch.isin(votes.index[(votes["mean"] > 0.5) & (votes["sum"] >= _FEWEST_FOLLOWED)])
