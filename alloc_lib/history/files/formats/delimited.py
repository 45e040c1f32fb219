"""Delimited text. Every line ends up as a row, in a note, or in a refusal."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from alloc_lib.errors import DataError
from alloc_lib.history.files import limits
from alloc_lib.history.files.cells import Cells
from alloc_lib.history.files.file_format import FileFormat
from alloc_lib.history.files.formats.decoding import to_utf8
from alloc_lib.history.files.formats.delimited_layout import (
    Layout,
    find_layout,
    offset_after,
    records,
)
from alloc_lib.history.files.header import is_figure, name_key
from alloc_lib.history.files.non_data_rows import is_total_label
from alloc_lib.history.files.part import Part, skipped_note
from alloc_lib.wording import counted

_BLOCK_BYTES = 2**24
_MOST_FOOTER_LINES = 20
_QUOTE_REMEDY = 'Close the quote, or write a quote within a value as "".'


@dataclass(frozen=True)
class _RaggedRow:
    """A record with more or fewer cells than the header."""

    record: int  # counted from 0
    text: str
    cells: list[str]
    kind: str | None  # what it may be skipped as, wherever it stands


def read_delimited(data: bytes, name: str, format: FileFormat, wanted: Sequence[str]) -> Part:
    data, notes = to_utf8(data, name, format.encoding, wanted)
    layout = find_layout(data, name, format.separator, wanted)
    line_count = data.count(b"\n")
    limits.COLUMNS.check(len(layout.header), name)
    limits.CELLS.check((line_count - layout.header_ends) * len(layout.header), name)

    data = _without_spaces_before_quotes(data, layout.separator)
    body = memoryview(data)[offset_after(data, layout.header_ends) :]
    raw, ragged_rows = _parse(body, layout, name)
    lines, misfit_lines = _first_lines(raw, ragged_rows, layout.header_ends + 1)
    _refuse_swallowed_rows(raw, lines, layout, name)
    columns = tuple(map(Cells.from_arrow, raw))
    part = Part(name, tuple(layout.header), columns, lines, "line", layout.separator, notes)
    _refuse_unnamed_values(part, layout)
    skipped = _judge_ragged_rows(part, ragged_rows, misfit_lines, layout, data.endswith(b"\n"))
    return replace(part, above=layout.above).noting(*skipped)


def _without_spaces_before_quotes(data: bytes, separator: str) -> bytes:
    """Arrow sees a quote only right after a separator, and so would split `1, "a, b"` in three."""
    mark = separator.encode()
    if separator == " " or b'"' not in data or b' "' not in data:
        return data
    escaped = re.escape(mark)
    quoted_cell = rb'(?m)(^|%b) *("(?:[^"]++|"")*+") *(?=%b|$)' % (escaped, escaped)
    return re.sub(quoted_cell, rb"\1\2", data) if re.search(escaped + b' +"', data) else data


def _parse(body: memoryview, layout: Layout, name: str) -> tuple[list[pa.Array], list[_RaggedRow]]:
    ragged_rows: list[_RaggedRow] = []
    unexplained = 0

    def keep_ragged(row: arrow_csv.InvalidRow) -> str:
        nonlocal unexplained
        # Past either bound the file is refused anyway.
        if unexplained <= _MOST_FOOTER_LINES and len(ragged_rows) <= limits.ODD_LINES.most:
            cells = next(records(row.text, layout.separator), ([row.text], 0))[0]
            ragged_rows.append(_RaggedRow(row.number - 1, row.text, cells, _kind(cells, layout)))
            unexplained += ragged_rows[-1].kind is None
        return "skip"

    names = [str(position) for position in range(len(layout.header))]
    as_text = pa.dictionary(pa.int32(), pa.string())
    if not body:
        return [pa.array([], as_text) for _ in names], []
    batches = []
    try:
        for batch in arrow_csv.open_csv(
            pa.py_buffer(body),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=_BLOCK_BYTES),
            arrow_csv.ParseOptions(
                delimiter=layout.separator,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=keep_ragged,
            ),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, as_text), check_utf8=False),
        ):
            batches.append(batch)
            if unexplained > _MOST_FOOTER_LINES:
                break
    except pa.ArrowInvalid:
        line = layout.header_ends + sum(map(len, batches))
        raise DataError(
            f"{name} has a quote that never closes, after line {line}. {_QUOTE_REMEDY}"
        ) from None
    limits.ODD_LINES.check(len(ragged_rows), name)
    table = pa.Table.from_batches(batches, pa.schema([(each, as_text) for each in names]))
    return [column.combine_chunks() for column in table.columns], ragged_rows


def _kind(cells: list[str], layout: Layout) -> str | None:
    def words(row: list[str]) -> list[str]:
        return [key for cell in row if (key := name_key(cell))]

    filled = [cell.strip() for cell in cells if name_key(cell)]
    if not filled:
        return "empty row"
    if words(cells) in map(words, [layout.header, *layout.above]):
        return "repeated header"
    if is_total_label(filled[0]) and all(map(is_figure, filled[1:])):
        return "total row" if len(filled) < len(words(layout.header)) else None
    return None


def _first_lines(
    raw: list[pa.Array], ragged_rows: list[_RaggedRow], first: int
) -> tuple[np.ndarray, np.ndarray]:
    """The line on which each row starts, ragged ones too. A quoted cell may span lines."""
    at = np.array([ragged.record for ragged in ragged_rows], int)
    fits = np.ones(max(len(raw[0]) + len(at), at.max(initial=-1) + 1), bool)
    fits[at] = False
    heights = np.ones(len(fits), np.int32)
    heights[at] += np.array([ragged.text.count("\n") for ragged in ragged_rows], np.int32)
    for column in raw:
        breaks = pc.count_substring(column.dictionary, "\n").to_numpy()
        if breaks.any():
            heights[np.flatnonzero(fits)[: len(column)]] += breaks[column.indices.to_numpy()]
    starts = first + np.cumsum(heights, dtype=np.int32) - heights
    return starts[fits][: len(raw[0])], starts[at]


def _refuse_swallowed_rows(
    raw: list[pa.Array], lines: np.ndarray, layout: Layout, name: str
) -> None:
    """A stray quote makes one cell of all the lines up to the next, and the count may still fit."""
    per_row = len(raw) - 1
    for column in raw:
        spanning = pc.match_substring(column.dictionary, "\n")
        for value in column.dictionary.filter(spanning).to_pylist():
            counts = [line.count(layout.separator) for line in value.split("\n") if line.strip()]
            if len(counts) > 1 and (per_row in counts[1:] or counts[0] + counts[-1] == per_row > 1):
                row = pc.index(column.indices, pc.index(column.dictionary, value).as_py()).as_py()
                raise DataError(
                    f"{name} line {lines[row]} opens a quote that takes in the rows below it: "
                    f"{value[:60]!r}. {_QUOTE_REMEDY}"
                )


def _refuse_unnamed_values(part: Part, layout: Layout) -> None:
    for column in part.columns[layout.named :]:
        if (filled := column.filled()).any():
            row = int(filled.argmax())
            raise DataError(
                f'{part.place(row)} has "{column.text_at(row)}" beyond the header\'s last column. '
                f"Put quotes around any value that holds {layout.separator!r}."
            )


def _judge_ragged_rows(
    part: Part, ragged_rows: list[_RaggedRow], lines: np.ndarray, layout: Layout, ends_whole: bool
) -> list[str]:
    """Notes on ragged rows that are not data. Others are refused, as cells may have shifted."""
    if not ragged_rows:
        return []
    last_row = max(part.lines[column.filled()].max(initial=0) for column in part.columns)
    footer_room = sum(ragged.kind is None for ragged in ragged_rows) <= _MOST_FOOTER_LINES
    skipped: dict[str, list[int]] = {}
    for ragged, line in zip(ragged_rows, lines, strict=True):
        kind = ragged.kind
        may_be_cut = ragged is ragged_rows[-1] and not ends_whole and line == last_row + 1
        if kind is None and footer_room and line > last_row > 0 and _is_remark(ragged, may_be_cut):
            kind = "footer"
        if kind is None:
            raise DataError(
                f"{part.name} line {line} has {counted(len(ragged.cells), 'cell')}, "
                "but the header has "
                f"{layout.named}: {ragged.text[:80]!r}. Mend the line: put quotes around a value "
                f"that holds {layout.separator!r}, and export again a file that was cut short. "
                "If the separator is another, set [data] separator."
            )
        skipped.setdefault(kind, []).append(line)
    return [skipped_note(part.name, kind, "line", each) for kind, each in skipped.items()]


def _is_remark(ragged: _RaggedRow, may_be_cut: bool) -> bool:
    """Such as "(525 rows affected)", "Source: tills" or a rule of dashes; never a row's start."""
    text = ragged.text.strip()
    if len(ragged.cells) > 1 or re.search(r"[\n\0]|[\t;|].*[\t;|]|,\S.*,\S", text):
        return False
    if re.search(r"^[(#*]|^\W+$|\d (rows?|records?)\b|\w: ", text):
        return True
    return not may_be_cut and re.search(r"[^\W\d]{2} ", text) is not None
