"""A table as it was read, whose columns are taken as text, numbers or dates on demand."""

import difflib
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from alloc_lib.errors import DataError
from alloc_lib.history.files.cells import Cells, Locate, matches, tidy
from alloc_lib.history.files.file_format import FileFormat
from alloc_lib.history.files.header import name_key
from alloc_lib.history.files.part import Part
from alloc_lib.history.files.values.dates import read_dates
from alloc_lib.history.files.values.numbers import read_numbers, shows_decimal_point
from alloc_lib.history.files.values.split_dates import joined_dates, refuse_other_week_counts


class Table:
    """Rows from one or more files. Every Series it returns has a RangeIndex of its length."""

    def __init__(self, name: str, parts: Sequence[Part], format: FileFormat) -> None:
        self.name = name
        self.notes = tuple(note for part in parts for note in part.notes)
        self._parts = parts
        self._format = format
        self._starts = np.cumsum([0, *map(len, parts)])
        self._pieces: dict[str, dict[int, Cells]] = {}  # by column, then by part
        self._repeated: dict[str, str] = {}  # the part in which a name heads unequal columns
        self._by_key: dict[str, str] = {}
        for number, part in enumerate(parts):
            self._add_columns(number, part)
        self.columns = tuple(self._pieces)
        self.notes += tuple(self._rounded_code_warnings())

    def __len__(self) -> int:
        return int(self._starts[-1])

    def find(self, column: str) -> str | None:
        """The header that matches, whatever its case, padding, spaces and underscores."""
        return column if column in self._pieces else self._by_key.get(name_key(column))

    def text(self, column: str) -> pd.Series:
        """Trimmed text, "" where blank. Leading zeros stay; 367.0 is "367"."""
        header, cells = self._column(column)
        texts = pc.replace_substring_regex(cells.texts, r"^(0|-?[1-9]\d*)\.0$", r"\1")
        return pd.Series(texts.take(cells.codes), dtype="str", name=header)

    def numbers(self, column: str) -> pd.Series:
        """Floats, NaN where blank or unreadable. The decimal mark is judged from all the cells."""
        header, cells = self._column(column)
        stated = self._format.decimal
        by_column = isinstance(stated, Mapping)
        if isinstance(stated, Mapping):
            stated = next((m for name, m in stated.items() if self.find(name) == header), None)

        def read(cells: Cells, locate: Locate) -> np.ndarray:
            return read_numbers(
                cells,
                header,
                locate,
                stated=stated,
                binding=by_column,
                comma_means_thousands=self._comma_means_thousands,
            )

        return self._parsed(header, cells, read)

    def dates(self, column: str) -> pd.Series:
        """Days as datetime64[s], NaT where blank or unreadable."""

        def read(cells: Cells, locate: Locate) -> np.ndarray:
            return read_dates(cells, self._format, locate).astype("datetime64[s]")

        header, cells = self._column(column)
        parts = list(map(self.find, self._format.date_columns))
        if len(parts) < 2 or parts[-1] != header or not all(parts):
            return self._parsed(header, cells, read)
        cells = joined_dates([self.text(name) for name in self._format.date_columns])
        locate = partial(self._locate, header, cells)
        refuse_other_week_counts(cells, locate)
        return pd.Series(read(cells, locate)[cells.codes], name=header, copy=False)

    def read_as(self, format: FileFormat) -> "Table":
        """The same cells, with their numbers and dates read by another format."""
        return Table(self.name, self._parts, format)

    def duplicated(self) -> np.ndarray:
        """Which rows equal an earlier row in every source column."""
        keys, kinds = np.zeros(len(self), np.int64), 1
        for header in self.columns:
            cells = self._stacked(header)
            distinct = pc.dictionary_encode(cells.texts)
            if kinds * len(distinct.dictionary) >= 2**63:
                keys, seen = pd.factorize(keys)
                kinds = len(seen)
            keys *= len(distinct.dictionary)
            keys += distinct.indices.to_numpy()[cells.codes]
            kinds *= len(distinct.dictionary)
        return pd.Series(keys, copy=False).duplicated().to_numpy(copy=True)

    def places(self, rows: Sequence[int]) -> list[str]:
        """Where a person finds these rows, such as "sales.csv line 17"."""
        numbers = np.searchsorted(self._starts, rows, side="right") - 1
        return [
            self._parts[number].place(row - self._starts[number])
            for number, row in zip(numbers, rows, strict=True)
        ]

    def _add_columns(self, number: int, part: Part) -> None:
        names = tidy(pa.array(part.header, pa.large_string())).to_pylist()
        for position, (name, cells) in enumerate(zip(names, part.columns, strict=True), 1):
            if not name and not cells.filled().any():
                continue
            name = " ".join(name.split()) or f"column {position}"
            header = self.find(name) or name
            if number in self._pieces.get(header, {}):
                header = name  # "Price" beside "PRICE": each goes by its exact name
            if (twin := self._pieces.get(header, {}).get(number)) is not None:
                if twin.texts.take(twin.codes).equals(cells.texts.take(cells.codes)):
                    continue
                self._repeated[header] = part.name
                header = f"{name} (column {position})"
            self._by_key.setdefault(name_key(header), header)
            self._pieces.setdefault(header, {})[number] = cells

    def _rounded_code_warnings(self) -> Iterator[str]:
        """Excel saves a long barcode as 4.00638E+12, which makes one product of several."""
        for header in self.columns:
            cells = self._stacked(header)
            if (rounded := matches(cells.texts, r"\d[.,]\d{1,5}(?-i:E)\+1[1-9]")).any():
                yield (
                    f"{self._locate(header, cells, rounded)} looks like a code that a spreadsheet "
                    "has rounded. If it is a key, export the column as text."
                )

    def _column(self, column: str) -> tuple[str, Cells]:
        header = self.find(column)
        if header is None:
            near = difflib.get_close_matches(name_key(column), self._by_key, n=1)
            hint = f'Did you mean "{self._by_key[near[0]]}"?' if near else "Name one of them."
            raise DataError(
                f'{self.name} has no column "{column}". '
                f"Its columns are: {', '.join(self.columns)}. {hint}"
            )
        if header in self._repeated:
            raise DataError(
                f'{self._repeated[header]} has two columns called "{header}", and they differ. '
                "Rename one of them."
            )
        for number, part in enumerate(self._parts):
            if len(part) and number not in self._pieces[header]:
                other = self._parts[min(self._pieces[header])]
                raise DataError(
                    f'{part.name} has no column "{header}", though {other.name} has. '
                    f"Its columns are: {', '.join(part.header)}. Give it one name in every file."
                )
        return header, self._stacked(header)

    def _parsed(
        self, header: str, cells: Cells, read: Callable[[Cells, Locate], np.ndarray]
    ) -> pd.Series:
        separators = dict.fromkeys(part.separator for part in self._parts)
        if len(separators) > 1:
            # Files with another separator come from another locale, so each kind must be clear
            # by itself: "2,5" in one says nothing of "1,200" in the other.
            for separator in separators:
                alike = self._stacked(header, [part.separator == separator for part in self._parts])
                read(alike, partial(self._locate, header, alike))
        values = read(cells, partial(self._locate, header, cells))
        return pd.Series(values[cells.codes], name=header, copy=False)

    def _stacked(self, header: str, included: Sequence[bool] | None = None) -> Cells:
        """The column through all parts, blank in those that lack it or are not `included`."""
        pieces = {
            n: cells for n, cells in self._pieces[header].items() if not included or included[n]
        }
        return Cells.stack(
            [pieces.get(number) or Cells.blank(len(p)) for number, p in enumerate(self._parts)]
        )

    def _locate(self, header: str, cells: Cells, flagged: np.ndarray) -> str:
        row = int(flagged[cells.codes].argmax())
        return f'"{cells.text_at(row)[:60]}" at {self.places([row])[0]}, column "{header}"'

    def _comma_means_thousands(self) -> bool:
        """Whether the files are comma-separated, with decimal points and no decimal comma."""
        return all(part.separator == "," for part in self._parts) and shows_decimal_point(
            map(self._stacked, self.columns)
        )
