"""The sales that the ledger charges: all real ones, also those that are unfit for training."""

from collections.abc import Collection
from datetime import date

import pandas as pd

from alloc_lib.campaign import Campaign
from alloc_lib.domain.sales import LiveSales
from alloc_lib.history.keys import segment_ids
from alloc_lib.history.validation.row_suite import DUPLICATE, MORE_RETURNED, has_doubtful_price

_SAME_SALE = ["segment", "date", "day", "price", "base_price", "is_fit"]


def real_sales(rows: pd.DataFrame, reasons: pd.Series) -> pd.DataFrame:
    """The source's rows that stand for a sale of a known key and date, with `is_fit` added.

    A price or base price that cannot be believed is blank. A price of zero is believed.
    """
    unreal = reasons.index[reasons.isin([DUPLICATE, MORE_RETURNED])]
    sales = rows.drop(unreal).dropna(subset=["key", "date"])
    sales["is_fit"] = ~sales.index.isin(reasons.index)
    if not sales["is_fit"].all():
        sales["price"] = sales["price"].mask(~sales["is_fit"] & has_doubtful_price(sales))
    if "base_price" in sales:
        sales["base_price"] = sales["base_price"].where(sales["base_price"] > 0)
    return sales


def live_sales(campaign: Campaign, sales: pd.DataFrame, periods: Collection[date]) -> LiveSales:
    """The real sales of `periods`, with the rows of one segment, day and price added up."""
    live = sales[sales["date"].isin(pd.to_datetime(list(periods)))]
    live = live.assign(segment=segment_ids(campaign, live["key"], live["date"]))
    live = live[[*_SAME_SALE, "units"]].sort_values([*_SAME_SALE, "units"], ignore_index=True)
    if live.duplicated(_SAME_SALE).any():
        live = live.groupby(_SAME_SALE, dropna=False)["units"].sum(min_count=1).reset_index()
    return LiveSales(live)
