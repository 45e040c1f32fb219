"""The rows that one file, or one sheet, adds to a table."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from alloc_lib.history.files.cells import Cells


@dataclass(frozen=True)
class Part:
    name: str  # "sales.csv" or "book.xlsx sheet Sales"
    header: tuple[str, ...]
    columns: tuple[Cells, ...]
    lines: np.ndarray  # where each row starts in the source, counted from 1
    line_word: str = "row"
    separator: str | None = None
    notes: tuple[str, ...] = ()
    above: Sequence[Sequence[str]] = ()  # the rows before the header

    def __len__(self) -> int:
        return len(self.lines)

    def place(self, row: int) -> str:
        return f"{self.name} {self.line_word} {self.lines[row]}"

    def noting(self, *notes: str) -> "Part":
        return replace(self, notes=self.notes + notes)

    def without(self, unwanted: np.ndarray, kind: str) -> "Part":
        """Drop the flagged rows, and say so in the notes."""
        lines = self.lines[unwanted]
        if not len(lines):
            return self
        note = skipped_note(self.name, kind, self.line_word, lines)
        columns = tuple(column.take(~unwanted) for column in self.columns)
        return replace(self, columns=columns, lines=self.lines[~unwanted]).noting(note)


def skipped_note(name: str, kind: str, line_word: str, lines: Sequence[int] | np.ndarray) -> str:
    listed = ", ".join(map(str, lines[:5])) + (", ..." if len(lines) > 5 else "")
    s = "s" if len(lines) > 1 else ""
    return f"{name}: skipped {len(lines):,} {kind}{s} ({line_word}{s} {listed})."
