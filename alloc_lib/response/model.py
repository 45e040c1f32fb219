"""What every kind of model offers: notes, a table of curves, and bytes."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace
from datetime import date
from typing import ClassVar, Self

import numpy as np
import pandas as pd

from alloc_lib.domain.demand import Demand, Shelves
from alloc_lib.errors import DataError
from alloc_lib.fingerprint import fingerprint
from alloc_lib.response.sales import Sales
from alloc_lib.response.storage import pack

_TABLES_REMEMBERED = 4


@dataclass(frozen=True, eq=False, kw_only=True)
class Losses:
    """What rivals and later periods lose to a discount. `Offers` describes each field."""

    shelf: np.ndarray | str = ""
    shelf_share: np.ndarray | float = 0.0
    substitution: np.ndarray | float = 0.0
    substitution_sd: np.ndarray | float = 0.0
    wear: np.ndarray | float = 0.0
    wear_sd: np.ndarray | float = 0.0
    worn_by_plans: np.ndarray | float = 1.0
    recent_discount: np.ndarray | float = np.nan
    highest_recent_seen: np.ndarray | float = np.nan


@dataclass(frozen=True, eq=False, kw_only=True)
class Curves:
    """What a model says of some periods: in each field, an array in their order or one value.

    Units are size / (1 + exp(-(a + b * cost))), with b > 0.
    """

    size: np.ndarray | float
    a: np.ndarray | float
    b: np.ndarray | float
    b_low: np.ndarray | float = np.nan
    b_high: np.ndarray | float = np.nan
    """A 90% interval, if the model has one."""
    lowest_seen: np.ndarray | float
    highest_seen: np.ndarray | float
    """The costs tried in the pool that the curve draws on. Plans keep near them."""
    borrowed: np.ndarray | bool
    """The segment's own history says nothing of its slope."""
    measured: np.ndarray | bool = False
    """The size is a measured market size."""
    losses: Losses = Losses()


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

    def remembering(self) -> Self:
        """A copy that keeps its latest curves, for callers that ask again and again."""
        model = copy(self)
        vars(model)["curves"] = _Remembered(self.curves)
        return model

    def curves(self, periods: pd.DataFrame, sales: Sales) -> pd.DataFrame:
        """A curve for each row of `periods`.

        `periods` has segment, date, base_price and any covariates that are planned. `sales` is
        the history known when deciding, which may be newer than the model.

        The columns are those of `Curves`, then elasticity (at base price, so negative) and, in
        place of measured, market_cost; then those of `Losses`. A shelf is made of the rows given.
        """
        base_price = periods["base_price"].to_numpy(float)
        unpriced = ~(np.isfinite(base_price) & (base_price > 0))
        if unpriced.any():
            raise DataError(
                f"Segment {periods['segment'][unpriced].iloc[0]} has no base price above zero, "
                "so it has no curve. Give it one, or leave it out."
            )
        columns = dict(vars(self._curves(periods, sales.in_order())))
        losses = columns.pop("losses")
        table = pd.DataFrame(columns, index=periods.index)
        table["elasticity"] = _demand(table, periods).elasticity
        table["market_cost"] = (-table["a"] / table["b"]).where(table.pop("measured"))
        return table.assign(**vars(losses)).astype({"shelf": "str"})

    def forecast(self, rows: pd.DataFrame, sales: Sales) -> np.ndarray:
        """The units expected at the rows' joint prices, given the history `sales`."""
        curves = self.curves(rows.drop(columns=["units", "market_size"], errors="ignore"), sales)
        shelf = curves.groupby([curves["shelf"], rows["date"].to_numpy()]).ngroup()
        share, power = (curves[name].to_numpy() for name in ("shelf_share", "substitution"))
        demand = replace(_demand(curves, rows), shelves=Shelves(shelf.to_numpy(), share, power))
        return demand.units_at(rows["price"])

    @abstractmethod
    def _curves(self, periods: pd.DataFrame, sales: Sales) -> Curves:
        """`sales` is in order. It may have no rows, and segments that training never saw."""


class _Remembered:
    def __init__(self, curves: Callable[[pd.DataFrame, Sales], pd.DataFrame]) -> None:
        self._curves = curves
        self._found: dict[str, pd.DataFrame] = {}

    def __call__(self, periods: pd.DataFrame, sales: Sales) -> pd.DataFrame:
        asked = fingerprint(periods, sales.fingerprint)
        if asked not in self._found:
            latest = list(self._found.items())[1 - _TABLES_REMEMBERED :]
            self._found = dict(latest) | {asked: self._curves(periods, sales)}
        return self._found[asked].set_axis(periods.index)


def _demand(curves: pd.DataFrame, periods: pd.DataFrame) -> Demand:
    size, a, b = (curves[name].to_numpy(float) for name in ("size", "a", "b"))
    return Demand(size, a, b, periods["base_price"].to_numpy(float))
