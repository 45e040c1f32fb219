"""What one new Python process takes."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Usage:
    seconds: float
    gigabytes: float
    output: str


def measure(arguments: list[str], folder: Path, database: str = "") -> Usage:
    """Run Python with its state under `folder`."""
    settings = {"ALLOC_HOME": str(folder / "home"), "ALLOC_DATABASE_URL": database}
    started = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, *arguments], env=os.environ | settings, stdout=subprocess.PIPE, text=True
    ) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(arguments)} failed.")
    bytes_in_unit = 1 if sys.platform == "darwin" else 1024
    return Usage(time.perf_counter() - started, usage.ru_maxrss * bytes_in_unit / 1e9, output)
