"""Rows that are not data: titles, empty rows, repeated headers, units and totals.

"Total" is also a cereal and a fuel, so a label alone never drops a row.
"""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from alloc_lib.errors import DataError
from alloc_lib.history.files.cells import flags, matches, tidy
from alloc_lib.history.files.header import is_figure, title_note
from alloc_lib.history.files.part import Part
from alloc_lib.history.files.values.numbers import plain_values

_TOTAL = (
    r"(?:grand |sub[- ]?)?totals?|sum|summe|gesamt(?:summe|ergebnis)?|zwischensumme|totale|totaal|"
    r"total g[eé]n[eé]ral|total geral|razem|итого|合计|总计|小计|合計|総計|小計|합계"
)
_LABEL = rf"(?:{_TOTAL}) ?:?"
_LONGER_LABEL = rf"{_LABEL}|(?:{_TOTAL}):? .+|.+ (?:{_TOTAL}):?"  # "North Total"
_FEWEST_SUMMED = 3


def is_total_label(cell: str) -> bool:
    return re.fullmatch(_LABEL, cell, re.IGNORECASE) is not None


def without_non_data_rows(part: Part) -> Part:
    part = part.noting(*title_note(part.name, part.above, part.header))
    empty = np.ones(len(part), bool)
    for column in part.columns:
        empty &= ~column.filled()
    part = part.without(empty, "empty row")
    part = part.without(_repeated_headers(part), "repeated header")
    part = part.without(_units_row(part), "units row")
    part = part.without(_labelled_totals(part), "total row")
    part = part.without(_unlabelled_total(part), "total row")
    if len(part) and is_total_label(label := part.columns[0].text_at(-1)):
        return part.noting(f'{part.place(-1)}: kept "{label}" as data, since it adds nothing up.')
    return part


def _repeated_headers(part: Part) -> np.ndarray:
    """Files joined end to end repeat their header. One that differs would shift the columns."""
    header = _squeezed(tidy(pa.array(part.header, pa.large_string())))
    names = pc.unique(header.filter(pc.not_equal(header, "")))
    repeated, named = np.ones(len(part), bool), np.zeros(len(part), np.int16)
    for position, column in enumerate(part.columns):
        texts = _squeezed(column.texts)
        is_name = flags(pc.is_in(texts, names))
        if position == 2 and not named.any() and not is_name.any():
            return np.zeros(len(part), bool)
        repeated &= flags(pc.equal(texts, header[position]))[column.codes]
        named += is_name[column.codes]
    if (altered := ~repeated & (2 * named > max(len(names), 2))).any():
        raise DataError(
            f"{part.place(int(altered.argmax()))} is a second header, with other columns or in "
            "another order. Save each table in a file of its own, and name them with a pattern."
        )
    return repeated


def _squeezed(texts: pa.Array) -> pa.Array:
    return pc.replace_substring(pc.replace_substring(pc.utf8_lower(texts), " ", ""), "_", "")


def _units_row(part: Part) -> np.ndarray:
    """A first row with no digit in it, that has only words such as "kg" above figures."""
    first = np.zeros(len(part), bool)
    if len(part) > 1:
        pairs = [(column.text_at(0), column.text_at(1)) for column in part.columns]
        first[0] = all(
            not re.search(r"\d", top) and is_figure(below) for top, below in pairs if top
        )
    return first


def _labelled_totals(part: Part) -> np.ndarray:
    """Labelled rows of figures that leave a key blank, or that add up the other rows."""
    totals = np.zeros(len(part), bool)
    labels = [matches(column.texts, _LONGER_LABEL) for column in part.columns]
    if not any(label.any() for label in labels):
        return totals
    labelled = np.any([label[c.codes] for label, c in zip(labels, part.columns, strict=True)], 0)
    gaps, words = np.zeros(len(part), bool), np.zeros(len(part), int)
    for label, column in zip(labels, part.columns, strict=True):
        filled = column.filled() & ~matches(column.texts, "-+")[column.codes]
        if (~labelled).any() and filled[~labelled].mean() > 0.99:
            gaps |= ~filled
        words += (~label & matches(column.texts, r".*\pL{2}.*"))[column.codes]

    begun = np.zeros(len(part), bool)
    exact_labels = [matches(column.texts, _LABEL)[column.codes] for column in part.columns]
    for label, exact, column in zip(labels, exact_labels, part.columns, strict=True):
        # A label that is also on complete rows is a name, and its other rows merely lack a value.
        is_name = np.zeros(len(label), bool)
        is_name[column.codes[~gaps]] = True
        totals |= (label & ~is_name)[column.codes] & (words == 0) & (exact | ~begun)
        begun |= column.filled()
    for exact in exact_labels:
        if (exact & ~totals).any() and _adds_up(part, exact & ~totals, ~exact & ~totals):
            totals |= exact
    return totals


def _unlabelled_total(part: Part) -> np.ndarray:
    """The last row, if it has only figures, leaves a key blank, and adds up the rows above."""
    last = np.arange(len(part)) == len(part) - 1
    if len(part) > 2:
        cells = [column.text_at(-1) for column in part.columns]
        pairs = zip(cells, part.columns, strict=True)
        gap = any(not cell and column.filled()[:-1].all() for cell, column in pairs)
        if gap and all(map(is_figure, filter(None, cells))) and _adds_up(part, last, ~last):
            return last
    return np.zeros(len(part), bool)


def _adds_up(part: Part, totals: np.ndarray, others: np.ndarray) -> bool:
    """Whether columns sum to the totals, over more figures than would do so by chance."""
    figures = 0
    for column in part.columns:
        for values in plain_values(column.texts):
            summed, total = values[column.codes[others]], np.nansum(values[column.codes[totals]])
            count = np.count_nonzero(summed > 0)
            if count >= 2 * totals.sum() and np.isclose(np.nansum(summed), total, 1e-9, 0.005):
                figures += int(count)
                break
    return figures >= _FEWEST_SUMMED
