"""A DataFrame of curves as the columns that a batch needs, and an Arrow batch as arrays."""

from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from alloc_lib.allocation.batched.batch import BUCKETS
from alloc_lib.allocation.market import OPEN_BOUNDS

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

_REQUIRED = ("segment", "size", "a", "b")
_FIGURES = ("size", "a", "b", *OPEN_BOUNDS, "base_price", "unit_cost")


def selected(curves: "DataFrame", options: str | None, is_discrete: bool) -> "DataFrame":
    """Under our own names, as doubles. Text is refused: a misread bound would pass as none."""
    from pyspark.sql import functions as f
    from pyspark.sql.types import ArrayType, NullType, NumericType

    fields = {field.name.strip().lower(): field for field in curves.schema}
    sources = {name: name for name in ("segment", *_FIGURES) if name in (*_REQUIRED, *fields)}
    if options:
        sources["options"] = options.strip().lower()
    columns = []
    for name, source in sources.items():
        if source not in fields:
            raise ValueError(
                f'The curves have no column "{source}". Theirs are: {", ".join(curves.columns)}.'
            )
        kind = fields[source].dataType
        column = curves["`" + fields[source].name.replace("`", "``") + "`"]
        if name == "options":
            if not (isinstance(kind, ArrayType) and isinstance(kind.elementType, NumericType)):
                raise ValueError(
                    f"{source} must hold arrays of numbers, not {kind.simpleString()}."
                )
            column = column.cast("array<double>")
        elif name != "segment":
            if not isinstance(kind, NumericType | NullType):
                raise ValueError(f"{source} must hold numbers, not {kind.simpleString()}.")
            column = column.cast("double")
        columns.append(column.alias(name))
    frame = curves.select(columns)
    if is_discrete:
        frame = frame.withColumn(
            "bucket", f.pmod(f.xxhash64("segment"), f.lit(BUCKETS)).cast("short")
        )
    return frame


def arrays(rows: pa.RecordBatch) -> dict[str, np.ndarray]:
    """A blank is NaN, or in a bound no bound."""
    columns = {
        name: rows[name].to_numpy(zero_copy_only=False)
        for name in (*_FIGURES, "bucket")
        if name in rows.schema.names
    }
    for name in OPEN_BOUNDS.keys() & columns.keys():
        if (blank := np.isnan(columns[name])).any():
            columns[name] = np.where(blank, OPEN_BOUNDS[name], columns[name])
    if "options" in rows.schema.names:
        lengths = pc.list_value_length(rows["options"]).fill_null(0).to_numpy()
        columns["options"] = options = np.full((len(rows), max(lengths.max(), 1)), np.nan)
        listed = np.arange(options.shape[1]) < lengths[:, None]
        options[listed] = rows["options"].flatten().to_numpy(zero_copy_only=False)
    return columns
