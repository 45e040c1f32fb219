"""A table and its lookups, read as one."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from alloc_lib.campaign import Campaign
from alloc_lib.campaign.data import SideFile
from alloc_lib.errors import DataError
from alloc_lib.history.files import FileFormat, Table, read_table, table_from_frame
from alloc_lib.remote import location


def file_format(campaign: Campaign) -> FileFormat:
    data = campaign.data
    return FileFormat(
        encoding=data.encoding,
        separator=data.separator,
        sheet=data.sheet,
        decimal=data.decimal,
        date_format=data.date_format,
        first_date=data.first_date,
        date_columns=data.date_columns,
        period_days=campaign.period_days,
        timezone=campaign.timezone,
    )


def read_side_file(campaign: Campaign, file: SideFile, wanted: list[str]) -> Table:
    """The keys that settle an ambiguity hold here too; the separator is each file's own."""
    form = replace(file_format(campaign), sheet=file.sheet, separator=None)
    place = location(file.path, campaign.data.connection_for(file))
    return read_table(place, form, wanted=[file.on.get(name, name) for name in wanted])


@dataclass(frozen=True)
class _Part:
    table: Table
    rows: NDArray[np.intp] | None
    """The row of `table` for each row of the main table, -1 for none; None in the main table."""


class Joined:
    """Gives each column from the first table that has it, for every row of the main table."""

    def __init__(self, main: Table, date_column: str) -> None:
        self.main = main
        self.notes = list(main.notes)
        self._date_column = date_column
        self._parts = [_Part(main, None)]

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(name for part in self._parts for name in part.table.columns))

    def has(self, column: str) -> bool:
        return any(part.table.find(column) for part in self._parts)

    def text(self, column: str) -> pd.Series:
        return self._read(column, "text").fillna("")

    def numbers(self, column: str) -> pd.Series:
        return self._read(column, "numbers")

    def dates(self, column: str) -> pd.Series:
        return self._read(column, "dates")

    def table_of(self, column: str) -> Table:
        return self._part_of(column).table

    def shared_with(self, lookup: Table) -> dict[str, str]:
        """The columns shared with the history or, if there are none, with earlier lookups."""
        shared = list(filter(self.main.find, lookup.columns)) or filter(self.has, lookup.columns)
        return {name: name for name in shared}

    def join(
        self,
        lookup: Table,
        on: dict[str, str],
        keep: Literal["first", "last"] | None = None,
        *,
        may_miss_all: bool = False,
    ) -> None:
        """Add a lookup. `on` maps our columns to its own; by default they are the shared ones."""
        on = on or self.shared_with(lookup)
        if not on:
            raise DataError(
                f"{lookup.name} shares no column with {self.main.name}, so it cannot be joined. "
                'Say which columns match: lookups = [{path = "...", on = {OURS = "THEIRS"}}].'
            )
        is_date = {name: name.casefold() == self._date_column.casefold() for name in on}
        ours = pd.MultiIndex.from_arrays(
            [self.dates(name) if is_date[name] else self.text(name) for name in on]
        )
        theirs = pd.MultiIndex.from_arrays(
            [lookup.dates(on[name]) if is_date[name] else lookup.text(on[name]) for name in on]
        )
        kept = np.flatnonzero(~(theirs.duplicated(keep) if keep else lookup.duplicated()))
        _refuse_repeated_keys(lookup, theirs[kept], kept, list(on.values()))
        found = theirs[kept].get_indexer(ours)
        unmatched = np.flatnonzero(found < 0)
        if len(unmatched):
            lack = (
                f"{lookup.name} has no row for {len(unmatched):,} rows of {self.main.name}, such "
                f"as {_spell(list(on), ours[unmatched[0]])}"
            )
            if len(unmatched) == len(found) and not may_miss_all:
                raise DataError(f"{lack}: nothing matches. Spell the keys alike in both files.")
            self.notes.append(f"{lack}; its columns are blank there.")
        self._parts.append(_Part(lookup, np.append(kept, -1)[found]))

    def add_constants(self, values: dict[str, str]) -> None:
        """Add columns that have one value for every row."""
        if held := next(filter(self.has, values), None):
            raise DataError(
                f"{self.main.name} has a column {held!r}, which [data] constants names too. Take "
                "it out of constants."
            )
        table = table_from_frame(pd.DataFrame([values]), "[data] constants")
        self._parts.append(_Part(table, np.zeros(len(self.main), np.intp)))

    def _part_of(self, column: str) -> _Part:
        # With no table that has it, the main table raises its own error.
        return next((part for part in self._parts if part.table.find(column)), self._parts[0])

    def _read(self, column: str, reader: str) -> pd.Series:
        part = self._part_of(column)
        values = getattr(part.table, reader)(column)
        if part.rows is None:
            return values
        return pd.Series(values.array.take(part.rows, allow_fill=True))


def _refuse_repeated_keys(
    lookup: Table, keys: pd.MultiIndex, rows: NDArray[np.intp], columns: list[str]
) -> None:
    if keys.has_duplicates:
        key = keys[keys.duplicated()][0]
        places = " and ".join(lookup.places(rows[keys.isin([key])][:2].tolist()))
        raise DataError(
            f"The lookup repeats a key: {places} both describe {_spell(columns, key)}, and they "
            'differ. Delete one, or write the lookup as {path = "...", keep = "first"}.'
        )


def _spell(columns: list[str], key: tuple[object, ...]) -> str:
    return ", ".join(f"{column} = {value}" for column, value in zip(columns, key, strict=True))
