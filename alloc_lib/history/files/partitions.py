"""A folder of Parquet files, whose subfolders may be Hive partitions such as `date=2027-01-04`."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date, timedelta
from pathlib import PurePosixPath
from urllib.parse import unquote

import numpy as np
import pandas as pd

from alloc_lib.errors import DataError
from alloc_lib.history.files.cells import Cells
from alloc_lib.history.files.date_range import ALL_DATES, DateRange
from alloc_lib.history.files.file_format import FileFormat
from alloc_lib.history.files.header import name_key
from alloc_lib.history.files.part import Part
from alloc_lib.history.files.table import Table

_BLANK = "__HIVE_DEFAULT_PARTITION__"
_SUFFIXES = ("", ".parquet", ".parq", ".pq")  # Hive and Athena give their files none
_DATE = re.compile(r"((?:19|2[01])\d\d)(?:-(\d\d)(?:-(\d\d)(?:[ T].*)?)?|(\d\d)(\d\d))")
_CALENDAR_KEYS = (("year", "yyyy", "yr"), ("month", "mm"), ("day", "dd"))


class PartitionedFolder:
    def __init__(
        self, place: str, files: Iterable[str], format: FileFormat, wanted: Sequence[str] | None
    ) -> None:
        """With `wanted`, a partition of dates becomes a column only if it is among those."""
        self.names = _parquet_files(place, list(files))
        self._format = format
        self._values = {name: _partition_values(name) for name in self.names}
        keys = _date_keys(list(self._values.values()), format)
        self._dates = {
            name: _dates_of([values.get(key, "") for key in keys])
            for name, values in self._values.items()
        }
        # A date of loading would make the rows of a period that was loaded twice look distinct.
        self._left_out = {
            key for key in keys if wanted and name_key(key) not in map(name_key, wanted)
        }

    def names_within(self, dates: DateRange) -> list[str]:
        """If no partition has those dates, the latest: a stale feed is then told from none."""
        needed = [name for name in self.names if self._dates[name].overlaps(dates)]
        if any(self._dates[name] != ALL_DATES for name in needed):
            return needed
        latest = max(self._dates.values())
        return [name for name in self.names if self._dates[name] in (latest, ALL_DATES)]

    def with_partition_columns(self, part: Part) -> Part:
        """A column that the file has itself is not added again."""
        own = set(map(name_key, part.header))
        added = {
            key: Cells.from_objects([value]).take(np.zeros(len(part), np.intp))
            for key, value in self._values[part.name].items()
            if name_key(key) not in own and key not in self._left_out
        }
        return replace(
            part, header=(*part.header, *added), columns=(*part.columns, *added.values())
        )

    def first_with_other_dates(self, parts: Sequence[Part]) -> str | None:
        """A partition may be named for the day of loading, a week's first day or a fiscal month."""
        try:
            days = Table("", parts, self._format).dates(self._format.date_columns[-1])
        except DataError:  # the other files may settle how dates are written
            return parts[0].name
        spans = [self._dates[part.name].widened(1) for part in parts]
        owners = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
        for number, first, last in days.groupby(owners).agg(["min", "max"]).itertuples():
            if first < pd.Timestamp(spans[number].start) or last >= pd.Timestamp(spans[number].end):
                return parts[number].name
        return None


def _parquet_files(place: str, files: list[str]) -> list[str]:
    names = list(filter(_holds_rows, files))
    others = [name for name in names if PurePosixPath(name).suffix.lower() not in _SUFFIXES]
    if others or not names:
        fault = f"{others[0]} in it is no Parquet file" if others else "it holds no Parquet file"
        raise DataError(
            f'{place} is a folder, and {fault}. Name a file, or a pattern such as "{place}/*.csv".'
        )
    return names


def _holds_rows(name: str) -> bool:
    """Writers mark drafts and records of their own, such as `_temporary/` and `_SUCCESS`."""
    path = PurePosixPath(name)
    is_hidden = any(part[0] == "." or (part[0] == "_" and "=" not in part) for part in path.parts)
    return not (is_hidden or name.endswith("$folder$") or path.stem.lower() == "readme")


def _partition_values(name: str) -> dict[str, str]:
    folders = (folder.partition("=") for folder in PurePosixPath(name).parent.parts)
    return {
        unquote(key): "" if value == _BLANK else unquote(value)
        for key, is_partition, value in folders
        if is_partition
    }


def _date_keys(partitions: list[dict[str, str]], format: FileFormat) -> list[str]:
    """One key that holds whole dates, or else those of the year and of any month and day."""
    keys = {name_key(key): key for values in partitions for key in values}
    ours = [name_key(column) for column in format.date_columns]
    for key in sorted(keys, key=lambda key: key not in ours):
        values = {each.get(keys[key], "") for each in partitions} - {""}
        # Eight digits may be a code, so they need a key that speaks of dates.
        is_plain = key in ours or re.search("date|day|^d[st]$", key) or "-" in "".join(values)
        if values and is_plain and all(map(_DATE.fullmatch, values)):
            return [keys[key]]
    named = {2: ours[:1], 3: ours}.get(len(ours), [])
    found = []
    for position, usual in enumerate(_CALENDAR_KEYS):
        if not (among := [key for key in (*named[position : position + 1], *usual) if key in keys]):
            break
        found.append(keys[among[0]])
    return found


def _dates_of(values: list[str]) -> DateRange:
    """Any date, if the values do not say which."""
    if len(values) == 1 and (whole := _DATE.fullmatch(values[0])):
        values = list(filter(None, whole.groups()))
    try:
        match list(map(int, values)):
            case [year, month, day]:
                start = date(year, month, day)
                span = DateRange(start, start + timedelta(1))
            case [year, month]:
                span = DateRange(date(year, month, 1), date(year + month // 12, month % 12 + 1, 1))
            case [year]:  # which may be a year of ISO weeks
                span = DateRange(date(year, 1, 1), date(year + 1, 1, 1)).widened(7)
            case _:
                return ALL_DATES
    except (ValueError, OverflowError):
        return ALL_DATES
    return span if span.overlaps(ALL_DATES) else ALL_DATES
