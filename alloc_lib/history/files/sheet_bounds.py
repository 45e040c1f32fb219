"""How far a workbook's sheets reach, measured before they are loaded.

A sheet is loaded as a full rectangle, so a tiny file with one cell in the far corner would ask for
hundreds of gigabytes, and the process would die without a message.
"""

import re
import zipfile

from alloc_lib.history.files import limits
from alloc_lib.history.files.unpacking import DAMAGE, damaged

# Cells that hold something. One that is only formatted closes its own tag.
_CELL = re.compile(rb"""[<:]c [^>]*?\br=["']([A-Z]+)(\d+)["'][^>]*(?<!/)>""")
_CHUNK = 2**22
_OVERLAP = 256


def check_sheet_bounds(archive: zipfile.ZipFile, name: str) -> None:
    for member in archive.namelist():
        if re.fullmatch(r"xl/worksheets/[^/]+\.xml", member):
            try:
                _check_sheet(archive, member, name)
            except DAMAGE as error:
                raise damaged(name, error) from None


def _check_sheet(archive: zipfile.ZipFile, member: str, name: str) -> None:
    rows = columns = 0
    chunk = b""
    with archive.open(member) as sheet:
        while more := sheet.read(_CHUNK):
            chunk = chunk[-_OVERLAP:] + more
            if cells := _CELL.findall(chunk):
                letters, numbers = zip(*cells, strict=True)
                columns = max(columns, *map(_column_number, set(letters)))
                rows = max(rows, *map(int, set(numbers)))
                limits.SHEET_CELLS.check(rows * columns, name)


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number
