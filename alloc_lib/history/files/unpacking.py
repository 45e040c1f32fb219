"""From a path to bytes: gzip, bzip2, xz and zip, each known by its content."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import Any

from alloc_lib.errors import DataError
from alloc_lib.history.files import limits

PARQUET, OLD_EXCEL = b"PAR1\x15", b"\xd0\xcf\x11\xe0"  # how such files begin
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_KEPT_UNMEASURED = 2**26  # a larger file is read twice
DAMAGE = (
    OSError,
    EOFError,
    NotImplementedError,
    ValueError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
)
_PACKINGS: dict[tuple[bytes, ...], Callable[..., Any]] = {
    (b"\x1f\x8b",): gzip.open,
    (b"\xfd7zXZ\0",): lzma.open,
    tuple(b"BZh%d1AY&SY" % level for level in range(1, 10)): bz2.open,
}
_WORKBOOK_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}


def read_bytes(path: Path, name: str) -> bytes:
    """A file's content, with any gzip, bzip2 or xz packing taken off."""
    try:
        limits.FILE_BYTES.check(path.stat().st_size, name)
        with path.open("rb") as file:
            start = file.read(16)
    except OSError as error:
        raise DataError(f"{path} cannot be opened: {error.strerror}. Check access.") from None
    unpack = next((each for marks, each in _PACKINGS.items() if start.startswith(marks)), open)
    return _within_limits(lambda: unpack(path, "rb"), name)


def open_zip(data: bytes, name: str) -> zipfile.ZipFile | None:
    """The archive, which may be a workbook; None if the data is no zip."""
    if not data.startswith(_ZIP):
        return None
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except DAMAGE as error:
        raise damaged(name, error) from None
    limits.UNPACKED_BYTES.check(sum(member.file_size for member in archive.infolist()), name)
    if any(member.flag_bits & 1 for member in archive.infolist()):
        raise DataError(f"{name} is locked with a password. Save it without one.")
    return archive


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return not _WORKBOOK_MEMBERS.isdisjoint(archive.namelist())


def table_members(archive: zipfile.ZipFile) -> list[str]:
    """The archive's files in name order, less the hidden ones and the documents."""

    def may_be_table(member: PurePosixPath) -> bool:
        return not (
            any(part.startswith((".", "__MACOSX", "~$")) for part in member.parts)
            or member.stem.lower() in ("readme", "license", "licence")
            or member.suffix.lower() in (".pdf", ".md", ".docx", ".png", ".jpg", ".html", ".json")
        )

    files = [member.filename for member in archive.infolist() if not member.is_dir()]
    return sorted(file for file in files if may_be_table(PurePosixPath(file)))


def read_member(archive: zipfile.ZipFile, member: str, name: str) -> bytes:
    return _within_limits(lambda: archive.open(member), name)


def damaged(name: str, error: BaseException) -> DataError:
    return DataError(f"{name} is cut short or damaged ({error}). Export or copy it again.")


def _within_limits(opener: Callable[[], Any], name: str) -> bytes:
    """Measure a stream to its end, a chunk at a time, and only then hold all of it."""
    kept: list[bytes] = []
    size = lines = 0
    try:
        with opener() as stream:
            while chunk := stream.read(limits.LINE_BYTES.most + 1):
                size += len(chunk)
                limits.UNPACKED_BYTES.check(size, name)
                if size <= _KEPT_UNMEASURED:
                    kept.append(chunk)
                if not kept[0].startswith((PARQUET, OLD_EXCEL, *_ZIP)):
                    line_ends = chunk.count(b"\n") or chunk.count(b"\r")
                    lines += line_ends
                    limits.ROWS.check(lines - 1, name)
                    limits.LINE_BYTES.check(0 if line_ends else len(chunk), name)
        if size <= _KEPT_UNMEASURED:
            return b"".join(kept)
        kept.clear()
        with opener() as stream:
            content = stream.read(size + 1)
    except DataError:
        raise
    except DAMAGE as error:
        raise damaged(name, error) from None
    if len(content) != size:
        raise DataError(f"{name} changed while it was read. Try again once it is written.")
    return content
