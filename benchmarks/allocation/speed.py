"""Time the solvers against their peers, and print the table in docs/benchmarks/optimiser.md.

python -m benchmarks.allocation.speed
"""

import os
import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numba
import numpy as np

from alloc_lib.allocation import Allocation, allocate, allocate_discrete
from benchmarks.allocation import peers
from benchmarks.allocation.markets import Curves, paper_curves

OPTIONS = np.array([0.0, 1.0, 2.0, 3.0, 4.0])
BUDGET_EACH = 50.0  # the middle of the paper's range


class Timing(NamedTuple):
    wall: float
    cpu: float
    answer: Any


def fastest(call: Callable[[], Any], seconds: float = 2.0) -> Timing:
    """The least times over two runs, or over as many as fit in `seconds`."""
    walls: list[float] = []
    cpus: list[float] = []
    while len(walls) < 2 or sum(walls) < seconds:
        wall, cpu = time.perf_counter(), time.process_time()
        answer = call()
        walls.append(time.perf_counter() - wall)
        cpus.append(time.process_time() - cpu)
    return Timing(min(walls), min(cpus), answer)


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def race(
    problem: str,
    curves: Curves,
    ours: Callable[[], Allocation],
    name: str,
    peer: Callable[[], np.ndarray],
) -> str:
    ours()
    exp = fastest(partial(np.exp, curves.a), 0.3)
    mine, theirs = fastest(ours), fastest(peer)
    ahead = curves.sales(mine.answer.cost).sum() / curves.sales(theirs.answer).sum() - 1
    cells = [
        problem,
        duration(mine.wall),
        f"{mine.wall / exp.wall:.1f}",
        name,
        duration(theirs.wall),
        f"{theirs.wall / exp.wall:,.0f}",
        f"**{theirs.wall / mine.wall:,.0f}**",
        f"{theirs.cpu / mine.cpu:,.0f}",
        f"{ahead:+.0e}",
    ]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    load, rows = os.getloadavg()[0], []
    header = (
        "| Segments | Ours | `np.exp` passes | Peer | Its time | Its passes | Times as fast "
        "| By CPU time | Our sales over its |"
    )
    for count, name, peer in [
        (1_000_000, "Algorithm 1 on SciPy's Lambert W", peers.algorithm_1),
        (10_000, "CVXPY with Clarabel", peers.cvxpy_clarabel),
    ]:
        curves, budget = paper_curves(np.random.default_rng(0), count), BUDGET_EACH * count
        ours = partial(allocate, *curves, budget=budget)
        rows.append(race(f"{count:,}", curves, ours, name, partial(peer, curves, budget)))
    for count, name, discrete_peer in [
        (1_000_000, "NumPy bisection", peers.numpy_bisection),
        (2_000, "HiGHS, to a gap of 1e-6", peers.highs),
    ]:
        curves, budget = paper_curves(np.random.default_rng(0), count), BUDGET_EACH * count
        ours = partial(allocate_discrete, *curves, OPTIONS, budget=budget)
        theirs = partial(discrete_peer, curves, OPTIONS, budget)
        rows.append(race(f"{count:,} x {len(OPTIONS)} options", curves, ours, name, theirs))
    print(f"\n{numba.config.NUMBA_NUM_THREADS} threads; load at the start {load:.1f}\n")
    print(header, "|---" * 9 + "|", *rows, sep="\n")


if __name__ == "__main__":
    main()
