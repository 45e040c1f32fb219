"""A column held as its distinct texts and a code for each row, so that a value is parsed once."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

# Spaces of every kind, control characters, zero-width marks and stray byte-order marks.
_PADDING = r"[\s\pZ\p{Cc}\p{Cf}]+"
_COLOUR_CODE = r"\x1b\[[\d;]*m"
_LARGEST_WHOLE = 2.0**63


@dataclass(frozen=True)
class Cells:
    codes: np.ndarray  # for each row, its position in `texts`
    texts: pa.Array  # trimmed; "" is blank
    typed: np.ndarray  # for each text: it was stored as a number or date, so has one reading

    @classmethod
    def from_arrow(cls, column: pa.Array | pa.ChunkedArray) -> "Cells":
        if not pa.types.is_dictionary(column.type):
            column = pc.dictionary_encode(column)
        if isinstance(column, pa.ChunkedArray):
            column = column.combine_chunks()
        values = column.dictionary
        texts = pa.concat_arrays([tidy(_as_text(values)), pa.array([""], pa.large_string())])
        codes = column.indices.cast(pa.int32()).fill_null(len(values)).to_numpy()
        return cls(codes, texts, np.full(len(texts), not _is_text(values.type)))

    @classmethod
    def from_objects(cls, column: Sequence[Any]) -> "Cells":
        """For a spreadsheet's column, in which text, numbers and dates may be mixed."""
        seen: dict[tuple[type, Any], int] = {}
        codes = [seen.setdefault((type(cell), cell), len(seen)) for cell in column]
        texts = pa.array([spell(cell) for _, cell in seen], pa.large_string())
        typed = np.array([not isinstance(cell, str) for _, cell in seen], bool)
        return cls(np.array(codes, np.int32), tidy(texts), typed)

    @classmethod
    def blank(cls, rows: int) -> "Cells":
        return cls(np.zeros(rows, np.int32), pa.array([""], pa.large_string()), np.zeros(1, bool))

    @classmethod
    def stack(cls, pieces: Sequence["Cells"]) -> "Cells":
        if len(pieces) == 1:
            return pieces[0]
        starts = np.cumsum([0] + [len(piece.texts) for piece in pieces]).tolist()
        return cls(
            np.concatenate([piece.codes + at for piece, at in zip(pieces, starts, strict=False)]),
            pa.concat_arrays([piece.texts for piece in pieces]),
            np.concatenate([piece.typed for piece in pieces]),
        )

    def take(self, rows: np.ndarray) -> "Cells":
        """These rows, without the texts that only other rows held: those are no evidence."""
        codes = self.codes[rows]
        used = np.zeros(len(self.texts), bool)
        used[codes] = True
        position = np.cumsum(used, dtype=np.int32) - 1
        return Cells(position[codes], self.texts.filter(used), self.typed[used])

    def filled(self) -> np.ndarray:
        return flags(pc.not_equal(self.texts, ""))[self.codes]

    def text_at(self, row: int) -> str:
        return self.texts[int(self.codes[row])].as_py()


# Given a flag for each of a column's texts, names the first flagged cell and its value.
Locate = Callable[[np.ndarray], str]


def flags(booleans: pa.Array) -> np.ndarray:
    return booleans.fill_null(False).to_numpy(zero_copy_only=False)


def matches(texts: pa.Array, pattern: str) -> np.ndarray:
    """Which texts match the whole pattern, in any letter case."""
    return flags(pc.match_substring_regex(texts, f"(?is)^(?:{pattern})$"))


def tidy(texts: pa.Array) -> pa.Array:
    """Make equal what looks equal, and undo the ="007" that guards leading zeros from Excel."""
    texts = pc.ascii_trim_whitespace(texts.fill_null(""))
    if not pc.all(pc.ascii_is_printable(texts), min_count=0).as_py():
        texts = pc.replace_substring_regex(texts, _COLOUR_CODE, "")
        texts = pc.replace_substring_regex(texts, f"^{_PADDING}|{_PADDING}$", "")
        texts = pc.replace_substring_regex(texts, r"[\xa0\x{202f}]", " ")  # no-break spaces
        texts = normalise(texts, "NFC")
    if pc.any(pc.starts_with(texts, "=")).as_py():
        texts = pc.replace_substring_regex(texts, r'^="([^"]*)"$', r"\1")
    return texts


def normalise(texts: pa.Array, form: Any) -> pa.Array:
    """Unicode normalisation. Arrow's own only decomposes, whichever form is asked for."""
    foreign = pc.invert(pc.string_is_ascii(texts))
    mended = [unicodedata.normalize(form, text) for text in texts.filter(foreign).to_pylist()]
    return pc.replace_with_mask(texts, foreign, pa.array(mended, texts.type)) if mended else texts


def spell(cell: Any) -> str:
    """A Python value as a clean CSV file would hold it."""
    if isinstance(cell, float):
        whole = cell.is_integer() and abs(cell) < _LARGEST_WHOLE
        return str(int(cell)) if whole else "" if np.isnan(cell) else str(cell)
    if isinstance(cell, Decimal):
        return re.sub(r"\.0+$", "", f"{cell:f}")
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(cell, date):
        return cell.isoformat()
    return "" if cell is None else str(cell)


def _is_text(kind: pa.DataType) -> bool:
    return "string" in str(kind) or "binary" in str(kind)


def _as_text(values: pa.Array) -> pa.Array:
    texts = values.cast(pa.large_string())
    if pa.types.is_floating(values.type):
        whole = pc.and_(pc.equal(pc.floor(values), values), pc.less(pc.abs(values), _LARGEST_WHOLE))
        integers = pc.if_else(whole, values, None).cast(pa.int64(), safe=False)
        texts = pc.if_else(whole, integers.cast(pa.large_string()), texts)
        return pc.if_else(pc.is_nan(values), None, texts)
    if pa.types.is_decimal(values.type):
        return pc.replace_substring_regex(texts, r"\.0+$", "")
    if pa.types.is_timestamp(values.type):
        return pc.replace_substring_regex(texts, r" 00:00:00(\.0+)?$", "")
    return texts
