"""Airflow's three parts on SQLite and loopback.

`airflow standalone` would open log servers on every interface, so the parts are started one by one.
"""

import fcntl
import socket
import subprocess
import time
from collections.abc import Callable
from contextlib import ExitStack
from importlib.metadata import version
from pathlib import Path
from typing import Self

import httpx

from alloc_lib.errors import LaunchError
from alloc_lib.launcher.client import Client
from alloc_lib.launcher.processes import start_airflow, stop
from alloc_lib.launcher.settings import HOST, USER, airflow_environment, prepare_home

_START_SECONDS = 300


class LocalAirflow:
    """Up and healthy inside a `with` block, and gone after it."""

    def __init__(
        self, home: Path, campaigns: Path, port: int, own_dags: Path | None = None
    ) -> None:
        self.home, self.url, self.user = home, f"http://{HOST}:{port}", USER
        try:
            self.password = prepare_home(home)
        except OSError as error:
            raise LaunchError(
                f"Cannot set up {home}: {error.strerror}. Set ALLOC_HOME to a folder that you "
                "may write to."
            ) from None
        self._port = port
        self._env = airflow_environment(home, campaigns, port, own_dags)
        self._parts: dict[str, subprocess.Popen[bytes]] = {}

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            self._claim_home(stack)
            _require_free(self._port)
            # The server goes last: a task that is ending must still be able to report.
            stack.callback(lambda: stop(self._parts.values()))
            stack.callback(
                lambda: stop(p for name, p in self._parts.items() if name != "api-server")
            )
            self._migrate()
            self._start("api-server", "--host", HOST, "--port", str(self._port))
            self._start("dag-processor")
            self._start("scheduler", "--skip-serve-logs")
            self.wait_until(self._is_healthy, "Airflow to start", _START_SECONDS)
            self.client = Client(self.url, self.user, self.password)
            stack.callback(self.client.close)
            self._cleanup = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def wait_until(self, is_done: Callable[[], object], what: str, seconds: float) -> None:
        """Fails as soon as a part of Airflow does, and not only at the deadline."""
        deadline = time.monotonic() + seconds
        while True:
            for name, part in self._parts.items():
                if part.poll() is not None:
                    raise self._failure(name, part.returncode)
            if is_done():
                return
            if time.monotonic() > deadline:
                raise LaunchError(
                    f"Waited {seconds:.0f} s for {what}. The logs are in {self.home}."
                )
            time.sleep(1)

    def _claim_home(self, stack: ExitStack) -> None:
        lock = stack.enter_context((self.home / "lock").open("w"))
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise LaunchError(
                f"Another `alloc up` or `alloc demo` is using {self.home}. Stop it first."
            ) from None

    def _migrate(self) -> None:
        """This also writes the secrets that the parts share, so it must end before they start."""
        marker = self.home / f"migrated-{version('apache-airflow')}"
        if marker.exists() and (self.home / "airflow.db").exists():
            return
        self._start("db", "migrate")
        if status := self._parts["db"].wait():
            raise self._failure("db", status)
        del self._parts["db"]
        marker.touch()

    def _start(self, name: str, *arguments: str) -> None:
        self._parts[name] = start_airflow([name, *arguments], self._env, self.home / f"{name}.log")

    def _is_healthy(self) -> bool:
        try:
            health = httpx.get(f"{self.url}/api/v2/monitor/health", trust_env=False).json()
        except (httpx.TransportError, ValueError):
            return False
        return all(health[part]["status"] == "healthy" for part in ("scheduler", "dag_processor"))

    def _failure(self, name: str, status: int) -> LaunchError:
        log = self.home / f"{name}.log"
        last_line = "".join(log.read_text(errors="replace").strip().splitlines()[-1:])
        return LaunchError(f"`airflow {name}` ended with status {status}: {last_line}\nSee {log}.")


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind((HOST, 0))
        return int(probe.getsockname()[1])


def _require_free(port: int) -> None:
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((HOST, port))
        except OSError as error:
            raise LaunchError(
                f"Cannot listen on port {port}: {error.strerror}. Choose another with --port."
            ) from None
