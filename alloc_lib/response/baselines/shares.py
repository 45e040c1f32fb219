"""What the `paper` and `logit` models have in common.

Both fit shares of a fixed market size by cross-entropy. Neither follows the recent level.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from alloc_lib.response.discount_range import has_varied, range_seen
from alloc_lib.response.model import Curves
from alloc_lib.response.sales import Sales, cost_of, discount_of, market_size_of
from alloc_lib.response.storage import Array

LEAST_SLOPE = 0.01
"""The floor under b x base price, since the solvers need b > 0."""


@dataclass(frozen=True)
class Shares:
    """The training rows as shares of each segment's market size."""

    segment: np.ndarray
    share: np.ndarray
    cost: np.ndarray
    """In units of `money`, so that one learning rate suits any currency."""
    money: float
    size: np.ndarray
    measured: np.ndarray

    @classmethod
    def of(cls, sales: Sales) -> Self:
        """A segment with no measured market is taken to have one the size of its best period."""
        rows, segment = sales.rows, sales.positions(sales.rows)
        units, market = rows["units"].to_numpy(float), market_size_of(rows)
        typical = pd.Series(market).groupby(segment).mean()
        size = typical.fillna(pd.Series(units).groupby(segment).max()).to_numpy()
        market = np.where(np.isnan(market), size[segment], market)
        share = np.divide(units, market, out=np.zeros(len(rows)), where=market > 0).clip(max=1)
        cost = cost_of(rows)
        money = float(np.sqrt(np.mean(cost**2))) or 1.0
        return cls(segment, share, cost / money, money, size, typical.notna().to_numpy())


@dataclass(frozen=True, eq=False)
class SegmentTable:
    """What is known of each segment. One more entry, the last, serves new segments."""

    names: tuple[str, ...]
    size: Array
    b: Array
    seen: Array
    unvaried: Array
    measured: Array

    @classmethod
    def of(cls, sales: Sales, shares: Shares, b: np.ndarray) -> Self:
        discount, count = discount_of(sales.rows), len(sales.segments)
        seen = range_seen(discount, shares.segment, count)
        return cls(
            names=tuple(sales.segments.index),
            size=np.append(shares.size, np.median(shares.size)),
            b=np.append(b, np.median(b)) / shares.money,
            seen=np.vstack([seen, np.median(seen, axis=0)]),
            unvaried=np.append(~has_varied(discount, shares.segment, count), True),
            measured=np.append(shares.measured, False),
        )

    def find(self, periods: pd.DataFrame) -> np.ndarray:
        return pd.Index(self.names).get_indexer(pd.Index(periods["segment"]))

    def curves(self, periods: pd.DataFrame, a: np.ndarray) -> Curves:
        at, base_price = self.find(periods), periods["base_price"].to_numpy(float)
        return Curves(
            size=self.size[at],
            a=a,
            b=np.maximum(self.b[at], LEAST_SLOPE / base_price),
            lowest_seen=self.seen[at, 0] * base_price,
            highest_seen=self.seen[at, 1] * base_price,
            borrowed=self.unvaried[at],
            measured=self.measured[at],
        )

    def notes(self) -> list[str]:
        flat = int((self.b[:-1] <= 0).sum())
        note = (
            f"In {flat:,} of {len(self.names):,} segments this model found no gain from a "
            "discount, so their curves are all but flat. The pooled model would borrow a slope."
        )
        return [note] if flat else []
