"""Time the solvers against their peers, and print the table in docs/benchmarks.md.

python -m benchmarks.allocation.speed
"""

import os
import time
from collections.abc import Callable
from functools import partial
from statistics import median
from typing import Any, NamedTuple

import numba
import numpy as np

from alloc_lib.allocation import Allocation, allocate, allocate_discrete
from benchmarks.allocation import peers
from benchmarks.allocation.markets import paper_curves

OPTIONS = np.array([0.0, 1.0, 2.0, 3.0, 4.0])
MARKETS = 9
BUDGET_EACH = 50.0  # the middle of the paper's range


class Timing(NamedTuple):
    wall: float
    cpu: float
    answer: Any


def typical(call: Callable[[], Any], seconds: float = 1.0) -> Timing:
    """The median times over as many runs as it takes to fill `seconds`."""
    walls: list[float] = []
    cpus: list[float] = []
    while sum(walls) < seconds:
        wall, cpu = time.perf_counter(), time.process_time()
        answer = call()
        walls.append(time.perf_counter() - wall)
        cpus.append(time.process_time() - cpu)
    return Timing(median(walls), median(cpus), answer)


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def race(count: int, discrete: bool, name: str, peer: Callable[..., np.ndarray]) -> str:
    """One row of the table: medians over several markets, since the sweeps needed vary."""
    budget, options = BUDGET_EACH * count, [OPTIONS] * discrete
    solve: Callable[..., Allocation] = allocate_discrete if discrete else allocate
    figures, leads = [], []
    for seed in range(MARKETS):
        curves = paper_curves(np.random.default_rng(seed), count)
        ours = partial(solve, *curves, *options, budget=budget)
        ours()
        exp = typical(partial(np.exp, curves.a), 0.2)
        mine, theirs = typical(ours), typical(partial(peer, curves, *options, budget))
        figures.append((exp.wall, mine.wall, mine.cpu, theirs.wall, theirs.cpu))
        leads.append(curves.sales(mine.answer.cost).sum() / curves.sales(theirs.answer).sum() - 1)
    one_pass, wall, cpu, peer_wall, peer_cpu = np.median(figures, axis=0)
    _, walls, _, peer_walls, _ = np.transpose(figures)
    least, middle, most = np.percentile(peer_walls / walls, [0, 50, 100])
    cells = [
        f"{count:,}" + f" x {len(OPTIONS)} options" * discrete,
        f"{duration(wall)} ({wall / one_pass:.1f})",
        name,
        f"{duration(peer_wall)} ({peer_wall / one_pass:,.0f})",
        f"**{middle:,.0f}** ({least:,.0f} to {most:,.0f})",
        f"{peer_cpu / cpu:,.0f}",
        f"{min(leads):+.0e}",
    ]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    load = os.getloadavg()[0]
    rows = [
        race(1_000_000, False, "Algorithm 1 on SciPy's Lambert W", peers.algorithm_1),
        race(10_000, False, "CVXPY with Clarabel", peers.cvxpy_clarabel),
        race(1_000_000, True, "NumPy bisection", peers.numpy_bisection),
        race(2_000, True, "HiGHS", peers.highs),
    ]
    print(f"\n{numba.config.NUMBA_NUM_THREADS} threads; load at the start {load:.1f}\n")
    header = "| Segments | Ours (passes) | Peer | Its time (passes) | Times as fast | By CPU time |"
    print(f"{header} Least lead in sales |", "|---" * 7 + "|", *rows, sep="\n")


if __name__ == "__main__":
    main()
