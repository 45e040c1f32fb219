"""The files that a path or a pattern stands for."""

import glob
from fnmatch import fnmatch
from pathlib import Path

from alloc_lib.errors import DataError


def matching_files(path: Path) -> list[Path]:
    """The file itself, or a glob's files in name order."""
    if path.exists():
        return [path]
    root = _folder_above(path)
    names = glob.glob(str(path.relative_to(root)), root_dir=root, recursive=True)  # noqa: PTH207
    files = [root / name for name in sorted(names) if not Path(name).name.startswith("~$")]
    if files := [file for file in files if file.is_file()]:
        return files
    raise no_file(path)


def no_file(path: object) -> DataError:
    return DataError(f"There is no file {path}. Check the path and its spelling.")


def would_read(path: Path | str, file: Path) -> bool:
    """Whether `file`, once it is written, is the one at `path`, or in that folder or glob."""
    if isinstance(path, str):  # a URL
        return False
    if path.is_dir():
        return file.resolve().is_relative_to(path.resolve())
    if path.exists():
        return file.exists() and path.samefile(file)
    root = _folder_above(path)
    if not file.resolve().is_relative_to(root.resolve()):
        return False
    return _fits(file.resolve().relative_to(root.resolve()).parts, path.relative_to(root).parts)


def _folder_above(pattern: Path) -> Path:
    """The folders that exist are no pattern, even with brackets in their names."""
    return next(folder for folder in pattern.parents if folder.is_dir())


def _fits(names: tuple[str, ...], patterns: tuple[str, ...]) -> bool:
    if not (names and patterns):
        return not (names or patterns)
    if patterns[0] == "**":
        return any(_fits(names[skipped:], patterns[1:]) for skipped in range(len(names) + 1))
    return fnmatch(names[0], patterns[0]) and _fits(names[1:], patterns[1:])
