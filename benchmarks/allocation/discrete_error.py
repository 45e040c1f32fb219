"""The paper's discrete study: what a grid of options loses to free costs, and to HiGHS.

python -m benchmarks.allocation.discrete_error
"""

import numpy as np

from alloc_lib.allocation import allocate, allocate_discrete
from benchmarks.allocation.markets import paper_problem
from benchmarks.allocation.peers import highs
from benchmarks.allocation.plots import OURS, PAPER, panels, save

RUNS = 400
HIGHS_SIZES = (10, 30, 100) * 3
# For each step, the lower of the two mean errors in the paper's table, in %.
PAPER_ERRORS = {0.1: 0.0297, 0.5: 0.304, 1: 0.8418, 2: 3.053, 4: 15.09, 8: 49.88}


def grid_near(cost: np.ndarray, step: float) -> np.ndarray:
    """No discount, and the 21 multiples of `step` nearest each cost. The paper gives no range."""
    multiples = np.round(cost / step)[:, None] + np.arange(-10, 11)
    return np.column_stack([np.zeros(len(cost)), step * multiples])


def errors(rng: np.random.Generator, step: float) -> tuple[float, float, float]:
    """The paper's error by our two routes, in %, and the first's proven gap."""
    curves, budget = paper_problem(rng)
    free = allocate(*curves, budget=budget)
    whole, near = (
        allocate_discrete(*curves, grid_near(free.cost, step), budget=budget, method=method)
        for method in ("all", "neighbours")
    )
    percent = (free.value - curves.sales(0.0).sum()) / 100
    return (free.value - whole.value) / percent, (free.value - near.value) / percent, whole.gap


def shortfall_to_highs(rng: np.random.Generator, step: float, count: int) -> float:
    curves, budget = paper_problem(rng, count)
    options = grid_near(allocate(*curves, budget=budget).cost, step)
    ours = allocate_discrete(*curves, options, budget=budget).total_sales
    return 1 - ours / curves.sales(highs(curves, options, budget)).sum()


def main() -> None:
    rng = np.random.default_rng(0)
    rows, means = [], []
    for step, paper in PAPER_ERRORS.items():
        whole, near, gap = np.array([errors(rng, step) for _ in range(RUNS)]).T
        shortfall = max(shortfall_to_highs(rng, step, count) for count in HIGHS_SIZES)
        means.append(whole.mean())
        ours = f"{whole.mean():.3g} ± {whole.std() / RUNS**0.5:.2g} | {near.mean():.3g}"
        rows.append(f"| {step} | {paper} | {ours} | {gap.max():.0e} | {max(shortfall, 0):.0e} |")
    header = (
        "| Step | Paper, % | All options, % | Neighbours, % | Widest proven gap "
        "| Most short of HiGHS |"
    )
    print(header, "|---" * 6 + "|", *rows, sep="\n")

    figure, [panel] = panels(1, 1, "Gain lost to a grid of options, on simulated markets")
    steps = np.arange(len(PAPER_ERRORS))
    for shift, heights, colour, label in [
        (-0.2, list(PAPER_ERRORS.values()), PAPER, "the paper's table"),
        (0.2, means, OURS, "ours"),
    ]:
        panel.bar_label(
            panel.bar(steps + shift, heights, 0.4, color=colour, label=label), fmt="%.3g"
        )
    panel.set_xticks(steps, list(map(str, PAPER_ERRORS)))
    panel.set(yscale="log", ylim=(1e-3, 200), xlabel="step between options", ylabel="mean error, %")
    panel.legend(frameon=False)
    save(figure, "discrete-error")


if __name__ == "__main__":
    main()
