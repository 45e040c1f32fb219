"""What shoppers paid lately, as finely as the source shows it."""

from datetime import date

import pandas as pd

from alloc_lib.campaign import WEEK, Campaign
from alloc_lib.domain.shelf_prices import LOOK_BACK, PricesPaid
from alloc_lib.history.history import History


def prices_by_day(sales: pd.DataFrame, periods: pd.DataFrame, until: date) -> PricesPaid:
    """For daily rows that are planned by week, since a week's mean hides a deal of two days.

    Args:
        sales: The real sales, with those of a part week.
        periods: The tidy weeks, for the base prices that `sales` lack.
    """
    end = pd.Timestamp(until)
    is_recent = sales["day"].between(end - LOOK_BACK - WEEK, end, inclusive="left")
    rows = sales[is_recent & sales["is_fit"]]
    rows = rows.loc[rows["units"] > 0, ["key", "date", "day", "units", "price", "base_price"]]
    # A floating-point sum depends on its order, so the order must not be the file's.
    rows = rows.astype({"key": "str"}).sort_values(["key", "day", "price", "units"])
    days = (
        rows.assign(takings=rows["units"] * rows["price"])
        .groupby(["key", "date", "day"], as_index=False)
        .agg({"takings": "sum", "units": "sum", "base_price": "max"})
    )
    weekly = days[["key", "date"]].merge(periods[["key", "date", "base_price"]], how="left")
    base = days["base_price"].fillna(weekly["base_price"]).groupby(days["key"]).ffill()
    price = (days["takings"] / days["units"]).round(10)
    return PricesPaid(days.assign(days=1, price=price, base_price=base.fillna(price)))


def prices_paid(campaign: Campaign, history: History, since: date) -> PricesPaid:
    rows = history.rows[history.rows["has_price"] & (history.rows["date"] >= pd.Timestamp(since))]
    by_period = PricesPaid(rows.assign(day=rows["date"], days=campaign.period_days))
    if (by_day := history.day_prices) is None or not len(by_day):
        return by_period
    is_earlier = by_period.day + pd.Timedelta(WEEK) <= by_day.day.min()
    return PricesPaid.concat([by_period[is_earlier], by_day[by_day.day >= pd.Timestamp(since)]])
