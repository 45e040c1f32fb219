"""Time and peak memory of whole commands on the public data, each in a new process and store.

python -m benchmarks.plan DATA
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

CAMPAIGNS = Path(__file__).resolve().parent.parent / "campaigns"
IMPORTS = "import tensorflow, keras, great_expectations, numba"
COMMANDS = [
    "plan breakfast.toml --week 2012-01-05",
    "plan cinema.toml --week 2018-08-06",
    "readjust cinema.toml --day 2018-08-06",
]


def measure(arguments: list[str], folder: Path) -> tuple[float, float]:
    """Seconds on the clock, and peak gigabytes."""
    settings = {"ALLOC_HOME": str(folder / "home"), "ALLOC_DATABASE_URL": ""}
    started = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, *arguments], cwd=folder, env=os.environ | settings, stdout=sys.stderr
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(arguments)} failed.")
    return time.perf_counter() - started, usage.ru_maxrss / (
        1e9 if sys.platform == "darwin" else 1e6
    )


def main(data: Path, folder: Path) -> None:
    for name in ("breakfast", "cinema"):
        (folder / name).symlink_to(data.resolve() / name)
        (folder / f"{name}.toml").write_text((CAMPAIGNS / f"{name}.toml").read_text())
    runs = {"importing the libraries alone": ["-c", IMPORTS]}
    runs |= {f"`alloc {command}`": ["-m", "alloc_lib", *command.split()] for command in COMMANDS}
    figures = {name: measure(arguments, folder) for name, arguments in runs.items()}
    floor = next(iter(figures.values()))[0]
    print("| Run | Seconds | Times the imports | Peak GB |\n|---|--:|--:|--:|")
    for name, (seconds, gigabytes) in figures.items():
        print(f"| {name} | {seconds:.0f} | {seconds / floor:.1f} | {gigabytes:.1f} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]), Path(scratch))
