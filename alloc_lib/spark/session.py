"""A Spark session that leaves nothing behind, and Spark's failures as refusals."""

import atexit
import os
import shutil
import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from alloc_lib.errors import AllocError, UnavailableError

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

LOCAL = "local[*]"
_SETTINGS = {
    "spark.app.name": "alloc",
    "spark.ui.enabled": "false",
    "spark.ui.showConsoleProgress": "false",
    "spark.log.level": "OFF",
    "spark.sql.catalogImplementation": "in-memory",
    # A batch's columns then fit a core's cache.
    "spark.sql.execution.arrow.maxRecordsPerBatch": "32768",
    # Else a table from memory is copied into the plan of every pass.
    "spark.sql.execution.arrow.localRelationThreshold": "0",
}


def session(master: str | None = None) -> "SparkSession":
    """The process's session, started if need be. It lasts until the process ends."""
    try:
        import pyspark
        from pyspark.sql import SparkSession
    except ImportError:
        raise AllocError(
            "The Spark engine needs pyspark. Install it with: pip install 'alloc-lib[spark]'"
        ) from None
    if running := SparkSession.getActiveSession():
        if master not in (None, own := running.conf.get("spark.master")):
            raise AllocError(
                f"This process already uses Spark at {own}. Use {master} from another."
            )
        return running
    _require_java()
    master = master or LOCAL
    scratch = Path(tempfile.mkdtemp(prefix="alloc-spark-"))
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    settings = _SETTINGS | {"spark.master": master, "spark.sql.warehouse.dir": scratch.as_uri()}
    variables = {"PYSPARK_PYTHON": os.environ.get("PYSPARK_PYTHON") or sys.executable}
    if master.startswith("local"):
        settings |= dict.fromkeys(["spark.driver.host", "spark.driver.bindAddress"], "127.0.0.1")
        variables = {"PYSPARK_PYTHON": sys.executable, "SPARK_LOCAL_IP": "127.0.0.1"}
    if master.startswith("local-cluster"):  # its workers write inside SPARK_HOME
        for part in Path(os.environ.get("SPARK_HOME") or pyspark.__path__[0]).iterdir():
            if part.name != "work":
                (scratch / part.name).symlink_to(part)
        variables["SPARK_HOME"] = str(scratch)
    with refusals(f"Spark did not start at {master}"), _launching(variables):
        started = SparkSession.builder.config(map=settings).getOrCreate()
    atexit.register(started.stop)
    return started


@contextmanager
def refusals(what: str = "Spark failed") -> Iterator[None]:
    """A cluster's failure may pass, so Airflow tries again."""
    from py4j.protocol import Py4JError
    from pyspark.errors import PySparkException

    try:
        with without_pandas_warning():
            yield
    except (Py4JError, PySparkException) as error:
        lines = str(getattr(error, "java_exception", error)).strip().splitlines() or [repr(error)]
        # An executor's Python traceback ends with its cause; Java's starts with it.
        causes = [line for line in lines if line.partition(":")[0].endswith("Error")]
        raise UnavailableError(
            f"{what}: {(causes[-1] if causes else lines[0]).rstrip('.')}. Check the master URL, "
            "that Java is 17 or later, and that executors have alloc_lib and can reach the files."
        ) from None


@contextmanager
def without_pandas_warning() -> Iterator[None]:
    """PySpark warns of pandas 3 on every Arrow call. Our batches never pass through pandas."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "PySpark does not yet fully support pandas")
        yield


def _require_java() -> None:
    home = os.environ.get("JAVA_HOME")
    if not shutil.which(Path(home, "bin", "java") if home else "java"):
        where = f"JAVA_HOME ({home})" if home else "the PATH"
        raise AllocError(
            f"The Spark engine needs Java 17 or later, and {where} has none. Install it and set "
            "JAVA_HOME, or use the local engine."
        )


@contextmanager
def _launching(variables: dict[str, str]) -> Iterator[None]:
    """Java inherits these variables, and standard error in place of standard output."""
    before, stdout = {name: os.environ.get(name) for name in variables}, os.dup(1)
    os.environ.update(variables)
    os.dup2(2, 1)
    try:
        yield
    finally:
        os.dup2(stdout, 1)
        os.close(stdout)
        for name, value in before.items():
            del os.environ[name]
            if value is not None:
                os.environ[name] = value
