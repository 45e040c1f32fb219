"""From a path or a frame to a table, whatever the kind of file."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from alloc_lib.errors import DataError
from alloc_lib.history.files import limits, unpacking
from alloc_lib.history.files.choosing_sheets import choose_parts, named
from alloc_lib.history.files.file_format import FileFormat
from alloc_lib.history.files.formats.delimited import read_delimited
from alloc_lib.history.files.formats.parquet_and_frames import read_frame, read_parquet
from alloc_lib.history.files.formats.sheet_bounds import check_sheet_bounds
from alloc_lib.history.files.formats.workbook import read_workbook
from alloc_lib.history.files.globs import matching_files
from alloc_lib.history.files.non_data_rows import without_non_data_rows
from alloc_lib.history.files.part import Part
from alloc_lib.history.files.table import Table

_WORK_IT_OUT = FileFormat()


def read_table(
    path: Path, format: FileFormat = _WORK_IT_OUT, *, wanted: Sequence[str] = ()
) -> Table:
    """Read a file, or a glob's files in name order with their columns matched by name.

    `wanted` names the columns hoped for. They help to find the header, the sheet and the
    encoding; none of them has to be there.
    """
    path = Path(path)
    files = matching_files(path)
    folder = os.path.commonpath([file.parent for file in files])
    parts: list[Part] = []
    rows = cells = 0
    for file in files:
        name = str(file.relative_to(folder))
        for part in _read_parts(unpacking.read_bytes(file, name), name, format, wanted):
            parts.append(without_non_data_rows(part))
            rows, cells = rows + len(part), cells + len(part) * len(part.columns)
        limits.ROWS.check(rows, path.name)
        limits.CELLS.check(cells, path.name)
    return Table(path.name, parts, format)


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
