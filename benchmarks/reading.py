"""Reading time and memory against rows, beside pandas on the same clean file.

    python -m benchmarks.reading DATA_FOLDER

The larger files are Breakfast repeated under new store numbers. Each figure comes from a fresh
process, so that its peak memory is its own.
"""

import argparse
import gzip
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import pandas as pd

from alloc_lib.history.files import read_table

DATE, KEYS, NUMBERS = "WEEK_END_DATE", ["STORE_NUM", "UPC"], ["UNITS", "PRICE", "BASE_PRICE"]
Reader = Callable[[Path], pd.DataFrame]


def ours(path: Path) -> pd.DataFrame:
    table = read_table(path, wanted=[DATE, *KEYS, *NUMBERS])
    columns = [table.dates(DATE), *map(table.text, KEYS), *map(table.numbers, NUMBERS)]
    return pd.concat(columns, axis=1)


def peer(path: Path) -> pd.DataFrame:
    """pandas, which is told the types and checks nothing."""
    return pd.read_csv(path, dtype=dict.fromkeys(KEYS, "str"), parse_dates=[DATE])


def measure(reader: Reader, path: Path) -> tuple[float, float, tuple[int, float]]:
    """CPU seconds, peak gigabytes, and the rows and units read."""
    start = time.process_time()
    frame = reader(path)
    seconds = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak_bytes = peak if sys.platform == "darwin" else 1024 * peak
    return seconds, peak_bytes / 1e9, (len(frame), float(frame["UNITS"].sum()))


def best_of(runs: int, reader: Reader, path: Path) -> tuple[float, float, tuple[int, float]]:
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        return min(pool.submit(measure, reader, path).result() for _ in range(runs))


def write_copies(source: Path, copies: int, path: Path) -> None:
    with path.open("wb") as out:
        for copy in range(copies):
            with gzip.open(source) as lines:
                header = next(lines)
                out.write(b"" if copy else header)
                out.writelines(line.replace(b",", b",%d0" % copy, 1) for line in lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds breakfast/")
    parser.add_argument("--copies", type=int, nargs="+", default=[1, 10, 23])
    parser.add_argument("--runs", type=int, default=3)
    arguments = parser.parse_args()
    print("| rows | CPU seconds | µs a row | peak GB | time against pandas | pandas' peak GB |")
    print("|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "sales.csv"
        for copies in arguments.copies:
            write_copies(arguments.data / "breakfast" / "transactions.csv.gz", copies, path)
            seconds, peak, totals = best_of(arguments.runs, ours, path)
            peer_seconds, peer_peak, peer_totals = best_of(arguments.runs, peer, path)
            if totals != peer_totals:
                raise SystemExit(f"Read {totals} rows and units, but pandas read {peer_totals}.")
            print(
                f"| {totals[0]:,} | {seconds:.2f} | {1e6 * seconds / totals[0]:.2f} | {peak:.2f} "
                f"| {seconds / peer_seconds:.2f} | {peer_peak:.2f} |"
            )


if __name__ == "__main__":
    main()
