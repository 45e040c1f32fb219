"""Which periods the history holds sales for: their prices can no longer change."""

from datetime import date, timedelta

import pandas as pd

from alloc_lib.campaign import Campaign
from alloc_lib.history.keys import period_starts
from alloc_lib.history.loading import NOTHING_PRICED
from alloc_lib.history.source import read_main_table


def periods_with_sales(campaign: Campaign, periods: list[date], market_clock: date) -> set[date]:
    """Those of `periods` that have sales now, or that a well-filled later period has passed.

    A simulated market has traded up to `market_clock`.
    """
    if simulation := campaign.data.simulation:
        now = max(market_clock, simulation.start + timedelta(weeks=simulation.weeks))
        return {period for period in periods if period < now}
    table = read_main_table(campaign, NOTHING_PRICED, periods[0] - timedelta(weeks=4), None)
    dates = table.dates(campaign.data.date)[table.numbers(campaign.data.units) > 0]
    counts = period_starts(campaign, dates.dropna()).value_counts()
    # A stray row dated next year must not close every day before it.
    passed = counts.index[counts >= counts.median() / 2].max()
    return {day for day in periods if pd.Timestamp(day) in counts or pd.Timestamp(day) < passed}
