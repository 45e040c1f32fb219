"""From a path to bytes: globs, gzip, bzip2, xz and zip, each known by its content."""

import bz2
import glob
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

_CHUNK = 2**20
_KEPT_UNMEASURED = 2**26  # more than this is measured to its end before any of it is kept
DAMAGE = (OSError, EOFError, NotImplementedError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_PACKINGS: dict[tuple[bytes, ...], Callable[..., Any]] = {
    (b"\x1f\x8b",): gzip.open,
    (b"\xfd7zXZ\0",): lzma.open,
    tuple(b"BZh%d1AY&SY" % level for level in range(1, 10)): bz2.open,
}
_WORKBOOK_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}


def matching_files(path: Path) -> list[Path]:
    """The file itself, or a glob's files in name order."""
    if path.is_dir():
        raise DataError(f'{path} is a folder. Name a file, or a pattern such as "{path}/*.csv".')
    if path.exists():
        return [path]
    # The folders that exist are no pattern, even with brackets in their names.
    root = next(folder for folder in path.parents if folder.is_dir())
    names = glob.glob(str(path.relative_to(root)), root_dir=root, recursive=True)  # noqa: PTH207
    files = [root / name for name in sorted(names) if not Path(name).name.startswith("~$")]
    if files := [file for file in files if file.is_file()]:
        return files
    raise DataError(f"There is no file {path}. Check the path and its spelling.")


def read_bytes(path: Path, name: str) -> bytes:
    """A file's content, with any gzip, bzip2 or xz packing taken off."""
    try:
        limits.FILE_BYTES.check(path.stat().st_size, name)
        with path.open("rb") as file:
            start = file.peek(16)
            for marks, unpack in _PACKINGS.items():
                if start.startswith(marks):
                    return _unpacked(lambda: unpack(path, "rb"), name)  # noqa: B023
            return file.read()
    except OSError as error:
        raise DataError(f"{path} cannot be opened: {error.strerror}. Check access.") from None


def open_zip(data: bytes, name: str) -> zipfile.ZipFile | None:
    """The archive, which may be a workbook; None if the data is no zip."""
    if not data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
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
    try:
        return archive.read(member)
    except DAMAGE as error:
        raise damaged(name, error) from None


def damaged(name: str, error: BaseException) -> DataError:
    return DataError(f"{name} is cut short or damaged ({error}). Export or copy it again.")


def _unpacked(opener: Callable[[], Any], name: str) -> bytes:
    try:
        with opener() as stream:
            start = stream.read(_KEPT_UNMEASURED)
            size = len(start)
            while chunk := stream.read(_CHUNK):
                size += len(chunk)
                limits.UNPACKED_BYTES.check(size, name)
        if size == len(start):
            limits.UNPACKED_BYTES.check(size, name)
            return start
        with opener() as stream:
            return stream.read(size)
    except DAMAGE as error:
        raise damaged(name, error) from None
