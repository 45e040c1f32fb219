"""Group B compared with group A, pair by pair, adjusted for how they compared before the start."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from alloc_lib.errors import DataError
from alloc_lib.experiment.arguments import iso, require_columns
from alloc_lib.experiment.arrays import Flags, Floats, Ints, divide
from alloc_lib.experiment.pair_totals import PairTotals
from alloc_lib.experiment.panel import UnitPanel, read_panel
from alloc_lib.experiment.randomisation_test import RandomisationTest

_HALF_LIFE_DAYS = {1: 10.0, 7: 28.0}
# The same comparison with a shorter and a longer memory shows which way a pair is drifting.
_OTHER_MEMORIES = (1 / 4, 4)


@dataclass(frozen=True)
class Comparison:
    """Row i of `a` and of `b` is one pair. A period counts only if `both` of them traded in it."""

    a: UnitPanel
    b: UnitPanel
    both: Flags
    start: int

    @classmethod
    def of_rows(cls, panel: UnitPanel, rows: Ints, start: int, end: int | None) -> Self:
        a, b = panel.of(rows[:, 0]), panel.of(rows[:, 1])
        if end is not None:
            a, b = a.during(panel.days < end), b.during(panel.days < end)
        return cls(a, b, a.trading() & b.trading(), start)

    @property
    def tested(self) -> Flags:
        return self.a.days >= self.start

    @property
    def counted(self) -> Flags:
        """The cells that the result rests on."""
        return self.both & self.tested

    def known(self, column: str) -> Flags:
        return self.both & ~np.isnan(self.a.values[column] + self.b.values[column])

    def used(self) -> Flags:
        return self.counted.sum(axis=1) > 0

    def totals(self, column: str, weights: Floats | Flags) -> tuple[Floats, Floats]:
        a, b = (np.nansum(side.values[column] * weights, axis=1) for side in (self.a, self.b))
        return a, b

    def memory(self, length: float = 1) -> Floats:
        """Weights for the periods before the start. Older periods weigh less."""
        age = np.maximum(self.start - self.a.days, 0)
        fading = 0.5 ** (age / (length * _HALF_LIFE_DAYS[self.a.period_days]))
        return self.both * ~self.tested * fading

    def earlier_lead(self, column: str = "units", memory: float = 1) -> Floats:
        """The log of B over A before the start; NaN for a pair with no earlier sales."""
        a, b = self.totals(column, self.memory(memory) * self.known(column))
        return np.log(divide(np.where(b > 0, b, np.nan), a))

    def ratio(self, column: str, cells: Flags, *, level_by: str = "units") -> RandomisationTest:
        """B's total of `column` over A's in `cells`, adjusted for the earlier gap in `level_by`."""
        return self.levelled(column, cells, level_by=level_by).ratio()

    def levelled(self, column: str, cells: Flags, *, level_by: str = "units") -> PairTotals:
        """The totals behind `ratio`, of the pairs that have any of `cells`."""
        a, b = self.totals(column, cells)
        lead = np.nan_to_num(self.earlier_lead(level_by))
        # Both are scaled to their mean size, so that a pair keeps its weight in the total.
        totals = np.column_stack([a * (1 + np.exp(lead)) / 2, b * (1 + np.exp(-lead)) / 2])
        drifts, size = np.empty((len(lead), 0)), np.zeros(len(lead))
        if column == "units":
            moves = [self.earlier_lead(memory=each) - lead for each in _OTHER_MEMORIES]
            drifts, memory = np.nan_to_num(np.column_stack([*moves, lead])), self.memory()
            usual = divide(np.add(*self.totals("units", memory)), memory.sum(axis=1), 0)
            size = usual * cells.sum(axis=1)
        used = cells.any(axis=1)
        return PairTotals(totals[used], drifts[used], size[used])


def compare(history: pd.DataFrame, pairs: pd.DataFrame, start: int, end: int | None) -> Comparison:
    if end is not None and end <= start:
        raise DataError(f"`end` is {iso(end)}. Give a day after `start`, {iso(start)}.")
    panel = read_panel(history)
    comparison = Comparison.of_rows(panel, _rows_of(pairs, panel.units), start, end)
    if not comparison.used().any():
        raise DataError(
            f"No pair has sales for both its units from {iso(start)}"
            f"{'' if end is None else f' to {iso(end - 1)}'}; the history runs from "
            f"{iso(panel.days[0])} to {iso(panel.days[-1])}. Check the dates, or wait for sales."
        )
    if not comparison.totals("units", comparison.counted)[0].any():
        raise DataError(f"Group A sold nothing from {iso(start)} on. Check the history's `units`.")
    return comparison


def _rows_of(pairs: pd.DataFrame, units: pd.Index) -> Ints:
    require_columns(pairs, "pairs", ["a", "b"])
    named = pd.concat([pairs["a"], pairs["b"]], ignore_index=True)
    if named.duplicated().any():
        repeated = named[named.duplicated()].iloc[0]
        raise DataError(f"Unit {repeated} is in `pairs` twice. Give each unit one partner.")
    rows = units.get_indexer(pd.Index(named)).reshape(2, -1).T
    if (rows < 0).all():
        raise DataError(
            f"No unit of `pairs` is in the history: one has {named.tolist()[0]!r}, the other "
            f"{units.tolist()[0]!r}. Name the units alike in both, and by the same type."
        )
    return rows[np.argsort(rows.min(axis=1))]
