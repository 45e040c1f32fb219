"""Rows of no sales for the gaps that are zeros, and a mark on those that are stock-outs."""

import numpy as np
import pandas as pd

from alloc_lib.campaign import Campaign
from alloc_lib.history.coverage.completeness import USUAL_PERIODS, complete_periods
from alloc_lib.history.zero_sales.prices import with_prices_of_zeros
from alloc_lib.history.zero_sales.silences import OpenPeriods, silences_in
from alloc_lib.history.zero_sales.stock_outs import inferred_stock_outs, stock_out_notes
from alloc_lib.response.sales import flag_of
from alloc_lib.wording import counted

_PERIOD = ["segment", "date"]
_SHARE_WORTH_A_NOTE = 0.01
_THIN_START = 0.3
_TIME_TO_ARRIVE = pd.Timedelta(weeks=2)


def with_zero_sales(
    campaign: Campaign, rows: pd.DataFrame, priced: pd.DataFrame
) -> tuple[pd.DataFrame, list[str]]:
    """The history with its zeros filled in, priced and told from stock-outs; and notes on that.

    Args:
        rows: Periods with base prices, sorted by segment and date.
        priced: The prices that this campaign published before their sales were known.
    """
    sold = rows.loc[rows["units"] > 0, [*_PERIOD, "key", "units", "base_price"]]
    if sold.empty:
        return rows, []
    complete = complete_periods(rows)
    silent = silences_in(sold, OpenPeriods.of(_open_periods(rows, complete)))
    silent["is_complete"] = silent["date"].isin(complete)
    beside = sold.take(silent["beside"].to_numpy()).reset_index(drop=True)
    silent = silent.assign(**beside[["segment", "key", "base_price"]], last_sale=beside["date"])
    written = rows.loc[rows["units"] == 0, _PERIOD].assign(is_written=True)
    silent["is_written"] = silent[_PERIOD].merge(written, how="left")["is_written"].notna()

    gaps = silent.loc[_is_zero(campaign, silent), [*_PERIOD, "key", "base_price"]]
    if len(gaps):
        flags = dict.fromkeys(rows.select_dtypes(bool).columns, False)
        gaps = gaps.assign(source_date=gaps["date"], units=0.0, price=np.nan, **flags)
        rows = pd.concat([rows, gaps]).sort_values(_PERIOD, ignore_index=True)

    notes = []
    if campaign.data.missing_rows != "zero" and len(gaps) >= _SHARE_WORTH_A_NOTE * len(rows):
        notes.append(
            f"{counted(gaps['segment'].nunique(), 'segment')} sold so seldom that a period with no "
            f"row is taken as one with no sale: {len(gaps):,} of {len(rows):,} periods."
        )
    is_out = inferred_stock_outs(rows, silent)
    if is_out.any():
        is_stated = flag_of(rows, "sold_out")
        notes += stock_out_notes(rows[is_out & ~is_stated], rows["date"].max())
        rows = rows.assign(sold_out=is_out | is_stated)
    return with_prices_of_zeros(campaign, rows, priced), notes


def _open_periods(rows: pd.DataFrame, complete: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The complete periods, and thin ones long past, but not those before a feed got going."""
    count = rows["date"].value_counts()
    dates = pd.DatetimeIndex(count.index)
    periods = pd.DatetimeIndex(complete.union(dates[dates < dates.max() - _TIME_TO_ARRIVE]))
    count = count.reindex(periods, fill_value=0)
    backwards = count[count > 0][::-1]
    weekday = pd.DatetimeIndex(backwards.index).day_of_week
    later = backwards.groupby(weekday).rolling(USUAL_PERIODS, 1).median()
    usual = later.droplevel(0).reindex(periods).groupby(periods.day_of_week).bfill()
    return periods[~((count < _THIN_START * usual) & (count < usual - 3 * np.sqrt(usual)))]


def _is_zero(campaign: Campaign, silent: pd.DataFrame) -> pd.Series:
    """Whether each silent period lacks a row, and is to get one of no sales."""
    if campaign.data.missing_rows == "zero":
        grace = pd.Timedelta(weeks=campaign.data.on_sale_weeks)
        is_on_sale = ~silent["trails"] | (silent["date"] <= silent["last_sale"] + grace)
        return ~silent["is_written"] & (silent["by_chance"] | (is_on_sale & silent["is_complete"]))
    # A feed that writes a segment's zeros out means something else by a gap.
    writes_zeros = silent["is_written"].groupby(silent["segment"]).transform("mean") > 0.5
    return ~silent["is_written"] & silent["by_chance"] & ~writes_zeros
