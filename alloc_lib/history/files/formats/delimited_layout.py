"""How delimited text is laid out, judged from its first lines: separator, header and width."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from alloc_lib.errors import DataError
from alloc_lib.history.files.header import SAMPLE_ROWS, count_wanted, find_header

_SEPARATORS = "\t;|,"  # a tie goes to the one least likely to be part of a value
_SAMPLE_BYTES = 2**21


@dataclass(frozen=True)
class Layout:
    separator: str
    header: list[str]  # as wide as the data rows
    named: int  # how many cells the header's own line has
    above: list[list[str]]
    header_ends: int  # the header's last line
    merit: tuple[int, int]  # wanted columns found, then rows that agree on their width


def find_layout(data: bytes, name: str, stated: str | None, wanted: Sequence[str]) -> Layout:
    end = min(offset_after(data, 2 * SAMPLE_ROWS), _SAMPLE_BYTES)
    sample = data[:end].decode(errors="ignore")
    if declared := re.match(r'"?sep=([\t -~])"?[\t;,]*\n', sample, re.IGNORECASE):
        stated, sample = declared[1], sample[declared.end() - 1 :]
    separators = stated or [each for each in _SEPARATORS if each in sample] or ","
    layouts = [_layout(sample, separator, wanted) for separator in separators]
    if found := [layout for layout in layouts if layout]:
        return max(found, key=lambda layout: layout.merit)
    raise DataError(f"{name} is empty: its first lines hold no header. Export it again.")


def offset_after(data: bytes, lines: int) -> int:
    offset = 0
    for _ in range(lines):
        offset = data.find(b"\n", offset) + 1 or len(data)
    return offset


def records(text: str, separator: str) -> Iterator[tuple[list[str], int]]:
    """Each row's cells and last line, up to any cell too long to be one."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=separator != " ")
    try:
        for row in reader:
            yield row, reader.line_num
    except csv.Error:
        return


def _layout(sample: str, separator: str, wanted: Sequence[str]) -> Layout | None:
    first = list(islice(records(sample, separator), SAMPLE_ROWS))
    rows = [row for row, _ in first]
    at = find_header(rows, wanted)
    if at is None:
        return None
    header = rows[at]
    below = [row for row in rows[at + 1 :] if "".join(row).strip()]
    widths = Counter(map(len, below))
    width = len(header)
    if 10 * widths[width] < len(below):
        # A separator may end every data line but not the header's, or the other way round.
        usual = widths.most_common(1)[0][0]
        if not any("".join(row[min(usual, width) :]).strip() for row in [header, *below]):
            width = usual
    merit = (count_wanted(header, wanted), 1 + widths[width] if len(header) > 1 else 0)
    padded = (header + [""] * width)[:width]
    return Layout(separator, padded, len(header), rows[:at], first[at][1], merit)
