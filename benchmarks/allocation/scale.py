"""Time and memory of `allocate` up to 100 million segments, and the cost of compiling.

python -m benchmarks.allocation.scale [MOST_SEGMENTS]      (100 million need 4.5 GB)
"""

import multiprocessing
import os
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from alloc_lib.allocation import allocate, allocate_discrete
from benchmarks.allocation.markets import paper_curves


def peak_bytes() -> int:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else 1024 * peak


def measure(count: int) -> str:
    allocate([1, 2], 0, 1, budget=1)
    before = peak_bytes()
    curves = paper_curves(np.random.default_rng(0), count)
    times = []
    for _ in range(3):
        wall, cpu = time.perf_counter(), time.process_time()
        allocate(*curves, budget=50.0 * count)
        times.append((time.perf_counter() - wall, time.process_time() - cpu))
    wall, cpu = np.min(times, axis=0)
    memory = (peak_bytes() - before) / (5 * 8 * count)  # three inputs and two outputs
    return f"| {count:,} | {wall:.3g} | {1e9 * cpu / count:.0f} | {memory:.2f} |"


def first_calls() -> float:
    """The CPU time of calls that between them use every kernel."""
    curves, start = paper_curves(np.random.default_rng(0), 40_000), time.process_time()
    allocate_discrete(*curves, np.arange(5), budget=1e6, method="neighbours")
    return time.process_time() - start


def in_new_process(function: Callable[..., Any], *arguments: Any) -> Any:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, arguments)


def main(most: int = 100_000_000) -> None:
    print("| Segments | Seconds | CPU ns a segment | Peak memory over inputs and outputs |")
    print("|---" * 4 + "|")
    for count in (1_000_000, 3_000_000, 10_000_000, 30_000_000, 100_000_000):
        if count <= most:
            print(in_new_process(measure, count), flush=True)
    with tempfile.TemporaryDirectory() as folder:
        os.environ["NUMBA_CACHE_DIR"] = folder
        cold, warm = in_new_process(first_calls), in_new_process(first_calls)
    print(f"\nCompiling every kernel takes {cold:.1f} s of CPU; loading them, {warm:.1f} s.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
