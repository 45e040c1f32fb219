"""The paper's convergence study: its bisection beside our search, sweep by sweep.

python -m benchmarks.allocation.convergence
"""

import numpy as np

from alloc_lib.allocation.constraint import checked_constraint
from alloc_lib.allocation.continuous.path import Path, excess, highest_t
from alloc_lib.allocation.continuous.root_search import Evaluation, find_root
from alloc_lib.allocation.market import checked_market
from benchmarks.allocation.markets import Curves, paper_problem
from benchmarks.allocation.peers import algorithm_1
from benchmarks.allocation.plots import OURS, PAPER, panels, save

RUNS = 300
METHODS = {"Algorithm 1": PAPER, "ours": OURS}


def traces(curves: Curves, budget: float) -> dict[str, np.ndarray]:
    """For each method, the sales and spend of every sweep."""
    market = checked_market(*curves)
    rule = checked_constraint(market, budget, None, None)
    path, high = Path(market, rule, []), highest_t(market)
    ours: list[tuple[float, float]] = []
    theirs: list[tuple[float, float]] = []

    def read(t: float) -> Evaluation:
        sums = path.at(t)
        ours.append((sums.sales, sums.spend))
        return excess(rule, sums, t, path.allowance)

    find_root(read, 0.0, high, path.first_guess(rule, 0.0, high))
    with np.errstate(all="ignore"):  # the paper's formula overflows on generous budgets
        algorithm_1(curves, budget, theirs)
    return {"Algorithm 1": np.array(theirs), "ours": np.array(ours)}


def main() -> None:
    rng = np.random.default_rng(0)
    problems = [paper_problem(rng) for _ in range(RUNS)]
    runs = [(traces(curves, budget), budget) for curves, budget in problems]

    print("| Method | Median sweeps to 1% of the budget | To 1e-6 | Most, to 1e-6 | Never |")
    print("|---" * 5 + "|")
    for method in METHODS:
        misses = [np.abs(run[method][:, 1] / budget - 1) for run, budget in runs]
        rough, fine = (
            [np.argmax(miss < within) + 1 for miss in misses if (miss < within).any()]
            for within in (1e-2, 1e-6)
        )
        medians = f"{np.median(rough):.0f} | {np.median(fine):.0f}"
        print(f"| {method} | {medians} | {max(fine)} | {RUNS - len(fine)} of {RUNS} |")

    figure, axes = panels(2, 3, "Convergence on three simulated markets of 100 segments")
    for top, bottom, (run, budget) in zip(axes[:3], axes[3:], runs, strict=False):
        for method, colour in METHODS.items():
            sales, spend = run[method].T
            sweeps = np.arange(1, len(sales) + 1)
            top.plot(sweeps, sales, ".-", color=colour, label=method)
            bottom.semilogy(sweeps, np.abs(spend / budget - 1), ".-", color=colour)
        bottom.set_xlabel("sweep")
    axes[0].set_ylabel("sales")
    axes[3].set_ylabel("|spend / budget - 1|")
    axes[0].legend(frameon=False)
    save(figure, "convergence")


if __name__ == "__main__":
    main()
