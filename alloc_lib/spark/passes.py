"""Passes over a DataFrame of curves. Executors see the rows; the driver gets one record a pass."""

import pickle
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial, reduce
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from alloc_lib.allocation.batched.batch import Batch, checked_batch
from alloc_lib.spark.columns import arrays
from alloc_lib.spark.session import without_pandas_warning

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

Combine = Callable[[Any, Any], Any]
_RECORD = "part int, measure binary"


@dataclass(frozen=True)
class Reader:
    """What an executor must know to make a batch of some rows."""

    objective: str
    step: float | None
    shared_options: np.ndarray | None

    def __call__(self, rows: pa.RecordBatch) -> Batch:
        shared = {} if self.shared_options is None else {"options": self.shared_options}
        return checked_batch(arrays(rows) | shared, self.objective, self.step)


class Passes:
    def __init__(self, frame: "DataFrame", read: Reader) -> None:
        self.frame, self.read, self.count = frame, read, 0

    def gather(self, measure: Callable[[Batch], Any], combine: Combine = np.add) -> Any:
        read = self.read
        return self.over_rows(lambda rows: measure(read(rows)), combine, self.frame.drop("segment"))

    def over_rows(
        self, measure: Callable[[pa.RecordBatch], Any], combine: Combine, frame: "DataFrame"
    ) -> Any:
        """Measures are combined in the order of the rows, so a rerun gives the same bits."""
        self.count += 1
        parts = _mapped(frame, partial(_measure_part, measure, combine), _RECORD)
        in_order = parts.repartition(1).sortWithinPartitions("part")
        whole = _mapped(in_order, partial(_combine_parts, combine), _RECORD).collect()
        return pickle.loads(whole[0].measure) if whole else None

    def plan(self, price: Callable[[Batch], tuple[np.ndarray, np.ndarray]]) -> "DataFrame":
        from pyspark.sql.types import StructType

        schema = StructType([self.frame.schema["segment"]])
        schema.add("cost", "double").add("sales", "double")
        priced = _mapped(self.frame, partial(_price_part, self.read, price), schema)
        return priced.withColumn("spend", priced["cost"] * priced["sales"])


def _mapped(frame: "DataFrame", function: Callable[..., Any], schema: Any) -> "DataFrame":
    with without_pandas_warning():
        return frame.mapInArrow(function, schema)


def _measure_part(
    measure: Callable[[pa.RecordBatch], Any], combine: Combine, part: Iterable[pa.RecordBatch]
) -> Iterator[pa.RecordBatch]:
    return _record(combine, (measure(rows) for rows in part if len(rows)))


def _combine_parts(combine: Combine, part: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    return _record(combine, (pickle.loads(m.as_py()) for rows in part for m in rows["measure"]))


def _record(combine: Combine, measures: Iterator[Any]) -> Iterator[pa.RecordBatch]:
    from pyspark import TaskContext

    if (first := next(measures, None)) is not None:
        part = pa.array([TaskContext.get().partitionId()], pa.int32())
        measure = pa.array([pickle.dumps(reduce(combine, measures, first))])
        yield pa.record_batch({"part": part, "measure": measure})


def _price_part(
    read: Reader,
    price: Callable[[Batch], tuple[np.ndarray, np.ndarray]],
    part: Iterable[pa.RecordBatch],
) -> Iterator[pa.RecordBatch]:
    for rows in filter(len, part):
        cost, sales = price(read(rows))
        yield pa.record_batch({"segment": rows["segment"], "cost": cost, "sales": sales})
