"""The files at a path or a URL, and their content."""

import os
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from alloc_lib.errors import DataError, UnavailableError
from alloc_lib.history.files import limits, unpacking
from alloc_lib.history.files.globs import matching_files, no_file
from alloc_lib.remote import Location, RemoteFile

Files = Mapping[str, Path | RemoteFile]
"""By the names that messages give them, in that order."""

_AT_ONCE = 8


@contextmanager
def refusing_failures(path: Location) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if isinstance(path, Path):
            place = error.filename or path
            raise DataError(f"{place} cannot be opened: {error.strerror}. Check access.") from None
        if isinstance(error, FileNotFoundError):
            raise no_file(path) from None
        raise UnavailableError(
            f"Cannot read {path}: {error}. Check its server, login and rights, then run again."
        ) from None


def files_at(path: Location) -> Files:
    """The file itself, or a glob's files."""
    if isinstance(path, Path):
        files = matching_files(path)
        folder = os.path.commonpath([file.parent for file in files])
        return {str(file.relative_to(folder)): file for file in files}
    found = {
        name: file
        for name, file in path.matches().items()
        if name == path.name
        or not any(part.startswith((".", "~$")) for part in PurePosixPath(name).parts)
    }
    if not found:
        raise no_file(path)
    return found


def files_below(folder: Location) -> Files:
    """At any depth, hidden ones too."""
    if not isinstance(folder, Path):
        return folder.files_below()

    def refuse(error: OSError) -> None:
        raise error

    walk = os.walk(folder, onerror=refuse, followlinks=True)
    files = sorted(Path(place, name) for place, _, names in walk for name in names)
    return {file.relative_to(folder).as_posix(): file for file in files}


def contents(files: Files) -> Iterator[tuple[str, bytes]]:
    """Each file's name and unpacked content. Remote ones are downloaded a few at a time."""
    names = list(files)
    for start in range(0, len(names), _AT_ONCE):
        with _on_disk({name: files[name] for name in names[start : start + _AT_ONCE]}) as copies:
            for name, copy in copies.items():
                yield name, unpacking.read_bytes(copy, name)


@contextmanager
def _on_disk(files: Files) -> Iterator[dict[str, Path]]:
    remote = {name: file for name, file in files.items() if isinstance(file, RemoteFile)}
    if not remote:
        yield {name: file for name, file in files.items() if isinstance(file, Path)}
        return
    for name, file in remote.items():
        limits.FILE_BYTES.check(file.size or 0, name)
    threads = _AT_ONCE if file.allows_threads else 1
    with TemporaryDirectory(prefix="alloc-download-") as folder:
        copies = {name: Path(folder, str(number)) for number, name in enumerate(remote)}
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(RemoteFile.download, remote.values(), copies.values()))
        yield copies
