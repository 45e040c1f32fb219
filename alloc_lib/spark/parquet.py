"""Curves that Spark reads itself, and plans that it writes itself."""

import math
import re
import shutil
import uuid
from pathlib import Path
from typing import TYPE_CHECKING

from alloc_lib.errors import AllocError, DataError, UnavailableError
from alloc_lib.spark.solver import SparkAllocation

if TYPE_CHECKING:
    import pandas as pd
    from pyspark.sql import DataFrame, SparkSession

_SPARKS_OWN = re.compile(r"\.?(_SUCCESS|part-\d+-.*\.parquet)(\.crc)?")


def is_url(place: str) -> bool:
    return "://" in place


def is_parquet(place: str) -> bool:
    """A Parquet file, a folder, or a URL."""
    return is_url(place) or place.lower().endswith((".parquet", "/")) or Path(place).is_dir()


def read_curves(spark: "SparkSession", place: str) -> "DataFrame":
    from py4j.protocol import Py4JJavaError
    from pyspark.errors import PySparkException

    try:
        # Merged, or a bound that only some of the files have could be dropped from all.
        return spark.read.option("mergeSchema", True).parquet(_address(place))
    except (Py4JJavaError, PySparkException) as error:
        cause = str(getattr(error, "java_exception", error)).strip().splitlines()[0]
        raise DataError(
            f"Spark cannot read {place}: {cause.rstrip('.')}. Give a Parquet file or folder."
        ) from None


def require_replaceable(out: str, source: str) -> None:
    """Only an earlier plan is ever replaced."""
    if is_url(out):
        return
    path, curves = Path(out).resolve(), Path(source).resolve()
    if path.is_relative_to(curves) or curves.is_relative_to(path):
        raise AllocError(f"{out} overlaps the curves in {source}. Write the plan elsewhere.")
    if path.exists() and not _is_plan(path):
        raise AllocError(
            f"{out} exists, and is no plan that Spark wrote. Move it, or use a new name."
        )


def write_plan(found: SparkAllocation, out: str) -> None:
    """A local folder appears whole or not at all. A URL must be new; `_SUCCESS` marks it whole."""
    if is_url(out):
        _write(found, out)
        return
    path = Path(out).resolve()
    draft, old = (path.with_name(f".{path.name}.{uuid.uuid4().hex}.part") for _ in range(2))
    try:
        _write(found, _address(str(draft)))
        if path.exists():
            path.rename(old)
        draft.rename(path)
        shutil.rmtree(old, ignore_errors=True)
    except OSError as error:
        raise UnavailableError(f"Cannot write {out}: {error}. Check the folder's rights.") from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def collect_plan(found: SparkAllocation) -> "pd.DataFrame":
    plan = found.plan.toArrow().to_pandas().sort_values("segment", ignore_index=True)
    _require_same_totals(found, plan["sales"].sum(), plan["spend"].sum(), plan["spend"].abs().sum())
    return plan


def _require_same_totals(found: SparkAllocation, sales: float, spend: float, moved: float) -> None:
    """`moved` sums the absolute spends."""
    same_sales = math.isclose(sales, found.total_sales, rel_tol=1e-9)
    if not (same_sales and abs(spend - found.total_spend) <= 1e-9 * moved):
        raise DataError(
            "The curves changed while Spark solved them, so the plan is void. Run again."
        )


def _write(found: SparkAllocation, address: str) -> None:
    from pyspark.sql import Observation
    from pyspark.sql import functions as f

    written = Observation()
    sums = {"sales": f.sum("sales"), "spend": f.sum("spend"), "moved": f.sum(f.abs("spend"))}
    plan = found.plan.observe(written, *(total.alias(name) for name, total in sums.items()))
    # Hardly two sales or spends are alike, so a dictionary of them is work thrown away.
    plan.write.option("parquet.enable.dictionary", False).parquet(address)
    _require_same_totals(found, **{name: total or 0.0 for name, total in written.get.items()})


def _is_plan(path: Path) -> bool:
    import pyarrow.parquet as pq

    if not path.is_dir() or not all(_SPARKS_OWN.fullmatch(p.name) for p in path.iterdir()):
        return False
    part = next(path.glob("part-*"), None)
    return part is None or pq.read_schema(part).names == ["segment", "cost", "sales", "spend"]


def _address(place: str) -> str:
    """A bare path is this machine's, even where Spark's default file system is another."""
    return place if is_url(place) else f"file://{Path(place).resolve()}"
