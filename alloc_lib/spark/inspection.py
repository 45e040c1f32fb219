"""The first pass: refuse bad rows and repeated segments, and survey the rest."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from alloc_lib.allocation.batched.problem import survey
from alloc_lib.allocation.market import SegmentError
from alloc_lib.spark.passes import Passes, Reader

# Batches whose names rise, over ranges that do not overlap, hold no name twice: that spares a
# shuffle. The ranges of more batches than this are not kept.
_MOST_RUNS = 100_000
Runs = list[tuple[Any, Any]] | None


class _Found(NamedTuple):
    sums: Any
    fault: str
    runs: Runs


def inspect(passes: Passes) -> np.ndarray:
    """The sums of `survey`, if the curves are sound."""
    found = passes.over_rows(partial(_look, passes.read), _combine, passes.frame)
    if found is None:
        raise ValueError("The curves have no rows. Give one for each segment.")
    if found.fault:
        raise ValueError(found.fault)
    runs = sorted(found.runs or [])
    if not runs or any(runs[i - 1][1] >= runs[i][0] for i in range(1, len(runs))):
        passes.count += 1
        counts = passes.frame.groupBy("segment").count()
        if twice := counts.where(counts["count"] > 1).orderBy("segment").head():
            raise ValueError(f"The segment {twice.segment!r} is listed twice. Keep one row.")
    return found.sums


def _look(read: Reader, rows: pa.RecordBatch) -> _Found:
    try:
        return _Found(survey(read(rows)), "", _run(rows["segment"]))
    except SegmentError as error:
        return _Found(0.0, error.naming(rows["segment"][error.row].as_py()), None)


def _run(names: pa.Array) -> Runs:
    is_ordered = pa.types.is_integer(names.type) or pa.types.is_string(names.type)
    if not is_ordered or names.null_count or pc.greater_equal(names[:-1], names[1:]).true_count:
        return None
    return [(names[0].as_py(), names[-1].as_py())]


def _combine(first: _Found, second: _Found) -> _Found:
    runs = None
    if first.runs and second.runs and len(first.runs) + len(second.runs) <= _MOST_RUNS:
        runs = first.runs + second.runs
    return _Found(first.sums + second.sums, first.fault or second.fault, runs)
