"""Rows whose units are too many to be sales: a slip of the finger, or one bulk order."""

import numpy as np
import pandas as pd

from alloc_lib.response.by_group import nth_highest
from alloc_lib.response.sales import Sales, days_of, discount_of

TIMES_THE_NEXT_BEST, SPARE_UNITS = 5, 10
FEWEST_ROWS, ROWS_FOR_CONFIDENCE = 3, 8
ROWS_PER_WILD_CELL = 25
STEEPEST_LIFT = 4.0
"""A deeper discount excuses a peak, as if the log of units rose at this rate."""


def wild_rows(sales: Sales) -> np.ndarray:
    """Whether each row is far above its segment's other best, with nothing to explain it."""
    rows = sales.rows
    segment, units = sales.positions(rows), rows["units"].to_numpy(float)
    is_wild = np.zeros(len(rows), bool)
    count = np.bincount(segment, minlength=len(sales.segments))
    at_base = units * np.exp(-STEEPEST_LIFT * discount_of(rows).clip(min=0))
    rank = np.minimum(2 + count // ROWS_PER_WILD_CELL // 2 + (count >= ROWS_PER_WILD_CELL), count)
    times = TIMES_THE_NEXT_BEST * np.where(count < ROWS_FOR_CONFIDENCE, 2, 1)
    excess = np.full(len(rows), np.inf)
    for values in (units, at_base) if units.any() else ():
        next_best = nth_highest(values, segment, rank)
        if (is_zero := (next_best <= 0) & (count > 0)).any():
            next_best[is_zero] = np.median(units[units > 0])
        excess = np.minimum(excess, values / (times * next_best + SPARE_UNITS)[segment])
    suspects = np.flatnonzero((excess > 1) & (count[segment] >= FEWEST_ROWS) & (units > 0))
    if len(suspects):
        is_wild[suspects] = excess[suspects] > _shared_peak(sales, segment, suspects)
        is_wild &= ~_has_event(sales)
    return is_wild


def _shared_peak(sales: Sales, segment: np.ndarray, suspects: np.ndarray) -> np.ndarray:
    """How far above their usual units a suspect's peers were that day, and at least 1."""
    units = sales.rows["units"]
    usual = units.groupby(segment).transform("median")
    rise = np.log((units + 1) / (usual + 1)).to_numpy()
    day = pd.factorize(days_of(sales.rows))[0]
    attributes = [pd.factorize(sales.segments[name])[0][segment] for name in sales.segments]
    highest = np.zeros(len(suspects))
    for attribute in (0, *attributes):
        peers = pd.factorize(attribute * (day.max() + 1) + day)[0]
        total, count = (np.bincount(peers, each)[peers[suspects]] for each in (rise, None))
        highest = np.maximum(highest, (total - rise[suspects]) / (count - 1).clip(min=1))
    return np.exp(highest)


def _has_event(sales: Sales) -> np.ndarray:
    if sales.events is None:
        return np.zeros(len(sales.rows), bool)
    starts = days_of(sales.events)[:, None] - np.arange(sales.period_days)
    return np.isin(days_of(sales.rows), starts)
