"""Excel and OpenDocument workbooks."""

import io
from collections.abc import Iterator, Sequence

import numpy as np
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from alloc_lib.errors import DataError
from alloc_lib.history.files import limits
from alloc_lib.history.files.cells import Cells, spell
from alloc_lib.history.files.choosing_sheets import choose_parts, named
from alloc_lib.history.files.header import SAMPLE_ROWS, find_header
from alloc_lib.history.files.part import Part


def read_workbook(data: bytes, name: str, sheet: str | None, wanted: Sequence[str]) -> list[Part]:
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [s for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        if sheet is None:
            titles = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible]
        else:
            titles = named(sheet, [s.name for s in sheets], name)
        parts = dict(_read_sheets(book, titles, name, wanted))
    except CalamineError as error:
        raise DataError(
            f"{name} cannot be opened as a workbook ({error}). "
            "Save it again as .xlsx or CSV, without a password."
        ) from None
    if not parts:
        raise DataError(f"{name} has nothing in {', '.join(titles)}. Export it again.")
    return list(parts.values()) if sheet else choose_parts(parts, name, wanted, stack_alike=False)


def _read_sheets(
    book: CalamineWorkbook, titles: Sequence[str], name: str, wanted: Sequence[str]
) -> Iterator[tuple[str, Part]]:
    for title in titles:
        place = f"{name} sheet {title}"
        sheet = book.get_sheet_by_name(title)
        limits.COLUMNS.check(sheet.width, place)
        limits.SHEET_CELLS.check(sheet.width * sheet.height, place)
        rows = sheet.to_python()
        top = [[spell(cell) for cell in row] for row in rows[:SAMPLE_ROWS]]
        at = find_header(top, wanted)
        if at is None or sheet.start is None:
            continue
        body = rows[at + 1 :]
        columns = tuple(Cells.from_objects([row[i] for row in body]) for i in range(sheet.width))
        lines = np.arange(len(body)) + sheet.start[0] + at + 2
        yield (
            title,
            Part(place, tuple(top[at]), columns, lines, above=top[:at]),
        )
