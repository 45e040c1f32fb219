"""From a path or a frame to a table, whatever the kind of file."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from alloc_lib.errors import DataError
from alloc_lib.history.files import limits, unpacking
from alloc_lib.history.files.choosing_sheets import choose_parts, named
from alloc_lib.history.files.date_range import ALL_DATES, DateRange
from alloc_lib.history.files.fetching import contents, files_at, files_below, refusing_failures
from alloc_lib.history.files.file_format import FileFormat
from alloc_lib.history.files.formats.delimited import read_delimited
from alloc_lib.history.files.formats.parquet_and_frames import read_frame, read_parquet
from alloc_lib.history.files.formats.sheet_bounds import check_sheet_bounds
from alloc_lib.history.files.formats.workbook import read_workbook
from alloc_lib.history.files.non_data_rows import without_non_data_rows
from alloc_lib.history.files.part import Part
from alloc_lib.history.files.partitions import PartitionedFolder
from alloc_lib.history.files.table import Table
from alloc_lib.history.files.table_formats import refuse_table_formats
from alloc_lib.remote import Location, RemotePath

_WORK_IT_OUT = FileFormat()


def read_table(
    path: Location,
    format: FileFormat = _WORK_IT_OUT,
    *,
    wanted: Sequence[str] = (),
    dates: DateRange | None = None,
) -> Table:
    """Read a file, a folder of Parquet files, or a glob's files with their columns matched by name.

    Args:
        wanted: The columns hoped for. They help to find the header, the sheet and the encoding;
            none of them has to be there.
        dates: For sales. A folder's partitions for other dates may be left unread.
    """
    path = path if isinstance(path, RemotePath) else Path(path)
    with refusing_failures(path):
        if path.is_dir():
            return _read_folder(path, format, wanted, dates)
        files = files_at(path)
        if len(files) > 1:
            refuse_table_formats(path, files)
        parts = (
            without_non_data_rows(part)
            for name, content in contents(files)
            for part in _read_parts(content, name, format, wanted)
        )
        return Table(path.name, _within_limits(parts, path.name), format)


def _read_folder(
    path: Location, format: FileFormat, wanted: Sequence[str], dates: DateRange | None
) -> Table:
    files = files_below(path)
    refuse_table_formats(path, files)
    folder = PartitionedFolder(str(path), files, format, wanted if dates else None)

    def read(names: list[str]) -> list[Part]:
        parts = (
            folder.with_partition_columns(read_parquet(content, name))
            for name, content in contents({name: files[name] for name in names})
        )
        return _within_limits(parts, path.name)

    parts = read(folder.names_within(dates or ALL_DATES))
    if len(parts) < len(folder.names) and (stray := folder.first_with_other_dates(parts)):
        parts = read(folder.names)
        parts[0] = parts[0].noting(
            f"{stray} holds other dates than its partition's, so all of {path.name} is read."
        )
    return Table(path.name, parts, format)


def _within_limits(parts: Iterable[Part], name: str) -> list[Part]:
    kept: list[Part] = []
    rows = cells = 0
    for part in parts:
        kept.append(part)
        rows, cells = rows + len(part), cells + len(part) * len(part.columns)
        limits.ROWS.check(rows, name)
        limits.CELLS.check(cells, name)
    return kept


def table_from_frame(frame: pd.DataFrame, name: str, format: FileFormat = _WORK_IT_OUT) -> Table:
    """A query's result or simulated data as a table. Every row is kept."""
    return Table(name, [read_frame(frame, name)], format)


def _read_parts(
    data: bytes, name: str, format: FileFormat, wanted: Sequence[str], *, zipped: bool = False
) -> list[Part]:
    if data.startswith(unpacking.PARQUET) or (data.startswith(b"PAR1") and data.endswith(b"PAR1")):
        return [read_parquet(data, name)]
    archive = unpacking.open_zip(data, name)
    if data.startswith(unpacking.OLD_EXCEL) or (archive and unpacking.is_workbook(archive)):
        if archive:
            check_sheet_bounds(archive, name)
        return read_workbook(data, name, format.sheet, wanted)
    if archive is None:
        return [read_delimited(data, name, format, wanted)]
    if zipped:
        raise DataError(f"{name} is a zip file inside another. Unpack the outer one.")

    members = unpacking.table_members(archive)
    if not members:
        raise DataError(f"{name} holds no table. Export it again.")
    picked = format.sheet and len(members) > 1
    if format.sheet and picked:
        members, format = named(format.sheet, members, name), replace(format, sheet=None)
    parts = {}
    for member in members:
        place = f"{name}/{member}"
        content = unpacking.read_member(archive, member, place)
        for part in _read_parts(content, place, format, wanted, zipped=True):
            parts[part.name.removeprefix(f"{name}/")] = part
    if format.sheet or picked:
        return list(parts.values())
    return choose_parts(parts, name, wanted, stack_alike=True)
