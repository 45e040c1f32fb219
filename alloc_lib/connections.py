"""Airflow's connections, for code that must not import Airflow until it needs one."""

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from importlib import import_module
from pathlib import Path
from typing import Any, Protocol

import sqlalchemy as sa

from alloc_lib import environment

_MODULE = "alloc_lib.airflow.connections"


class Connection(Protocol):
    secrets: list[str]
    """What no message may show."""

    def database(self) -> sa.URL | sa.Engine:
        """An engine only where a URL cannot hold all that the provider's hook knows."""

    def file_system(self, protocol: str) -> Any:
        """An fsspec file system."""


def connection(connection_id: str, owner: str) -> Connection:
    """`owner` is the key or variable that names it, for messages."""
    found: Connection = _airflow_side().AirflowConnection(connection_id, owner)
    return found


def remote_executor() -> str | None:
    """In an Airflow task, the name of its executor if that spreads tasks over hosts."""
    return _airflow_side().remote_executor() if "AIRFLOW_CTX_DAG_ID" in os.environ else None


def _airflow_side() -> Any:
    if "airflow" in sys.modules:
        return import_module(_MODULE)
    _choose_airflow_home()
    with _own_logging():
        return import_module(_MODULE)


def _choose_airflow_home() -> None:
    """That of `alloc up`, unless it has never run and the user has an Airflow in its usual home."""
    ours = environment.home() / "airflow"
    has_own = Path("~/airflow").expanduser().is_dir() and not (ours / "airflow.db").exists()
    if not (os.environ.get("AIRFLOW_HOME") or has_own):
        ours.mkdir(mode=0o700, parents=True, exist_ok=True)
        os.environ["AIRFLOW_HOME"] = str(ours)


@contextmanager
def _own_logging() -> Iterator[None]:
    """Importing Airflow sends all logs to stdout, where a command prints its result."""
    root = logging.getLogger()
    handlers, level = root.handlers[:], root.level
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        root.handlers = handlers
        root.setLevel(level)
        import structlog  # Airflow's own logger

        structlog.configure(logger_factory=structlog.stdlib.LoggerFactory())
        logging.getLogger("airflow").setLevel(logging.WARNING)
