"""The `[data]` keys guessed so far, the doubts about them, and the cells that test them."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from alloc_lib.errors import DataError
from alloc_lib.history.files import Table, names

MOSTLY = 0.9


@dataclass(frozen=True)
class Doubt:
    key: str
    """The `[data]` key that may be wrong."""
    question: str
    alternatives: tuple[dict[str, Any], ...] = ()
    """Each holds the keys to write instead."""


@dataclass
class Guesses:
    table: Table
    data: dict[str, Any] = field(default_factory=dict)
    doubts: list[Doubt] = field(default_factory=list)
    _figures: dict[str, pd.Series] = field(default_factory=dict)
    _codes: dict[str, pd.Series] = field(default_factory=dict)

    def doubt(self, key: str, question: str, *alternatives: dict[str, Any]) -> None:
        self.doubts.append(Doubt(key, question, alternatives))

    def missing(self, role: str, more: str = "") -> DataError:
        return DataError(
            f"No column of {self.table.name} looks like the {role}. Name it with --{role}; the "
            f"columns are {', '.join(self.table.columns[:60])}. {more}".strip()
        )

    def free(self) -> list[str]:
        """The columns that have no role yet."""
        listed = (value if isinstance(value, list) else [value] for value in self.data.values())
        taken = [name for value in listed for name in value]
        return [name for name in self.table.columns if name not in taken]

    def named(self, role: str) -> list[str]:
        return names.candidates(role, self.free())

    def add_constant(self, name: str, value: str) -> str:
        """A column that the file lacks, under a name that it does not use."""
        while self.table.find(name):
            name += "_all"
        self.data["constants"] = self.data.get("constants", {}) | {name: value}
        return name

    def text(self, column: str) -> pd.Series:
        """Blank throughout if the column cannot be read."""
        try:
            return self.table.text(column)
        except DataError:
            return pd.Series("", range(len(self.table)), dtype="str")

    def figures(self, column: str) -> pd.Series:
        """The column's numbers, and none if they are ambiguous."""
        if column not in self._figures:
            try:
                self._figures[column] = self.table.numbers(column)
            except DataError:
                self._figures[column] = pd.Series(np.nan, range(len(self.table)))
        return self._figures[column]

    def is_text(self, column: str) -> bool:
        return bool(2 * self.figures(column).count() < (self.text(column) != "").sum())

    def groups(self, columns: Iterable[str]) -> pd.Series:
        """A number for each row, shared by the rows that agree in these columns."""
        numbers = pd.Series(0, range(len(self.table)))
        for column in columns:
            if column not in self._codes:
                self._codes[column] = pd.Series(self.text(column).factorize()[0])
            numbers = combined(numbers, self._codes[column])
        return numbers


def combined(first: pd.Series, second: pd.Series) -> pd.Series:
    """A number for each pair of values."""
    pairs = first.factorize()[0] * (len(second) + 1) + second.factorize()[0]
    return pd.Series(pd.factorize(pairs)[0], first.index)


def share(holds: pd.Series, among: pd.Series) -> float:
    """The share of the rows `among` for which something holds; 0 if there are none."""
    return float(holds[among].mean()) if among.any() else 0.0


def agree(first: pd.Series, second: pd.Series) -> pd.Series:
    """Where two prices are equal, but for rounding."""
    half_cent = (0.05 * second.abs()).clip(upper=0.006)  # or all tiny figures would be equal
    return (first - second).abs() <= half_cent + 0.004 * second.abs()
