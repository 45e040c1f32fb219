"""The most that is read. Each limit is checked before the memory for it is taken."""

from dataclasses import dataclass

from alloc_lib.errors import DataError

_FEWER_ROWS = "Export fewer dates or columns, or read the history from a database."


@dataclass(frozen=True)
class Limit:
    most: int
    unit: str
    remedy: str = _FEWER_ROWS

    def check(self, amount: int, name: str) -> None:
        if amount > self.most:
            raise DataError(f"{name} is over the limit of {self.most:,} {self.unit}. {self.remedy}")


FILE_BYTES = Limit(2 * 2**30, "bytes on disk")
UNPACKED_BYTES = Limit(2 * 2**30, "bytes when unpacked")
LINE_BYTES = Limit(2**20, "bytes in one line", "Check that it is a table, with a line to a row.")
ROWS = Limit(50_000_000, "rows")
COLUMNS = Limit(1_000, "columns", "Export only the columns needed, with dates down the rows.")
CELLS = Limit(500_000_000, "cells")
ODD_LINES = Limit(100_000, "short lines that hold no data", "Export it without them.")
SHEET_CELLS = Limit(
    30_000_000, "cells in a sheet", "Delete stray cells far from the table, or save it as CSV."
)
