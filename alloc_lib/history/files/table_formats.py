"""Delta, Hudi and Iceberg tables, whose Parquet files also hold rows that are gone."""

from pathlib import Path, PurePosixPath

from alloc_lib.errors import DataError
from alloc_lib.history.files.fetching import Files
from alloc_lib.remote import RemoteFile

_MARKS = {
    "_delta_log/*": "a Delta",
    ".hoodie/*": "a Hudi",
    "metadata/*.metadata.json": "an Iceberg",
}


def refuse_table_formats(place: object, files: Files) -> None:
    """Whether `files` are a whole table, hold one, or are only some of its partitions."""
    parquet = [file for name, file in files.items() if name.endswith(".parquet")]
    for mark, kind in _MARKS.items():
        is_listed = any(PurePosixPath(name).match(mark) for name in files)
        if is_listed or any(_lies_under(file, mark) for file in parquet[:1]):
            raise DataError(
                f"{place} holds files of {kind} table, which keep rows that were since changed or "
                "deleted. Read it with [data] query, or export it as plain Parquet."
            )


def _lies_under(file: Path | RemoteFile, mark: str) -> bool:
    path = PurePosixPath(file if isinstance(file, Path) else file.path)
    root = next(folder for folder in path.parents if "=" not in folder.name)
    if mark.startswith("metadata/") and root.name == "data":
        root = root.parent
    return (
        any(Path(root).glob(mark)) if isinstance(file, Path) else file.server.has(f"{root}/{mark}")
    )
