"""Starting Airflow's parts, and making sure that they end."""

import ctypes
import signal
import subprocess
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import psutil

_GRACE_SECONDS = 15
_PR_SET_PDEATHSIG = 1


def start_airflow(arguments: list[str], env: dict[str, str], log: Path) -> subprocess.Popen[bytes]:
    """In a session of its own, so that Ctrl-C reaches only us and we stop the parts in order."""
    libc = ctypes.CDLL(None) if sys.platform == "linux" else None

    def end_with_parent() -> None:
        if libc:
            libc.prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)

    with log.open("wb") as output:
        return subprocess.Popen(
            [sys.executable, "-m", "alloc_lib.launcher.warm_start", *arguments],
            env=env,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
            start_new_session=True,
            preexec_fn=end_with_parent,
        )


def stop(parts: Iterable[subprocess.Popen[bytes]]) -> None:
    """Ask the parts to end, then kill whatever is left of them and of the tasks they started."""
    running = [part for part in parts if part.poll() is None]
    family = []
    for part in running:
        with suppress(psutil.NoSuchProcess):
            family += psutil.Process(part.pid).children(recursive=True)
        part.terminate()
    for part in running:
        try:
            part.wait(_GRACE_SECONDS)
        except subprocess.TimeoutExpired:
            part.kill()
            part.wait()
    for process in family:
        with suppress(psutil.NoSuchProcess):
            process.kill()
