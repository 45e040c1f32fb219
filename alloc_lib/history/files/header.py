"""Column names: when two are the same, and which row holds them."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache
from statistics import median_high

from alloc_lib.errors import DataError
from alloc_lib.wording import counted

SAMPLE_ROWS = 200  # the header is looked for among this many

_FIGURE = re.compile(r"\W*\d[\d\W]*(T[\d\W]+Z?)?")  # a number or a date


@lru_cache(maxsize=2**14)
def name_key(name: str) -> str:
    """A column name without its case, padding, spaces and underscores, for comparing names."""
    return re.sub(r"[\s_\ufeff\u200b]+", "", unicodedata.normalize("NFKC", name).casefold())


def count_wanted(row: Iterable[str], wanted: Iterable[str]) -> int:
    return len({name_key(cell) for cell in row} & {name_key(name) for name in wanted} - {""})


def is_figure(cell: str) -> bool:
    return _FIGURE.fullmatch(cell) is not None


def find_header(rows: Sequence[Sequence[str]], wanted: Sequence[str]) -> int | None:
    """The position of the header among a table's first rows; None if they are all empty."""
    filled = {at: cells for at, row in enumerate(rows) if (cells := [c for c in row if c.strip()])}
    if not filled:
        return None
    widths = [len(cells) for cells in filled.values()]
    usual = median_high(widths[len(widths) // 2 :])
    wide = [at for at, cells in filled.items() if 2 * len(cells) > usual]

    keys = set(map(name_key, wanted))
    hits = {at: len(keys & set(map(name_key, row))) if keys else 0 for at, row in filled.items()}
    best = max(filled, key=lambda at: (hits[at], hits[at] and len(filled[at])))
    if hits[best] > 1 or (hits[best] and best in wide and not any(map(is_figure, filled[best]))):
        return best

    # Titles, export details and group names are all narrower than the header under them.
    for at in wide:
        if filled[at][0].startswith("# "):  # a comment
            continue
        if any(map(is_figure, filled[at])):
            if len(filled[at]) >= usual > 2:
                break  # the data has begun
            continue
        unnamed_index = not rows[at][0].strip()
        if len(filled[at]) + unnamed_index >= usual and not _names_groups(
            rows[at], filled.get(at + 1, [])
        ):
            return at
    return min(filled) if all(map(is_figure, filled[wide[0]])) else wide[0]


def _names_groups(row: Sequence[str], below: Sequence[str]) -> bool:
    """Whether a row holds group headings, with the real column names in the row below."""
    gaps = not all(cell.strip() for cell in row[1 : len(below)])
    wider = len(below) > sum(bool(cell.strip()) for cell in row)
    return gaps and wider and not any(map(is_figure, below))


def title_note(name: str, above: Sequence[Sequence[str]], header: Sequence[str]) -> tuple[str, ...]:
    """Say what was skipped above the header. Rows that look like the table's own are refused."""
    titles = [cells for row in above if (cells := [cell.strip() for cell in row if cell.strip()])]
    if not titles:
        return ()
    width = sum(bool(cell.strip()) for cell in header)
    like_data = [
        cells for cells in titles if 2 < len(cells) >= width - 1 and any(map(is_figure, cells))
    ]
    if len(like_data) > 1:
        raise DataError(
            f'{name} has data above its header "{", ".join(header)[:60]}", such as '
            f'"{", ".join(like_data[0])[:60]}". Keep one table to a file or sheet.'
        )
    first = " ".join(titles[0])[:60]
    return (f'{name}: skipped {counted(len(titles), "row")} above the header, from "{first}".',)
