"""How far the sales have come. A few stray rows, such as pre-orders, do not make a day sold."""

from datetime import date, timedelta
from statistics import median

import pandas as pd

from alloc_lib.campaign import Campaign
from alloc_lib.history.base_prices.published import PriceRecord
from alloc_lib.history.keys import period_starts
from alloc_lib.history.sources.rows import with_constants
from alloc_lib.history.sources.sales import source_of

_FEW_ROWS = 3
_USUAL_DAYS = 7
_FULL_ROWS, _FULL_UNITS = 0.5, 0.25  # shares of a usual day
_LEAST_ROWS, LEAST_UNITS = 1 / 3, 0.05
_LONE_GAP = timedelta(weeks=4)
_LOOK_BACK = timedelta(weeks=8)


def first_unsold_day(campaign: Campaign, week: date, cutoff: date) -> date:
    """The day after the last that has sales now. Prices before it can no longer change.

    Args:
        week: The earliest week that matters to the caller.
        cutoff: How far the latest run with live prices has read.
    """
    source = source_of(campaign)
    if known := source.traded_until(cutoff):
        return known
    since = week - _LOOK_BACK
    table = with_constants(campaign, source.read(PriceRecord(), since, None))
    dates, units = table.dates(campaign.data.date), table.numbers(campaign.data.units)
    is_recent = dates >= pd.Timestamp(since)
    by_day = has_daily_rows(campaign, dates[is_recent])
    until = sold_until(campaign, dates[is_recent], units[is_recent], by_day, LEAST_UNITS)
    # One day or week on its own, long after the rest, has the wrong date.
    if until > week:
        is_earlier = is_recent & (dates < pd.Timestamp(until - timedelta(1 if by_day else 7)))
        without = sold_until(campaign, dates[is_earlier], units[is_earlier], by_day, LEAST_UNITS)
        if date.min < without < until - _LONE_GAP:
            return without
    return until


def has_daily_rows(campaign: Campaign, dates: pd.Series) -> bool:
    """Whether a row stands for one day. At weekly grain it may stand for a whole week."""
    days = dates.dropna().drop_duplicates()
    per_week = period_starts(campaign, days).value_counts()
    return campaign.data.grain == "day" or bool(per_week.median() >= 3)


def sold_until(
    campaign: Campaign, dates: pd.Series, units: pd.Series, by_day: bool, least_units: float = 0.0
) -> date:
    """The day after the last one of real trade, or `date.min` if nothing was sold.

    A day with about the usual rows and units always counts. A thin day counts if it has more than a
    few rows, and follows the days before it without a gap. Thin days also count once they have
    lasted so long that they are the new normal.

    Args:
        by_day: Whether a row stands for one day, and not for a week.
        least_units: The share of the usual units below which a day never counts.
    """
    step = timedelta(1 if by_day else 7)
    days = dates if by_day else period_starts(campaign, dates)
    sales = units[units > 0].groupby(days).agg(["size", "sum"])
    trade = list(zip(pd.DatetimeIndex(sales.index).date, sales["size"], sales["sum"], strict=True))
    sold: list[tuple[date, int, float]] = []
    thin: list[tuple[date, int, float]] = []
    for day, rows, volume in trade:
        usual = sold[-_USUAL_DAYS:] or trade[:_USUAL_DAYS]
        row_share = rows / median(each[1] for each in usual)
        unit_share = volume / median(each[2] for each in usual)
        if row_share < _FULL_ROWS or unit_share < _FULL_UNITS:
            if unit_share < least_units:
                continue
            thin.append((day, rows, volume))
            is_few = rows <= _FEW_ROWS and row_share < _LEAST_ROWS
            lasted = day - thin[0][0]
            is_new_usual = (
                lasted >= timedelta(21 if is_few else 7) and 2 * len(thin) > lasted / step
            )
            if (is_few or _skips_a_trading_day(usual, day, step)) and not is_new_usual:
                continue
            sold += thin[:-1] * is_new_usual
        sold.append((day, rows, volume))
        thin = []
    return sold[-1][0] + step if sold else date.min


def _skips_a_trading_day(before: list[tuple[date, int, float]], day: date, step: timedelta) -> bool:
    trading, last = {each[0].weekday() for each in before}, before[-1][0]
    return any((last + n * step).weekday() in trading for n in range(1, (day - last) // step))
