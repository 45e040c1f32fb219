"""A week's rows as checked arrays: the days so far, then the days still to be priced."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from alloc_lib.domain.demand import Demand
from alloc_lib.pacing.columns import column_of, day_numbers, numbers

# With no plan in force, the week's spend is taken to be spread as a flat discount would spread it.
NOMINAL_DISCOUNT = 0.1


@dataclass(frozen=True)
class Rows:
    """One entry per segment and period. `units` and `spend` are NaN until a row is settled."""

    day: np.ndarray  # days since the first row
    key: np.ndarray  # codes from 0
    size: np.ndarray
    a: np.ndarray
    b: np.ndarray
    cost: np.ndarray
    capacity: np.ndarray  # infinite where there is none
    units: np.ndarray
    spend: np.ndarray
    is_remaining: np.ndarray

    @property
    def days(self) -> int:
        return int(self.day.max(initial=0)) + 1

    @property
    def is_settled(self) -> np.ndarray:
        return ~np.isnan(self.units)

    @property
    def is_pending(self) -> np.ndarray:
        return ~self.is_settled & ~self.is_remaining

    def share(self) -> np.ndarray:
        return Demand(self.size, self.a, self.b).share(self.cost)

    def expected_units(self) -> np.ndarray:
        """The demand, which may be more than can be sold."""
        return Demand(self.size, self.a, self.b).units(self.cost)

    def expected_sales(self) -> np.ndarray:
        return np.minimum(self.expected_units(), self.capacity)

    def scaled(self, *, level: np.ndarray | float = 1.0, slope: float = 1.0) -> Self:
        return replace(self, size=self.size * level, b=self.b * slope)

    def where(self, mask: np.ndarray) -> Self:
        return type(self)(**{name: column[mask] for name, column in vars(self).items()})

    def by_day(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.day, values, minlength=self.days)


def rows_of_week(remaining: pd.DataFrame, so_far: pd.DataFrame) -> Rows:
    """Join the two frames, refusing values that would quietly poison the week's totals."""
    units = numbers(so_far, "so_far", "units", blanks=True)
    spend = numbers(so_far, "so_far", "spend", blanks=True)
    unreported = np.isnan(units) & (spend == 0)  # a gap in a complete period
    units = np.where(unreported, 0.0, units)
    half_settled = np.flatnonzero(np.isnan(units) != np.isnan(spend))
    if half_settled.size:
        raise ValueError(
            f"so_far has only one of units and spend in row {half_settled[0]}: "
            "give both for a settled row, and neither for an unsettled one."
        )
    # A settled row with no curve, cost or report is paid for, but is no evidence.
    earlier = np.array(
        [numbers(so_far, "so_far", c, blanks=~np.isnan(units)) for c in ("size", "a", "b", "cost")]
    )
    earlier[:, unreported | np.isnan(earlier).any(axis=0)] = 0.0
    ahead = [numbers(remaining, "remaining", column) for column in ("size", "a", "b")]
    size, a, b, cost = np.hstack([earlier, [*ahead, _costs_ahead(remaining)]])
    day = np.r_[day_numbers(so_far, "so_far"), day_numbers(remaining, "remaining")]
    unknown = np.full(len(remaining), np.nan)
    return Rows(
        day=day - day.min() if day.size else day,
        key=_key_codes(remaining, so_far),
        size=size,
        a=a,
        b=b,
        cost=cost,
        capacity=np.r_[_capacities(so_far, "so_far"), _capacities(remaining, "remaining")],
        units=np.r_[units, unknown],
        spend=np.r_[spend, unknown],
        is_remaining=np.arange(day.size) >= len(so_far),
    )


def _key_codes(remaining: pd.DataFrame, so_far: pd.DataFrame) -> np.ndarray:
    if len(so_far) == 0:
        return np.zeros(len(remaining), dtype=np.int64)
    keys = [column_of(so_far, "so_far", "key")]
    if len(remaining):
        keys.append(column_of(remaining, "remaining", "key"))
    return pd.factorize(pd.concat(keys), use_na_sentinel=False)[0]


def _capacities(frame: pd.DataFrame, name: str) -> np.ndarray:
    if "capacity" not in frame:
        return np.full(len(frame), np.inf)
    return np.nan_to_num(numbers(frame, name, "capacity", blanks=True), nan=np.inf)


def _costs_ahead(remaining: pd.DataFrame) -> np.ndarray:
    if "cost" in remaining:
        # A row that the plan in force leaves out is at its base price.
        cost = np.nan_to_num(numbers(remaining, "remaining", "cost", blanks=True))
        if cost.any():
            return cost
    return NOMINAL_DISCOUNT * numbers(remaining, "remaining", "base_price")
