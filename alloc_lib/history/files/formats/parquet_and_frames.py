"""Tables whose columns have types: Parquet files and data frames."""

from collections.abc import Hashable

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from alloc_lib.history.files import limits
from alloc_lib.history.files.cells import Cells
from alloc_lib.history.files.part import Part
from alloc_lib.history.files.unpacking import damaged


def read_parquet(data: bytes, name: str) -> Part:
    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        header = file.schema_arrow.names
        rows = file.metadata.num_rows
        _check_shape(rows, len(header), name)
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        limits.UNPACKED_BYTES.check(sum(group.total_byte_size for group in groups), name)
        # Text stays a dictionary: one long value in every row is small on disk, huge in memory.
        file = pq.ParquetFile(
            pa.BufferReader(data),
            read_dictionary=file.schema.names if _flat(file) else None,
            page_checksum_verification=True,
        )
        table = file.read(use_threads=False)
        # pandas' own row numbers would make every duplicate look distinct.
        table = table.drop_columns([each for each in header if each == "__index_level_0__"])
        columns = tuple(map(_from_arrow, table.columns))
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise damaged(name, error) from None
    return Part(name, tuple(table.column_names), columns, np.arange(rows) + 1)


def _flat(file: pq.ParquetFile) -> bool:
    return bool(file.schema.names == file.schema_arrow.names)


def read_frame(frame: pd.DataFrame, name: str) -> Part:
    _check_shape(len(frame), len(frame.columns), name)
    columns = tuple(_from_series(series) for _, series in frame.items())
    return Part(name, tuple(map(str, frame.columns)), columns, np.arange(len(frame)) + 1)


def _check_shape(rows: int, columns: int, name: str) -> None:
    limits.ROWS.check(rows, name)
    limits.COLUMNS.check(columns, name)
    limits.CELLS.check(rows * columns, name)


def _from_arrow(column: pa.Array | pa.ChunkedArray) -> Cells:
    try:
        return Cells.from_arrow(column)
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid):  # lists, structures, raw bytes
        return Cells.from_objects([None if x is None else str(x) for x in column.to_pylist()])


def _from_series(series: pd.Series) -> Cells:
    if str(series.dtype).startswith("period[W"):
        series = series.dt.start_time
    # Arrow would bend mixed objects to the first one's type, such as its time zone.
    if series.dtype != object or pd.api.types.infer_dtype(series) in ("string", "integer"):
        try:
            return Cells.from_arrow(pa.array(series))
        except (pa.ArrowException, OverflowError):
            pass
    cells = series.astype(object).where(series.notna(), None)
    return Cells.from_objects([x if isinstance(x, Hashable) else str(x) for x in cells])
