"""`alloc solve` on a local Spark cluster with two executors, under a cap on all their memory.

python -m benchmarks.allocation.spark [SEGMENTS]      (200 million need 12 GB of disk)
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil
import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks.allocation.markets import paper_curves

CAP_GB = 4.0
ROWS_IN_FILE, ROWS_IN_GROUP = 5_000_000, 250_000
MASTER = "local-cluster[2,1,512]"
SPARK_SETTINGS = "--driver-memory 512m --conf spark.executor.memory=512m pyspark-shell"
PEER = """
import sys
from alloc_lib.spark.session import session
session(sys.argv[1]).read.parquet(sys.argv[2]).write.option(
    "parquet.enable.dictionary", False
).parquet(sys.argv[3])
"""


@dataclass(frozen=True)
class Usage:
    seconds: float
    gigabytes: float
    output: str


def write_curves(folder: Path, count: int) -> None:
    folder.mkdir()
    for first in range(0, count, ROWS_IN_FILE):
        segment = np.arange(first, min(first + ROWS_IN_FILE, count))
        curves = paper_curves(np.random.default_rng(first), len(segment))
        bounds = {"lower": np.zeros(len(segment)), "upper": np.full(len(segment), 5.0)}
        pq.write_table(
            pa.table({"segment": segment, **curves._asdict(), **bounds}),
            folder / f"{first:010}.parquet",
            row_group_size=ROWS_IN_GROUP,
            use_dictionary=list(bounds),
        )


def under_cap(*arguments: object) -> Usage:
    """Run Python, and kill it if it, the JVMs and their workers together pass the cap."""
    started, peak = time.perf_counter(), 0.0
    with psutil.Popen(
        [sys.executable, *map(str, arguments)],
        env=os.environ | {"PYSPARK_SUBMIT_ARGS": SPARK_SETTINGS},
        stdout=subprocess.PIPE,
        text=True,
    ) as process:
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(each.memory_info().rss for each in family) / 1e9)
                if peak > CAP_GB:
                    for each in family:
                        each.kill()
            time.sleep(0.2)
        if process.returncode or peak > CAP_GB:
            sys.exit(f"The run failed, at {peak:.1f} GB of the {CAP_GB} allowed.")
        return Usage(time.perf_counter() - started, peak, process.stdout.read())


def audited(curves: Path, plan: Path, count: int, budget: float) -> float:
    """The written plan's spend over the budget, added up without Spark."""
    spend, rows = 0.0, 0
    for part in plan.glob("part-*"):
        for batch in pq.ParquetFile(part).iter_batches(1 << 20, columns=["cost", "sales"]):
            spend += float(batch["cost"].to_numpy() @ batch["sales"].to_numpy())
            rows += len(batch)
    if rows != count or spend > budget:
        sys.exit(f"The plan for {curves} has {rows:,} rows and spends {spend}.")
    return spend / budget


def main(count: int = 200_000_000) -> None:
    budget = 50.0 * count
    with tempfile.TemporaryDirectory() as folder:
        curves, plan = Path(folder, "curves"), Path(folder, "plan.parquet")
        write_curves(curves, count)
        on_disk = sum(part.stat().st_size for part in curves.iterdir()) / 1e9
        print(
            f"{count:,} segments: {on_disk:.1f} GB of Parquet, {48e-9 * count:.1f} GB as arrays.\n"
        )
        print("| Run | Passes | Seconds | Times the peer | Peak GB | Budget unspent | Gap |")
        print("|---" + "|--:" * 6 + "|")
        peer = under_cap("-c", PEER, MASTER, curves, Path(folder, "copy"))
        shutil.rmtree(Path(folder, "copy"))
        print(f"| Peer: a plain copy | 1 | {peer.seconds:.0f} | 1 | {peer.gigabytes:.1f} | | |")
        solve = ["-m", "alloc_lib", "solve", curves, "--budget", budget, "--out", plan, "--json"]
        for name, flags in {"Continuous": [], "`--step 0.5`": ["--step", 0.5]}.items():
            run = under_cap(*solve, "--engine", "spark", "--master", MASTER, *flags)
            found, used = json.loads(run.output), audited(curves, plan, count, budget)
            shutil.rmtree(plan)
            print(
                f"| {name} | {found['passes']} | {run.seconds:.0f} | "
                f"{run.seconds / peer.seconds:.1f} | {run.gigabytes:.1f} | {1 - used:.0e} | "
                f"{found['gap']:.0e} |",
                flush=True,
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
