"""Delimited text: find the separator and the header, and account for every line."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv

from alloc_lib.errors import DataError
from alloc_lib.history.files import limits
from alloc_lib.history.files.cells import Cells
from alloc_lib.history.files.decoding import to_utf8
from alloc_lib.history.files.file_format import FileFormat
from alloc_lib.history.files.header import SAMPLE_ROWS, count_wanted, find_header, title_note
from alloc_lib.history.files.part import Part

_SEPARATORS = "\t;|,"  # a tie goes to the one least likely to be part of a value
_BLOCK_BYTES = 2**24


@dataclass(frozen=True)
class _Layout:
    separator: str
    header: list[str]
    above: list[list[str]]
    header_ends: int  # the header's last line
    width: int  # cells in a data row
    merit: tuple[int, int]


def read_delimited(data: bytes, name: str, format: FileFormat, wanted: Sequence[str]) -> Part:
    data, notes = to_utf8(data, name, format.encoding, wanted)
    layout = _find_layout(data, name, format.separator, wanted)
    limits.COLUMNS.check(layout.width, name)
    start = _offset_after(data, layout.header_ends)
    columns, lines, skipped = _read_rows(memoryview(data)[start:], layout, name)
    notes += title_note(name, layout.above) + skipped
    header = [*layout.header, *[""] * layout.width][: layout.width]
    return Part(name, tuple(header), columns, lines, "line", layout.separator, notes)


def _offset_after(data: bytes, lines: int) -> int:
    offset = 0
    for _ in range(lines):
        offset = data.find(b"\n", offset) + 1 or len(data)
    return offset


def _find_layout(data: bytes, name: str, stated: str | None, wanted: Sequence[str]) -> _Layout:
    sample = data[: _offset_after(data, 2 * SAMPLE_ROWS)].decode()
    if declared := re.match(r'"?sep=(.)"?\W*?\n', sample, re.IGNORECASE):
        stated, sample = stated or declared[1], sample[declared.end() - 1 :]
    layouts = [_layout(sample, separator, wanted) for separator in stated or _SEPARATORS]
    found = [layout for layout in layouts if layout]
    if not found:
        raise DataError(f"{name} is empty. Export it again.")
    return max(found, key=lambda layout: layout.merit)


def _layout(sample: str, separator: str, wanted: Sequence[str]) -> _Layout | None:
    reader = csv.reader(io.StringIO(sample), delimiter=separator, skipinitialspace=True)
    rows, ends = [], []
    for row in islice(reader, SAMPLE_ROWS):
        rows.append(row)
        ends.append(reader.line_num)
    at = find_header(rows, wanted)
    if at is None:
        return None
    header = rows[at]
    widths = Counter(len(row) for row in rows[at:] if "".join(row).strip())
    width, agreeing = widths.most_common(1)[0]
    merit = (count_wanted(header, wanted), agreeing if width > 1 else 0)
    return _Layout(separator, header, rows[:at], ends[at], len(header), merit)


def _read_rows(
    body: memoryview, layout: _Layout, name: str
) -> tuple[tuple[Cells, ...], np.ndarray, tuple[str, ...]]:
    names = [str(at) for at in range(layout.width)]
    try:
        table = arrow_csv.read_csv(
            pa.py_buffer(body if len(body) else b"\n"),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=_BLOCK_BYTES),
            arrow_csv.ParseOptions(
                delimiter=layout.separator, newlines_in_values=True, ignore_empty_lines=False
            ),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.dictionary(pa.int32(), pa.string()))
            ),
        )
    except pa.ArrowInvalid as error:
        raise DataError(f"{name}: {error}") from None
    return (
        tuple(map(Cells.from_arrow, table.columns)),
        np.arange(len(table)) + layout.header_ends + 1,
        (),
    )
