"""How far a workbook's sheets reach, measured before they are loaded.

A sheet is loaded as a full rectangle, so a tiny file with one cell in the far corner would ask for
hundreds of gigabytes, and the process would die without a message.
"""

import re
import zipfile
from collections.abc import Iterator

from alloc_lib.history.files import limits
from alloc_lib.history.files.unpacking import DAMAGE, damaged

# Cells that hold something. One that is only formatted closes its own tag.
_CELL = re.compile(rb"""[<:]c [^>]*?\br=["']([A-Z]+)(\d+)["'][^>]*(?<!/)>""")
# A quicker first look: 26 columns of under a million rows are within the limit.
_FAR_OUT = re.compile(rb"""r=["'][A-Z](?:[A-Z]|\d{7})""")
_CHUNK = 2**22
_OVERLAP = 256


def check_sheet_bounds(archive: zipfile.ZipFile, name: str) -> None:
    for member in archive.namelist():
        if re.fullmatch(r"xl/worksheets/[^/]+\.xml", member):
            try:
                cells = _cells_spanned(archive, member)
            except DAMAGE as error:
                raise damaged(name, error) from None
            limits.SHEET_CELLS.check(cells, name)


def _cells_spanned(archive: zipfile.ZipFile, member: str) -> int:
    if not any(map(_FAR_OUT.search, _chunks(archive, member))):
        return 0
    rows = columns = 0
    for chunk in _chunks(archive, member):
        if cells := _CELL.findall(chunk):
            letters, numbers = zip(*cells, strict=True)
            columns = max(columns, *map(_column_number, set(letters)))
            rows = max(rows, *map(int, set(numbers)))
    return rows * columns


def _chunks(archive: zipfile.ZipFile, member: str) -> Iterator[bytes]:
    chunk = b""
    with archive.open(member) as sheet:
        while more := sheet.read(_CHUNK):
            chunk = chunk[-_OVERLAP:] + more
            yield chunk


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number
