"""How far the sales have come. A few stray rows, such as pre-orders, do not make a day sold."""

from datetime import date, timedelta
from statistics import median

import pandas as pd

from alloc_lib.campaign import Campaign
from alloc_lib.history.keys import period_starts
from alloc_lib.history.source import read_main_table

_FEW_ROWS = 3
_USUAL_DAYS = 7
_FULL_ROWS, _FULL_UNITS = 0.5, 0.25  # shares of a usual day
_LEAST_ROWS, LEAST_UNITS = 1 / 3, 0.05
_LOOK_BACK = timedelta(weeks=8)


def first_unsold_day(campaign: Campaign, week: date, market_clock: date) -> date:
    """The day after the last that has sales now. Prices before it can no longer change.

    Args:
        week: The earliest week that matters to the caller.
        market_clock: The day up to which a simulated market has traded.
    """
    if simulation := campaign.data.simulation:
        return max(market_clock, simulation.start + timedelta(weeks=simulation.weeks))
    since = week - _LOOK_BACK
    table = read_main_table(campaign, None, since, None)
    dates, units = table.dates(campaign.data.date), table.numbers(campaign.data.units)
    is_recent = dates >= pd.Timestamp(since)
    by_day = has_daily_rows(campaign, dates[is_recent])
    return sold_until(campaign, dates[is_recent], units[is_recent], by_day, LEAST_UNITS)


def has_daily_rows(campaign: Campaign, dates: pd.Series) -> bool:
    """Whether a row stands for one day. At weekly grain it may stand for a whole week."""
    days = dates.dropna().drop_duplicates()
    per_week = period_starts(campaign, days).value_counts()
    return campaign.data.grain == "day" or bool(per_week.median() >= 3)


def sold_until(
    campaign: Campaign, dates: pd.Series, units: pd.Series, by_day: bool, least_units: float = 0.0
) -> date:
    """The day after the last one with substance, or `date.min` if nothing was sold.

    A well-filled day has substance wherever it lies. A thin one needs more than a few rows and
    `least_units` of the usual volume, and must follow the days before it without a gap.
    """
    step = timedelta(1 if by_day else 7)
    days = dates if by_day else period_starts(campaign, dates)
    sales = units[units > 0].groupby(days).agg(["size", "sum"])
    sold: list[tuple[date, int, float]] = []
    thin: list[date] = []
    for day, rows, volume in zip(sales.index.date, sales["size"], sales["sum"], strict=True):
        usual = sold[-_USUAL_DAYS:] or [(day, rows, volume)]
        row_share = rows / median(each[1] for each in usual)
        unit_share = volume / median(each[2] for each in usual)
        if row_share < _FULL_ROWS or unit_share < _FULL_UNITS:
            if (rows <= _FEW_ROWS and row_share < _LEAST_ROWS) or unit_share < least_units:
                continue
            thin.append(day)
            trading = {each[0].weekday() for each in usual}
            skipped = (usual[-1][0] + n * step for n in range(1, (day - usual[-1][0]) // step))
            # After a gap, more than a week of thin days is the new usual.
            is_usual = day - thin[0] >= timedelta(7) and len(thin) > (day - thin[0]) / step / 2
            if any(each.weekday() in trading for each in skipped) and not is_usual:
                continue
        sold.append((day, rows, volume))
        thin = []
    return sold[-1][0] + step if sold else date.min
