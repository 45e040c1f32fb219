"""Time and peak memory of whole commands on the public data, each in a new process.

python -m benchmarks.runs.public DATA
"""

import sys
import tempfile
from pathlib import Path

from benchmarks.runs.process import measure

CAMPAIGNS = Path(__file__).resolve().parents[2] / "campaigns"
IMPORTS = (
    "import tensorflow, keras, numba; "
    "from alloc_lib.history.validation.expectations import great_expectations; great_expectations()"
)
COMMANDS = [
    "plan breakfast.toml --week 2012-01-05",
    "plan without-substitutes.toml --week 2012-01-05",
    "plan cinema.toml --week 2018-08-06",
    "readjust cinema.toml --day 2018-08-06",
]


def main(data: Path, folder: Path) -> None:
    for name in ("breakfast", "cinema"):
        (folder / name).symlink_to(data.resolve() / name)
        (folder / f"{name}.toml").write_text((CAMPAIGNS / f"{name}.toml").read_text())
    lines = (folder / "breakfast.toml").read_text().replace('"breakfast"', '"gross"').splitlines()
    kept = [line for line in lines if not line.startswith("substitutes")]
    (folder / "without-substitutes.toml").write_text("\n".join(kept))
    peer = measure(["-c", IMPORTS], folder)
    runs = {"importing the libraries alone": peer}
    for command in COMMANDS:
        verb, file, *options = command.split()
        arguments = ["-m", "alloc_lib", verb, str(folder / file), *options]
        runs[f"`alloc {command}`"] = measure(arguments, folder)
    print("| Run | Seconds | Times the imports | Peak GB |\n|---|--:|--:|--:|")
    for name, run in runs.items():
        ratio = run.seconds / peer.seconds
        print(f"| {name} | {run.seconds:.0f} | {ratio:.1f} | {run.gigabytes:.1f} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]), Path(scratch))
