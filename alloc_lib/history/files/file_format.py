"""What a user may state about a file, where the file cannot say it itself."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Literal
from zoneinfo import ZoneInfo

from alloc_lib.errors import DataError

DecimalMark = Literal[".", ","]


@dataclass(frozen=True)
class FileFormat:
    """Most fields are the `[data]` key of the same name. None means: work it out."""

    encoding: str | None = None
    separator: str | None = None
    sheet: str | None = None  # a sheet or a file in a zip; a pattern stacks several
    decimal: DecimalMark | Mapping[str, DecimalMark] | None = None  # for all, or by column
    date_format: str | None = None  # a strptime pattern
    first_date: date | None = None  # the date of number 1, where periods are numbered
    date_columns: tuple[str, ...] = ()  # if several: year and week, or year, month and day
    period_days: int = 7
    timezone: str | None = None  # timestamps with an offset are dated in this zone

    def __post_init__(self) -> None:
        marks = self.decimal.values() if isinstance(self.decimal, Mapping) else [self.decimal]
        if any(mark not in (None, ".", ",") for mark in marks):
            raise DataError(f'[data] decimal is {self.decimal!r}. Use "." or ",".')
        mark = self.separator
        if mark is not None and (len(mark) != 1 or not mark.isascii() or mark in '"\r\n\0'):
            raise DataError(f'[data] separator is {mark!r}. Use one character, as ";" or "\\t".')
        if self.date_format is not None and not re.search("%[YyG]", self.date_format):
            raise DataError(
                f'[data] date_format "{self.date_format}" has no year. '
                'Use a strptime pattern such as "%d/%m/%Y".'
            )
        if self.period_days < 1:
            raise DataError(f"[data] period_days is {self.period_days}. Use 1 or more.")
        try:
            "a".encode(self.encoding or "utf-8")
        except LookupError:
            raise DataError(
                f'[data] encoding "{self.encoding}" is unknown. Use a name such as "cp1252".'
            ) from None
        try:
            ZoneInfo(self.timezone or "UTC")
        except (KeyError, ValueError, OSError):
            raise DataError(
                f'timezone "{self.timezone}" is unknown. Use a name such as "Europe/Paris".'
            ) from None
