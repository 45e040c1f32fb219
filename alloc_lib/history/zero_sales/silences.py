"""The runs of periods in which a segment sold nothing, and whether chance explains each."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

NEIGHBOURS = 8
"""A silence is judged by so many periods with sales on each side, or more on one if need be."""
LEAST_CHANCE, LONGEST_BY_CHANCE = 0.003, 104
_OVERDISPERSION, _DOUBT = 0.25, 1.5
_OFTEN, _MOSTLY = 0.15, 0.5
"""The share of sales that a silence must follow, if sales are lumpy and if they are not."""
_LUMPY, _FEW_UNITS = 0.5, 10
_PRIOR_SALES = 2
_DAYS_APART = 10**6


@dataclass(frozen=True)
class OpenPeriods:
    """The periods in which shops traded, numbered so that each weekday's follow one another."""

    order: np.ndarray

    @classmethod
    def of(cls, dates: pd.DatetimeIndex) -> Self:
        return cls(np.sort(_order_of(dates.to_numpy())))

    def dates(self, numbers: np.ndarray) -> np.ndarray:
        days = self.order[numbers] % _DAYS_APART - _DAYS_APART // 2
        return days.astype("datetime64[D]").astype("datetime64[s]")

    def around(self, dates: np.ndarray) -> np.ndarray:
        """As four rows: where each date's weekday starts, the date starts and ends, and it ends."""
        order = _order_of(dates)
        weekday = order - order % _DAYS_APART
        return np.searchsorted(self.order, [weekday, order, order + 1, weekday + _DAYS_APART])


def _order_of(dates: np.ndarray) -> np.ndarray:
    days = dates.astype("datetime64[D]").astype(np.int64)
    return days % 7 * _DAYS_APART + _DAYS_APART // 2 + days


def silences_in(sold: pd.DataFrame, periods: OpenPeriods) -> pd.DataFrame:
    """A row for each open period in which a segment sold nothing, in no order.

    Args:
        sold: The periods with sales, sorted by segment and date.

    Returns:
        The date; `beside`, the position in `sold` of the sale before it or, where `leads`, of the
        segment's first; whether it `trails` the segment's last; the `length` of its run; whether
        that came `by_chance`; and the `usual` units of the sales around it.
    """
    is_first = (sold["segment"] != sold["segment"].shift()).to_numpy()
    is_last = np.roll(is_first, -1)
    opening, own, after, closing = periods.around(sold["date"].to_numpy())
    length_after = np.where(is_last, closing, np.roll(own, -1)) - after
    leading, following = np.flatnonzero(is_first & (own > opening)), np.flatnonzero(length_after)
    beside = np.append(leading, following)
    leads = np.arange(len(beside)) < len(leading)
    start = np.where(leads, opening[beside], after[beside])
    length = np.where(leads, (own - opening)[beside], length_after[beside])

    segment = is_first.cumsum() - 1
    first_of, last_of = np.flatnonzero(is_first), np.flatnonzero(is_last)
    first, last = first_of[segment[beside]], last_of[segment[beside]]
    low = np.minimum(beside + ~leads - NEIGHBOURS, last + 1 - 2 * NEIGHBOURS).clip(min=first)
    high = np.minimum(low + 2 * NEIGHBOURS, last + 1)

    def nearby(values: np.ndarray) -> np.ndarray:
        sums = np.append(0, np.cumsum(values))
        return sums[high] - sums[low]

    units, count = sold["units"].to_numpy().clip(max=1e5), high - low
    usual = nearby(units) / count
    other_silences, trials = nearby(length_after > 0) - ~leads, count - ~leads
    # A lucky spell must not make the next silence look like a stock-out.
    beyond_one = (nearby(units) - count).clip(min=0)
    at_least = 1 + (beyond_one - _DOUBT * np.sqrt(beyond_one)).clip(min=0) / count
    from_counts = _chance_of_zero(at_least) * (nearby(units % 1) == 0)
    # One unit every week without fail is a standing order, and no slow seller.
    from_counts = np.minimum(from_counts, (other_silences + 4) / (trials + 4))
    # Few large orders leave gaps that the counts would not suggest. A segment with few sales
    # is taken to be like the others with few.
    is_rare = (last_of - first_of < NEIGHBOURS)[segment]
    rare = length_after[is_rare & ~is_last] if (is_rare & ~is_last).any() else np.zeros(1)
    weight = trials + _PRIOR_SALES
    often = (other_silences + _PRIOR_SALES * (rare > 0).mean() * is_rare[beside]) / weight
    others_length = nearby(length_after) - length * ~leads
    mean_length = (others_length + _PRIOR_SALES * rare.mean() * is_rare[beside]) / weight
    mean_length *= 1 + _DOUBT / np.sqrt(often * weight + 1)
    is_lumpy = (nearby(units**2) / count >= (1 + _LUMPY**2) * usual**2) | (usual < _FEW_UNITS)
    from_gaps = mean_length / (1 + mean_length) * (often >= np.where(is_lumpy, _OFTEN, _MOSTLY))
    chance = np.maximum(from_counts, from_gaps) ** length

    runs = pd.DataFrame(
        {
            "beside": beside,
            "leads": leads,
            "trails": ~leads & is_last[beside],
            "length": length,
            "by_chance": (chance > LEAST_CHANCE) & (length <= LONGEST_BY_CHANCE),
            "usual": usual,
        }
    )
    # What came before a launch, or long after the last sale, is of no interest.
    length = np.where(leads & ~runs["by_chance"], 0, length)
    length = np.where(runs["trails"], length.clip(max=LONGEST_BY_CHANCE), length)
    run = np.repeat(np.arange(len(runs)), length)
    step = np.arange(len(run)) - (length.cumsum() - length)[run]
    return runs.take(run).assign(date=periods.dates(start[run] + step)).reset_index(drop=True)


def _chance_of_zero(mean_when_sold: np.ndarray) -> np.ndarray:
    """In a negative binomial whose counts above zero have this mean."""
    mean = np.geomspace(0.01, 1000, 200)
    zero = (1 + _OVERDISPERSION * mean) ** (-1 / _OVERDISPERSION)
    return np.interp(mean_when_sold, mean / (1 - zero), zero)
