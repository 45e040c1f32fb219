"""The paper's sensitivity study: plan on biased curves, and judge the plan on the true ones.

python -m benchmarks.allocation.sensitivity
"""

import numpy as np

from alloc_lib.allocation import allocate
from benchmarks.allocation.markets import Curves, paper_problem
from benchmarks.allocation.plots import OURS, PAPER, panels, save

RUNS = 1000
BIASES = np.linspace(-0.2, 0.2, 9)
MEASURES = ("sales lost", "budget exceeded")
# The paper's findings, in %: the measure stays below the second figure for biases up to the first.
CLAIMS = {
    ("a", "sales lost"): (20, 1),
    ("b", "sales lost"): (20, 1),
    ("a", "budget exceeded"): (10, 5),
    ("b", "budget exceeded"): (5, 5),
}


def errors(
    curves: Curves, budget: float, parameter: str, lower: float | None
) -> list[tuple[float, float]]:
    """Both measures, in %, at each bias."""
    best = allocate(*curves, budget=budget, lower=lower).total_sales
    true = getattr(curves, parameter)
    found = []
    for bias in BIASES:
        believed = curves._replace(**{parameter: true + bias * np.abs(true)})
        cost = allocate(*believed, budget=budget, lower=lower).cost
        sales = curves.sales(cost)
        found.append((100 * (1 - sales.sum() / best), 100 * (cost @ sales / budget - 1)))
    return found


def main() -> None:
    rng = np.random.default_rng(0)
    problems = [paper_problem(rng) for _ in range(RUNS)]
    results, no_premiums = (
        {name: np.array([errors(*problem, name, lower) for problem in problems]) for name in "ab"}
        for lower in (None, 0.0)
    )

    figure, axes = panels(2, 2, f"Sensitivity to biased curves, on {RUNS:,} simulated markets")
    print("| Bias | Measure | Paper | Worst median | Worst mean | Worst mean, no premiums |")
    print("|---" * 6 + "|")
    for panel, ((parameter, measure), (reach, most)) in zip(axes, CLAIMS.items(), strict=True):
        runs = results[parameter][:, :, MEASURES.index(measure)]
        low, median, high = np.percentile(runs, [25, 50, 75], axis=0)
        within = np.abs(100 * BIASES) <= reach + 1e-9
        bounded = no_premiums[parameter][:, :, MEASURES.index(measure)].mean(axis=0)
        worst = (f"{line[within].max():.2f}%" for line in (median, runs.mean(axis=0), bounded))
        print(f"| `{parameter}` up to {reach}% | {measure} | under {most}% | {' | '.join(worst)} |")

        panel.fill_between(100 * BIASES, low, high, color=OURS, alpha=0.2, label="middle half")
        panel.plot(100 * BIASES, median, color=OURS, label="median")
        panel.plot(100 * BIASES, bounded, "--", color=OURS, label="mean, with no premiums")
        panel.hlines(most, -reach, reach, color=PAPER, label="the paper's ceiling")
        panel.set(xlabel=f"bias in {parameter}, %", ylabel=f"{measure}, %")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    save(figure, "sensitivity")


if __name__ == "__main__":
    main()
