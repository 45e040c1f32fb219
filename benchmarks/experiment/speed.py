"""CPU time for an experiment of the paper's size, in a simulated market.

python -m benchmarks.experiment.speed
"""

import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from alloc_lib.experiment import analyse, match, power
from benchmarks.experiment.calibration import papers_pairs
from benchmarks.experiment.data import cities, simulated

CINEMAS, DAYS, PAIRS, WEEKS = 8000, 152, 400, 5


def measure(job: Callable[[], object]) -> tuple[float, float]:
    """The best of three in CPU seconds, and the peak of newly allocated megabytes."""
    seconds = []
    for _ in range(3):
        began = time.process_time()
        job()
        seconds.append(time.process_time() - began)
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(seconds), peak / 1e6


def main() -> None:
    _, history = simulated(CINEMAS, DAYS, seed=0)
    context = cities(history)
    matching = partial(match, history, pairs=PAIRS, seed=0, context=context, strata="city")
    start = history["date"].max() - pd.Timedelta(days=7 * WEEKS - 1)
    pairs = matching().pairs
    jobs: dict[str, Callable[[], object]] = {
        "greedy neighbours in pandas": partial(
            papers_pairs, history, PAIRS, np.random.default_rng(0)
        ),
        "match": matching,
        "power": partial(power, history, pairs=PAIRS, weeks=WEEKS, context=context, strata="city"),
        "analyse": partial(analyse, history, pairs, start=start, weeks=WEEKS, weeks_seen=WEEKS),
    }
    table = pd.DataFrame(map(measure, jobs.values()), list(jobs), ["CPU seconds", "peak MB"])
    table["time against greedy"] = table["CPU seconds"] / table["CPU seconds"].iloc[0]
    print(f"{PAIRS} pairs among {CINEMAS} simulated cinemas, {len(history):,} rows")
    print(table.round(2).to_string())


if __name__ == "__main__":
    main()
