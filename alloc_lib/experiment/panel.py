"""A history as matrices of units by periods."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from alloc_lib.errors import DataError
from alloc_lib.experiment.arguments import day_numbers, iso, require_columns
from alloc_lib.experiment.arrays import Flags, Floats, Ints, mean_where

# A unit that sells this much in a period does not sell nothing by chance: it was shut.
_NEVER_ZERO_SALES = 10


@dataclass(frozen=True)
class UnitPanel:
    """`values` has a matrix for each numeric column, NaN where a unit did not report."""

    units: pd.Index
    days: Ints
    period_days: int
    values: dict[str, Floats]

    @property
    def sales(self) -> Floats:
        return self.values["units"]

    def during(self, periods: Flags) -> Self:
        values = {name: matrix[:, periods] for name, matrix in self.values.items()}
        return replace(self, days=self.days[periods], values=values)

    def of(self, rows: Ints) -> Self:
        """Row -1 stands for a unit that never reported."""
        absent = (rows < 0)[:, None]
        values = {name: np.where(absent, np.nan, each[rows]) for name, each in self.values.items()}
        return replace(self, units=self.units[rows], values=values)

    def trading(self) -> Flags:
        """Where a unit was open. A closure may show as missing rows, or as rows of zero."""
        selling = self.sales > 0
        usual = mean_where(self.sales, selling)
        return selling | ((self.sales == 0) & (usual < _NEVER_ZERO_SALES)[:, None])


def read_panel(history: pd.DataFrame) -> UnitPanel:
    require_columns(history, "history", ["unit", "date", "units"])
    rows, units = _number_units(history["unit"])
    columns, days = pd.factorize(day_numbers(history["date"], "The history's `date`"), sort=True)
    cells, shape = rows * len(days) + columns, (len(units), len(days))

    def total(numbers: Floats) -> Floats:
        known = ~np.isnan(numbers)
        sums = np.bincount(cells[known], numbers[known], shape[0] * shape[1])
        counts = np.bincount(cells[known], minlength=len(sums))
        return np.where(counts > 0, sums, np.nan).reshape(shape)

    summed = [name for name in ("units", "spend", "market_size") if name in history]
    values = {name: total(_numbers(history, name)) for name in summed}
    values["units"] = np.maximum(values["units"], 0)  # returns may outweigh a period's sales
    if "discount" in history:
        discount = _numbers(history, "discount")
        if (discount > 1).any():
            raise DataError(
                f"The history's `discount` reaches {np.nanmax(discount):g}. "
                "Give it as a share of the base price: 0.2 for 20% off."
            )
        # The floor keeps the discount of a period in which nothing sold.
        weight = np.where(np.isnan(discount), np.nan, np.fmax(_numbers(history, "units"), 1e-9))
        values["discount"] = total(discount * weight) / total(weight)
    return UnitPanel(units, days, _period_days(days), values)


def _number_units(column: pd.Series) -> tuple[Ints, pd.Index]:
    """Number the units by their text: any names have one, and it ignores the rows' order."""
    codes, found = pd.factorize(column)
    if (codes < 0).any():
        raise DataError(f"{(codes < 0).sum()} rows of the history have no `unit`. Fill them in.")
    if isinstance(found, pd.CategoricalIndex):
        found = found.astype(found.categories.dtype)
    order = np.argsort([f"{unit}\t{type(unit).__name__}" for unit in found])
    return np.argsort(order)[codes], found[order]


def _numbers(history: pd.DataFrame, name: str) -> Floats:
    numbers = pd.to_numeric(history[name], errors="coerce").to_numpy(float, na_value=np.nan)
    unusable = ~np.isfinite(numbers) & history[name].notna().to_numpy()
    if unusable.any():
        row = history[unusable].iloc[0]
        raise DataError(
            f"The history's `{name}` is '{row[name]}' for unit {row['unit']} on {row['date']}. "
            "Give a finite number, or leave it blank."
        )
    return numbers


def _period_days(days: Ints) -> int:
    gaps = np.diff(days)
    if len(gaps) == 0 or gaps.min() == 1:
        return 1
    if (gaps % 7 == 0).all():
        return 7
    odd = np.flatnonzero(gaps % 7)[0]
    raise DataError(
        f"The history is neither daily nor weekly: {iso(days[odd + 1])} follows {iso(days[odd])}. "
        "Give daily rows, or date every week by the same weekday."
    )
