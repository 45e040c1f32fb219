"""Forecast error on the public data: python -m benchmarks.response.accuracy DATA_FOLDER"""

import argparse
from itertools import product
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from alloc_lib.response import MODELS, Backtest, Sales, backtest
from alloc_lib.response.evaluation.backtest import split
from benchmarks.response import recent_trees, trees
from benchmarks.response.public import EXAMPLES, NO_BASE, as_recorded, public_sales

FRACTIONS = (0.05, 0.1, 0.3, 0.5, 0.8, 0.95)
TABULATED = (0.1, 0.5, 0.8)
ROLLING_FROM = {"tuna": (0.5,), "cinema": (0.5, 0.9)}
"""The last tenth is too little to judge by: of tuna's seven segments, or three cinema weeks."""
IMAGE = Path(__file__).resolve().parents[2] / "docs" / "img" / "model-accuracy.png"


def measure(sales: Sales, fraction: float, model: str) -> Backtest:
    if model in MODELS:
        return backtest(sales, train_fraction=fraction, kind=model)
    past, test = split(as_recorded(sales), fraction)
    return Backtest.of(test, trees.forecast(past, test, model))


def report(label: str, result: Backtest, more: str = "") -> None:
    figures = f"RMAE {result.rmae:.4f}  bias {result.bias:+.1%}  spend {result.spend_error:+.1%}"
    print(f"{label:50} {figures}{more}", flush=True)


def plot(results: pd.DataFrame) -> None:
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    for axes, (name, rows) in zip(figure.subplots(1, 2), results.groupby("data"), strict=True):
        for model, line in rows.groupby("model", sort=False):
            style = "o-" if model in MODELS else ".--"
            width = 2.5 if model == "pooled" else 1.2
            axes.plot(line["fraction"], line["rmae"], style, label=model, lw=width, ms=4)
        axes.set(title=str(name).title(), xlabel="Share of dates trained on", ylabel="RMAE")
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        axes.grid(alpha=0.3)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    IMAGE.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(IMAGE, dpi=100)


def by_time_splits(histories: dict[str, Sales]) -> None:
    results = []
    for name, sales in histories.items():
        for fraction in FRACTIONS:
            for model in (*MODELS, trees.PLAIN):
                result = measure(sales, fraction, model)
                report(f"{name}, F = {fraction}, {model}", result)
                results.append((name, fraction, model, result.rmae))
            if fraction in TABULATED:
                result = measure(sales, fraction, trees.MEDIAN)
                report(f"{name}, F = {fraction}, {trees.MEDIAN}", result)
    plot(pd.DataFrame(results, columns=["data", "fraction", "model", "rmae"]))


def error_in_total(result: Backtest) -> float:
    """The RMAE of each week's total units."""
    rows = result.rows
    week = (rows["date"] - rows["date"].min()).dt.days // 7
    totals = rows.groupby(week)[["units", "predicted_units"]].sum()
    return float((totals["predicted_units"] - totals["units"]).abs().sum() / totals["units"].sum())


def week_by_week(name: str, sales: Sales) -> None:
    for fraction, model in product(ROLLING_FROM.get(name, [0.9]), ("pooled", *trees.OBJECTIVES)):
        result = (
            backtest(sales, train_fraction=fraction, rolling=True)
            if model in MODELS
            else recent_trees.week_by_week(as_recorded(sales), fraction, model)
        )
        report(
            f"{name}, F = {fraction}, {model}",
            result,
            f"  week's total {error_in_total(result):.4f}",
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds the public data sets")
    parser.add_argument("--rolling", action="store_true", help="forecast week by week instead")
    arguments = parser.parse_args()
    if arguments.rolling:
        for name in (*EXAMPLES, "breakfast" + NO_BASE):
            week_by_week(name, public_sales(name, arguments.data))
    else:
        by_time_splits(
            {name: public_sales(name, arguments.data) for name in ("breakfast", "cinema")}
        )


if __name__ == "__main__":
    main()
