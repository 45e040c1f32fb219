"""Base prices: inferred where the source has none, and carried into the coming week."""

import numpy as np
import pandas as pd

from alloc_lib.campaign import Campaign

WINDOW = 13
QUANTILE = 0.75
_STRAY_FACTOR = 3


def with_base_prices(campaign: Campaign, rows: pd.DataFrame, priced: pd.DataFrame) -> pd.DataFrame:
    """Give every row a base price, and a price too where nothing was sold.

    `priced` holds the prices that we published before their sales were known.
    """
    plan = rows[["segment", "date"]].merge(priced, how="left", on=["segment", "date"])
    # A plan that was never exported counts too, once its price turns up at the till.
    followed = (plan["price"] - rows["price"]).abs() < campaign.prices.tick
    ours = plan["live"].eq(True) | (followed & (plan["price"] != plan["base_price"]))
    if campaign.data.infers_base_price:
        base = _infer(rows.loc[~ours]).reindex(rows.index).mask(ours, plan["base_price"])
    else:
        base = rows["base_price"].where(rows["base_price"] > 0)
    base = base.groupby(rows["segment"]).ffill()
    price = rows["price"].fillna(plan["price"].where(ours)).fillna(base)
    closing = rows.get("closing_base_price", base)
    rows = rows.assign(closing_base_price=closing.where(closing > 0, base))
    rows = rows.assign(price=price, base_price=base, has_price=rows["price"].notna())
    return rows.loc[base.notna()].reset_index(drop=True)


def _infer(rows: pd.DataFrame) -> pd.Series:
    """An upper quantile of the last prices paid. A maximum would follow every stray price."""
    recent = rows.groupby("segment", sort=False)["price"].rolling(WINDOW, min_periods=1)
    return recent.quantile(QUANTILE, interpolation="higher").droplevel(0)


def coming_base_prices(campaign: Campaign, rows: pd.DataFrame) -> pd.Series:
    """Each segment's latest base price, unless the two before it show it to be a slip."""
    recent = rows.groupby("segment").tail(3).groupby("segment")
    latest, usual = recent["closing_base_price"].last(), recent["closing_base_price"].median()
    if campaign.data.grain == "day" and not campaign.data.infers_base_price:
        latest = recent["key"].last().map(_changed_for_all_weekdays(rows)).fillna(latest)
    is_stray = (np.abs(np.log(latest / usual)) > np.log(_STRAY_FACTOR)) & (recent.size() == 3)
    return latest.mask(is_stray, usual)


def _changed_for_all_weekdays(rows: pd.DataFrame) -> pd.Series:
    """The latest base price of each key whose weekdays shared one, and which has since moved once.

    Otherwise a price cut on Friday would be undone from Monday to Thursday.
    """
    weeks_back = (rows["date"].max() - rows["date"]).dt.days // 7
    fortnight = rows[weeks_back < 2].sort_values("date").groupby("key")["base_price"]
    shared = rows[weeks_back == 1].groupby("key")["base_price"].agg(["nunique", "size"])
    is_shared = (shared["nunique"] == 1) & (shared["size"] > 1)
    return fortnight.last()[
        (fortnight.nunique() == 2) & is_shared.reindex(fortnight.last().index, fill_value=False)
    ]
