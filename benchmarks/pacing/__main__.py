"""Print the pacing tables of docs/benchmarks.md, and draw their pictures.

python -m benchmarks.pacing [PUBLIC_DATA_FOLDER]
"""

import argparse
import time
import timeit
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import median_abs_deviation

from alloc_lib.pacing import pace
from benchmarks.pacing.market import Market, weeks
from benchmarks.pacing.plots import plot_calibration, plot_landings
from benchmarks.pacing.policies import Policy, no_readjustment, paced, plain_resolve, solve
from benchmarks.pacing.simulation import PAST_WEEKS, simulate
from benchmarks.pacing.surprises import print_surprises

IMAGES = Path(__file__).resolve().parents[2] / "docs" / "img"
SEEDS = range(101, 111)  # the method was developed on seeds below 100
FEEDS = {"Sales arrive overnight": 0, "Sales arrive two days late": 2}
RISK = 0.02
FIGURES = "Weeks | Within budget | Over by more than 2% | Worst week | Budget used | Gain"


def run(
    market: Market, policy: Policy, *, lag: int = 0, seeds: range = SEEDS, scored: int = 52
) -> pd.DataFrame:
    return simulate(market, policy, seeds=seeds, length=PAST_WEEKS + scored, lag=lag)


def mature(outcomes: pd.DataFrame) -> pd.DataFrame:
    return outcomes[outcomes["age"] >= PAST_WEEKS]


def print_head(title: str, label: str) -> None:
    print(f"\n{title}\n\n| {label} | {FIGURES} |\n|---{'|--:' * 6}|")


def print_row(label: str, outcomes: pd.DataFrame) -> None:
    used = outcomes["used"]
    print(
        f"| {label} | {len(used)} | {(used <= 1).mean():.1%} | {(used > 1.02).sum()} "
        f"| {used.max():.1%} | {used.mean():.1%} | {outcomes['gain'].mean():.1%} |",
        flush=True,
    )


def compare_policies() -> None:
    ours = f"Paced, risk {RISK}"
    policies = {
        "No readjustment": no_readjustment,
        "The paper's re-solve": plain_resolve,
        "Paced, no reserve": paced(0.5),
        "Paced, risk 0.05": paced(0.05),
        ours: paced(RISK),
    }
    panels = {}
    for feed, lag in FEEDS.items():
        print_head(feed, "Policy")
        runs = {name: run(Market(), policy, lag=lag) for name, policy in policies.items()}
        panels[feed] = {name: mature(outcomes) for name, outcomes in runs.items()}
        for name, outcomes in panels[feed].items():
            print_row(name, outcomes)
        print_row(f"{ours}, weeks 1 to 4", runs[ours].query("age < 4"))
        print_row(f"{ours}, weeks 5 to {PAST_WEEKS}", runs[ours].query(f"4 <= age < {PAST_WEEKS}"))
        by_chain = panels[feed][ours].groupby("seed")["used"].mean()
        print(f"\n{ours}: chains used from {by_chain.min():.1%} to {by_chain.max():.1%}.")
    plot_landings(panels, IMAGES / "pacing_landings.png")


def larger_day_shocks() -> None:
    for feed, lag in FEEDS.items():
        print_head(f"Larger day shocks. {feed}", "Day shock, policy")
        for day_sd in (0.1, 0.2, 0.3):
            for name, policy in {"re-solve": plain_resolve, "paced": paced(RISK)}.items():
                outcomes = run(Market(day_sd=day_sd), policy, lag=lag, seeds=SEEDS[:5])
                print_row(f"{day_sd:.0%}, {name}", mature(outcomes))


def weekly_grain() -> None:
    print_head("Weekly grain", "Accepted risk")
    by_risk = {}
    for risk in (0.02, 0.05, 0.1, 0.2, 0.5):
        by_risk[risk] = mature(run(Market(daily=False), paced(risk), scored=156))
        print_row(f"{risk}", by_risk[risk])
    for label, market in {
        "demand always 25% above forecast": Market(daily=False, bias=1.25),
        "demand always 25% below forecast": Market(daily=False, bias=0.75),
        "weeks up to 10% off, slopes 5%": Market(daily=False, week_error=0.1, slope_error=0.05),
    }.items():
        print_row(f"0.05; {label}", mature(run(market, paced(0.05), scored=156)))
    plot_calibration(by_risk, IMAGES / "pacing_calibration.png")


def speed() -> None:
    week = next(weeks(Market(cinemas=8600), SEEDS[0]))
    cost = solve(week.forecast, week.budget)
    units = week.sell(cost, slice(None))
    rows = week.forecast.assign(cost=cost, units=units, spend=cost * units)
    sunday = rows["date"] == rows["date"].max()
    remaining, so_far = rows[sunday], rows[~sunday]
    pacing, solving = (
        min(timeit.repeat(job, timer=time.process_time, number=1, repeat=5))
        for job in (
            lambda: pace(remaining, so_far, pd.DataFrame(), budget=week.budget, risk=RISK),
            lambda: solve(rows, week.budget),
        )
    )
    print(f"\nPacing {len(rows):,} rows: {pacing:.3f} s of CPU, {pacing / solving:.1f} solves.")


def real_day_shocks(folder: Path) -> None:
    """The spread of the public cinema data's daily totals, net of their week and weekday."""
    sales = pd.read_csv(folder / "cinema" / "cinema.csv.gz", parse_dates=["date"])
    totals = np.log(sales.drop_duplicates().groupby("date")["tickets_sold"].sum())
    effects = pd.DataFrame({"week": totals.index.to_period("W"), "day": totals.index.day_name()})
    design = pd.get_dummies(effects.astype(str)).to_numpy(dtype=float)
    shocks = totals - design @ np.linalg.lstsq(design, totals)[0]
    spread = median_abs_deviation(shocks, scale="normal")
    print(f"\nDay shocks in the cinema data: {spread:.0%} (robust standard deviation).")


def main() -> None:
    parser = argparse.ArgumentParser(description="Simulate weeks with and without pacing.")
    parser.add_argument("data", nargs="?", type=Path, help="the public data folder")
    folder = parser.parse_args().data
    IMAGES.mkdir(parents=True, exist_ok=True)
    if folder:
        real_day_shocks(folder)
    speed()
    compare_policies()
    weekly_grain()
    larger_day_shocks()
    print_surprises(SEEDS)


if __name__ == "__main__":
    main()
