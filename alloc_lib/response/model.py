"""What every kind of model offers: notes, a table of curves, and bytes."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from datetime import date
from typing import ClassVar

import numpy as np
import pandas as pd
from scipy.special import expit

from alloc_lib.errors import DataError
from alloc_lib.response.sales import Sales
from alloc_lib.response.storage import pack


@dataclass(frozen=True, eq=False)
class Model(ABC):
    """A trained response model. It holds plain arrays, and works without TensorFlow."""

    kind: ClassVar[str]
    notes: tuple[str, ...]
    """What a user should know about this model, in plain sentences."""
    last_date: date
    """The date of the latest period that it learnt from."""

    def to_bytes(self) -> bytes:
        return pack(self.kind, self)

    def curves(self, periods: pd.DataFrame, sales: Sales) -> pd.DataFrame:
        """A curve for each row of `periods`: units = size / (1 + exp(-(a + b * cost))).

        `periods` has segment, date, base_price and any covariates that are planned. `sales` is
        the history known when deciding, which may be newer than the model.

        Beside size, a and b stand b_low and b_high (a 90% interval), lowest_seen and
        highest_seen (costs in the pool that the curve draws on), borrowed (the segment's own
        history says nothing of its slope), elasticity (at base price, so negative) and
        market_cost (where size was measured).
        """
        base_price = periods["base_price"].to_numpy(float)
        unpriced = ~(np.isfinite(base_price) & (base_price > 0))
        if unpriced.any():
            raise DataError(
                f"Segment {periods['segment'][unpriced].iloc[0]} has no base price above zero, "
                "so it has no curve. Give it one, or leave it out."
            )
        table = pd.DataFrame(self._curves(periods, sales.in_order()), index=periods.index)
        table["elasticity"] = -table["b"] * base_price * expit(-table["a"])
        table["market_cost"] = (-table["a"] / table["b"]).where(table.pop("measured"))
        return table

    def forecast(self, rows: pd.DataFrame, sales: Sales) -> np.ndarray:
        """The units expected at each row's price, given the history `sales`."""
        curves = self.curves(rows.drop(columns=["units", "market_size"], errors="ignore"), sales)
        cost = rows["base_price"] - rows["price"]
        return (curves["size"] * expit(curves["a"] + curves["b"] * cost)).to_numpy()

    @abstractmethod
    def _curves(self, periods: pd.DataFrame, sales: Sales) -> dict[str, np.ndarray]:
        """The columns of `curves` up to borrowed, and whether size was `measured`."""
