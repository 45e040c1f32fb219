"""Stock-outs that no column names: a steady seller's sales stop, or all but stop."""

import numpy as np
import pandas as pd

from alloc_lib.domain.segments import segment_name
from alloc_lib.history.zero_sales.silences import NEIGHBOURS
from alloc_lib.wording import counted

_PART_PERIOD = 0.7
_TRICKLE, _LEAST_USUAL = 0.1, 30
_MOST_SLUMPING = 0.3
_NOTED = pd.Timedelta(weeks=8)


def inferred_stock_outs(rows: pd.DataFrame, silent: pd.DataFrame) -> np.ndarray:
    """Whether each of `rows` sold less than was asked for.

    Args:
        silent: The result of `silences_in` for these rows, with their segments.
    """
    zeros = rows.loc[rows["units"] == 0, ["segment", "date"]].reset_index()
    shown = silent[~silent["by_chance"]].merge(zeros, on=["segment", "date"])
    is_out = np.zeros(len(rows), bool)
    is_out[shown["index"]] = True

    sold = np.flatnonzero(rows["units"] > 0)
    units = rows["units"].to_numpy()
    # The shelf emptied during the period before, and was filled during the one after.
    for runs, step in ((shown, 0), (shown[~shown["trails"]], 1)):
        edge = sold[runs["beside"] + step]
        is_out[edge[units[edge] < _PART_PERIOD * runs["usual"]]] = True
    is_out[sold[_trickles(rows.take(sold))]] = True
    return is_out


def _trickles(sold: pd.DataFrame) -> np.ndarray:
    """The positions of sales that are a tenth of the usual, though price and market held."""
    units, price = sold["units"].to_numpy(), sold["price"].to_numpy()
    judged = np.flatnonzero(sold["segment"] == sold["segment"].shift(NEIGHBOURS))
    sums = np.append(0, np.cumsum(units))
    share = units[judged] * NEIGHBOURS / (sums[judged] - sums[judged - NEIGHBOURS])
    date = pd.factorize(sold["date"])[0][judged]
    others_slumping = (np.bincount(date, share < 0.5)[date] - 1) / np.bincount(date)[date]
    low = judged[(share < 2 * _TRICKLE) & (others_slumping < _MOST_SLUMPING)]
    before = low[:, None] - np.arange(1, NEIGHBOURS + 1)
    ranked = np.sort(units[before], axis=1)
    usual, high = ranked[:, NEIGHBOURS // 2 - 1], ranked[:, -2]
    is_steady = (usual >= _LEAST_USUAL) & (usual >= high / 2)
    is_no_dearer = price[low] <= 1.05 * price[before].max(axis=1)
    return low[is_steady & is_no_dearer & (units[low] <= _TRICKLE * usual)]


def stock_out_notes(out: pd.DataFrame, latest: pd.Timestamp) -> list[str]:
    """On those of the rows `out` that are recent enough to bear on a plan."""
    recent = out[out["date"] > latest - _NOTED]
    if recent.empty:
        return []
    example = recent.sort_values(["date", "units"], ascending=[False, True]).iloc[0]
    return [
        f"Sales stopped or all but stopped in {counted(recent['segment'].nunique(), 'segment')} "
        f"that had sold steadily, such as {segment_name(example['segment'])} on "
        f"{example['source_date']:%Y-%m-%d}. That is taken for a stock-out, so the forecast "
        "expects demand to return. Exclude a segment under [prices] if it is gone for good."
    ]
