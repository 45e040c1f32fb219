"""`alloc plan` and `alloc readjust` as whole commands, against only reading their file.

python -m benchmarks.runs.commands [--cinemas N]
"""

import argparse
import statistics
import tempfile
from concurrent.futures import ProcessPoolExecutor
from datetime import timedelta
from pathlib import Path

from benchmarks.runs.chain import WEEK, WEEK_BEFORE, Chain
from benchmarks.runs.process import measure
from benchmarks.runs.scale import PEER, traded

PEER_RUNS = 3
RUNS = {
    "The first week": ("plan", "--week", WEEK_BEFORE),
    "The second week": ("plan", "--week", WEEK),
    "Its Tuesday": ("readjust", "--day", WEEK + timedelta(1)),
    "Its Wednesday": ("readjust", "--day", WEEK + timedelta(2)),
}


def main(folder: Path, cinemas: int) -> None:
    chain, store, size = Chain(folder, cinemas), folder / "home" / "alloc.db", 0
    print("| Run | Seconds | One read | Times a read | Peak GB | MB added to the store |")
    print("|---|--:|--:|--:|--:|--:|")
    for name, (command, flag, day) in RUNS.items():
        with ProcessPoolExecutor(1) as market:
            chain = market.submit(traded, chain, day).result()
        reads = [measure(["-c", PEER, str(chain.sales)], folder) for _ in range(PEER_RUNS)]
        read = statistics.median(each.seconds for each in reads)
        arguments = ["-m", "alloc_lib", command, str(chain.campaign), flag, str(day), "--json"]
        run = measure(arguments, folder)
        before, size = size, store.stat().st_size
        print(
            f"| {name} | {run.seconds:.1f} | {read:.2f} | {run.seconds / read:.0f} | "
            f"{run.gigabytes:.1f} | {(size - before) / 1e6:.0f} |",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cinemas", type=int, default=8_000)
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), parser.parse_args().cinemas)
