"""Telling a period whose rows are late from one in which little was sold."""

import numpy as np
import pandas as pd

USUAL_PERIODS = 4
COMPLETE_SHARE = 0.8
_CHANCE_DEVIATIONS = 3


def complete_periods(rows: pd.DataFrame) -> pd.DatetimeIndex:
    """The periods in which about as many segments reported as on that weekday before.

    `rows` are sorted by segment and date. A period with no rows at all is complete only where so
    few segments sell that this can be chance.
    """
    reporting = rows["date"].value_counts()
    days = pd.date_range(reporting.index.min(), reporting.index.max(), unit="s")
    days = days[days.day_of_week.isin(reporting.index.day_of_week)]
    reporting = reporting.reindex(days)

    def trailing_median(counts: pd.Series) -> pd.Series:
        medians = counts.dropna().rolling(USUAL_PERIODS, min_periods=1).median()
        return medians.reindex(counts.index).ffill().shift()

    usual = reporting.groupby(days.day_of_week).transform(trailing_median)
    # If each segment that sold lately reports by chance, this is how far their number swings.
    chance = (usual / _lately_seen(rows, days)).clip(upper=1)
    swing = np.maximum(1, _CHANCE_DEVIATIONS * np.sqrt(usual * (1 - chance)))
    reporting = reporting.fillna(0)
    return days[~((reporting < COMPLETE_SHARE * usual) & (reporting < usual - swing))]


def last_complete_period(rows: pd.DataFrame) -> pd.Timestamp:
    """The latest that has rows: silence is never a sign of a fresh feed."""
    return complete_periods(rows).intersection(rows["date"].unique()).max()


def _lately_seen(rows: pd.DataFrame, days: pd.DatetimeIndex) -> pd.Series:
    """For each period, the segments with a row on that weekday in the weeks before."""
    is_last = rows["segment"] != rows["segment"].shift(-1)
    next_row = rows["date"].shift(-1).mask(is_last)
    seen = pd.Series(0, index=days)
    for weeks in range(1, USUAL_PERIODS + 1):
        later = rows["date"] + pd.Timedelta(weeks=weeks)
        seen += later[~(next_row < later)].value_counts().reindex(days, fill_value=0)
    return seen
