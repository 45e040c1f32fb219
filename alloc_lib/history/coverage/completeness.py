"""Telling a period whose rows are late from one in which little was sold."""

import numpy as np
import pandas as pd

USUAL_PERIODS = 4
COMPLETE_SHARE = 0.8
_CHANCE_DEVIATIONS = 3


def complete_periods(rows: pd.DataFrame, off_sale: pd.Series | None = None) -> pd.DatetimeIndex:
    """The periods in which about as many segments reported as on that weekday before.

    `rows` are sorted by segment and date. A period with no rows at all is complete only where so
    few segments sell that this can be chance. `off_sale` counts, by period, the segments that are
    not awaited.
    """
    first = rows["date"].min()
    day_of_row = (rows["date"] - first).dt.days.to_numpy()
    reporting = np.bincount(day_of_row)
    usual, is_period = np.full(len(reporting), np.nan), np.zeros(len(reporting), bool)
    for weekday in np.unique(np.flatnonzero(reporting) % 7):
        usual[weekday::7], is_period[weekday::7] = _usual_before(reporting[weekday::7]), True
    # If each segment that sold lately reports by chance, this is how far their number swings.
    chance = np.minimum(1, usual / np.maximum(1, _lately_seen(rows["segment"], day_of_row)))
    swing = np.maximum(1, _CHANCE_DEVIATIONS * np.sqrt(usual * (1 - chance)))
    days = pd.date_range(first, periods=len(reporting), unit="s")
    if off_sale is not None:
        reporting = reporting + off_sale.reindex(days, fill_value=0).to_numpy()
    is_thin = (reporting < COMPLETE_SHARE * usual) & (reporting < usual - swing)
    return days[is_period & ~is_thin]


def _usual_before(counts: np.ndarray) -> np.ndarray:
    """For each of a weekday's periods, the median of the last ones before it that had rows."""
    with_rows = np.flatnonzero(counts)
    medians = pd.Series(counts[with_rows]).rolling(USUAL_PERIODS, min_periods=1).median()
    return np.append(np.nan, medians)[np.searchsorted(with_rows, np.arange(len(counts)))]


def _lately_seen(segments: pd.Series, day_of_row: np.ndarray) -> np.ndarray:
    """For each day, the segments with a row on that weekday in the weeks before."""
    is_last = (segments != segments.shift(-1)).to_numpy()
    days_to_next_row = np.where(is_last, np.inf, np.diff(day_of_row, append=0))
    seen = np.zeros(day_of_row.max() + 1, int)
    for days in range(7, 7 * USUAL_PERIODS + 1, 7):
        later = day_of_row[days_to_next_row >= days] + days
        seen += np.bincount(later, minlength=len(seen))[: len(seen)]
    return seen
