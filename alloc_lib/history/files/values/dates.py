"""A column of dates. The order of day and month is judged from all its cells, never guessed."""

import re
from collections.abc import Sequence
from datetime import date

import numpy as np
import pyarrow.compute as pc

from alloc_lib.errors import DataError
from alloc_lib.history.files.cells import Cells, Locate
from alloc_lib.history.files.file_format import FileFormat
from alloc_lib.history.files.values.date_spellings import (
    CERTAIN,
    DAY_FIRST,
    MONTH_FIRST,
    YEAR_FIRST,
    by_pattern,
    meanings,
    period_number,
)
from alloc_lib.history.files.values.timestamps import Timestamps

_DIRECTIVES = {DAY_FIRST: "dmY", MONTH_FIRST: "mdY", YEAR_FIRST: "Ymd"}


def read_dates(cells: Cells, format: FileFormat, locate: Locate) -> np.ndarray:
    """A datetime64[D] for each of the column's texts."""
    stamps = Timestamps.split(cells.texts, unix_times=format.date_format is None)
    distinct = pc.dictionary_encode(stamps.day_texts)
    codes = distinct.indices.to_numpy()
    typed = np.zeros(len(distinct.dictionary), bool)
    typed[codes[cells.typed]] = True
    column = _DayTexts(distinct.dictionary.to_pylist(), typed, lambda which: locate(which[codes]))
    return stamps.days_in_zone(column.read(format)[codes], format.timezone)


class _DayTexts:
    """A column's distinct dates as written, and each one's reading in every order."""

    def __init__(self, texts: list[str], typed: np.ndarray, locate: Locate) -> None:
        self.texts, self.typed, self.locate = texts, typed, locate
        meant = [meanings(text) for text in texts]
        self.certain = _days([each.get(CERTAIN) for each in meant])
        self.orders = {order: _days([each.get(order) for each in meant]) for order in _DIRECTIVES}
        self.fits = {order: ~np.isnat(days) for order, days in self.orders.items()}

    def read(self, format: FileFormat) -> np.ndarray:
        days = self._by_pattern(format.date_format) if format.date_format else self._by_evidence()
        days = np.where(np.isnat(days), self.certain, days)
        if format.first_date:
            steps = np.array([period_number(text) for text in self.texts], float) - 1
            since_first = (steps * format.period_days).astype("timedelta64[D]")
            days = np.where(
                np.isnat(days), np.datetime64(format.first_date, "D") + since_first, days
            )
        self._refuse_bare_numbers(days)
        return days

    def _by_pattern(self, pattern: str) -> np.ndarray:
        days = _days([by_pattern(text, pattern) for text in self.texts])
        days[self.typed & ~np.isnat(self.certain)] = np.datetime64("NaT", "D")  # stored dates stand
        read = ~np.isnat(days)
        if not read.any():  # the pattern may be meant for another of the campaign's files
            return self._by_evidence()
        against = ~read & (self.fits[DAY_FIRST] | self.fits[MONTH_FIRST])
        confirmed = read & ~(self.fits[DAY_FIRST] & self.fits[MONTH_FIRST])
        if against.sum() > confirmed.sum():
            raise DataError(
                f'{self.locate(against)} does not fit [data] date_format = "{pattern}". '
                "Mend the pattern, or remove it."
            )
        return days

    def _by_evidence(self) -> np.ndarray:
        year_last = self.fits[DAY_FIRST] | self.fits[MONTH_FIRST]
        orders = [order for order in (DAY_FIRST, MONTH_FIRST) if self.fits[order][year_last].all()]
        if not orders:
            day, month = year_last & ~self.fits[MONTH_FIRST], year_last & ~self.fits[DAY_FIRST]
            raise DataError(
                f"{self.locate(day)} has the day first, but {self.locate(month)} has the month "
                f"first. Write them alike, or set [data] date_format = "
                f'"{self._pattern(day, DAY_FIRST)}" or "{self._pattern(month, MONTH_FIRST)}", '
                "and the rows that do not fit are set aside."
            )
        if self._year_may_lead(orders[0]):
            orders.append(YEAR_FIRST)
        days = self.orders[orders[0]]
        doubtful = np.zeros(len(days), bool)
        for order in orders[1:]:
            doubtful |= self.fits[order] & (self.orders[order] != days)
        if doubtful.any():
            choices = " or ".join(
                f'"{self._pattern(doubtful, order)}" ({order} first)' for order in orders
            )
            raise DataError(
                f"{self.locate(doubtful)} is ambiguous: no date in the column shows the order of "
                f"day, month and year. Set [data] date_format = {choices}."
            )
        self._refuse_half_converted(year_last)
        return days

    def _year_may_lead(self, rival: str) -> bool:
        """15/01/24 could be in 2015. Read so, though, a run of days would be a run of years."""
        year_first, other = (self.orders[o][self.fits[o]] for o in (YEAR_FIRST, rival))
        if not len(year_first) or len(year_first) < 0.9 * len(other):
            return False
        return not len(other) or bool(np.ptp(year_first) <= np.ptp(other))

    def _refuse_half_converted(self, written: np.ndarray) -> None:
        """Excel in another locale swaps day and month where it can, and leaves the rest as text."""
        stored = self.typed & ~np.isnat(self.certain)
        days = self.certain[stored]
        swappable = (days - days.astype("datetime64[M]") < np.timedelta64(12, "D")).all()
        none_could_swap = not (self.fits[DAY_FIRST] & self.fits[MONTH_FIRST]).any()
        if stored.any() and written.any() and swappable and none_could_swap:
            order = DAY_FIRST if self.fits[DAY_FIRST].any() else MONTH_FIRST
            raise DataError(
                f"{self.locate(stored)} is stored as a date, but {self.locate(written)} as text: "
                "the spreadsheet may have swapped day and month wherever it could. Use the "
                "original export or, if the dates are right, set [data] date_format = "
                f'"{self._pattern(written, order)}".'
            )

    def _refuse_bare_numbers(self, days: np.ndarray) -> None:
        numbered = np.array(
            [text.isdigit() or period_number(text) is not None for text in self.texts], bool
        )
        unread = numbered & np.isnat(days)
        if unread.sum() > (~np.isnat(days)).sum():
            raise DataError(
                f"{self.locate(unread)} is a number, not a date. If it counts weeks or days, set "
                "[data] first_date to the date of number 1. If it spells a date, set "
                '[data] date_format, such as "%G%V" for a year and its week.'
            )

    def _pattern(self, among: np.ndarray, order: str) -> str:
        """The strptime pattern for a text like these, in this order."""
        text = self.texts[among.argmax()]
        short_year = not re.search(r"\d{4}", text)
        letters = iter(_DIRECTIVES[order].replace("Y", "y" if short_year else "Y"))
        return re.sub(r"\d+", lambda _: f"%{next(letters)}", text)


def _days(dates: Sequence[date | None]) -> np.ndarray:
    return np.array(dates, "datetime64[D]")
