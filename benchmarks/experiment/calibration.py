"""Placebo experiments on real data, where nothing was tested: is the reported lift honest?

python -m benchmarks.experiment.calibration DATA_FOLDER [--draws 500]
"""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats

from alloc_lib.experiment import Lift, analyse, estimate_lift, match, power
from benchmarks.experiment.data import breakfast, cinema

WEEKS, LIFT = 5, 0.06
OURS, PAPER, RANDOM = "matched and adjusted (ours)", "the paper's pairs", "random groups"
COLOURS = {RANDOM: "#999999", PAPER: "#E69F00", OURS: "#0072B2"}
IMAGE = Path("docs/img/experiment-calibration.png")


def papers_pairs(before: pd.DataFrame, count: int, random: np.random.Generator) -> pd.DataFrame:
    """A at random; B each one's nearest free neighbour in log sales over the last 13 weeks."""
    week = (before["date"].max() - before["date"]).dt.days // 7
    recent = before.assign(week=week)[week < 13]
    paths = np.log1p(recent.pivot_table("units", "unit", "week", "sum", fill_value=0))
    a = random.choice(paths.index, count, replace=False)
    free, b = paths.drop(a), []
    for unit in a:
        b.append(((free - paths.loc[unit]) ** 2).sum(axis=1).idxmin())
        free = free.drop(b[-1])
    return pd.DataFrame({"a": a, "b": b})


def unadjusted(during: pd.DataFrame, pairs: pd.DataFrame, paired: bool) -> Lift:
    """The ratio of the groups' totals, with the usual t interval on its logarithm."""
    totals = during.groupby("unit")["units"].sum()
    a, b = (totals.reindex(pairs[group], fill_value=0).to_numpy() for group in "ab")
    shares_a, shares_b = a / a.mean(), b / b.mean()
    spread = (
        np.var(shares_b - shares_a, ddof=1) if paired else np.var([shares_a, shares_b], 1, ddof=1)
    )
    error = np.sqrt(np.sum(spread) / len(a))
    law = stats.t((len(a) - 1) * (1 if paired else 2), np.log(b.sum() / a.sum()), error)
    low, high = np.expm1(law.interval(0.95))
    return Lift(b.sum() / a.sum() - 1, low, high, 2 * min(law.cdf(0), law.sf(0)), len(a))


def draw(history: pd.DataFrame, count: int, start: pd.Timestamp, seed: int) -> list[dict]:
    """One placebo by each design, all among the units that pass the outlier filter."""
    random = np.random.default_rng([seed, 1])
    history = history[history["date"] < start + pd.Timedelta(weeks=WEEKS)]
    testing = history["date"] >= start
    matching = match(history[~testing], pairs=count, seed=seed)
    before = history[~testing & ~history["unit"].isin(matching.excluded["unit"])]
    anyone = random.choice(before["unit"].unique(), (count, 2), replace=False)
    designs = {
        OURS: matching.pairs,
        PAPER: papers_pairs(before, count, random),
        RANDOM: pd.DataFrame(anyone, columns=["a", "b"]),
    }
    rows = []
    for design, pairs in designs.items():
        for truth in (0, LIFT):
            treated = testing & history["unit"].isin(pairs["b"])
            seen = history.assign(units=history["units"] * (1 + truth * treated))
            if design == OURS:
                lift = estimate_lift(seen, pairs, start=start)
            else:
                lift = unadjusted(seen[testing], pairs, paired=design == PAPER)
            rows.append({"design": design, "truth": truth} | vars(lift))
    looks = (
        analyse(history, matching.pairs, start=start, weeks=WEEKS, weeks_seen=seen)
        for seen in range(1, WEEKS + 1)
    )
    rows[0]["any_look"] = any(look.overall["sales"].p_value < 0.05 for look in looks)
    return rows


def summary(draws: pd.DataFrame) -> pd.Series:
    null, lifted = draws[draws["truth"] == 0], draws[draws["truth"] == LIFT]
    figures = {
        "sd": null["lift"].std(),
        "false alarms": (null["p_value"] < 0.05).mean(),
        "of them wins": (null["low"] > 0).mean(),
        "at any look": null["any_look"].astype(float).mean(),
        "covers 6%": ((lifted["low"] <= LIFT) & (lifted["high"] >= LIFT)).mean(),
        "6% reads": lifted["lift"].mean(),
        "its error": lifted["lift"].sem(),
        "6% found": (lifted["low"] > 0).mean(),
    }
    return 100 * pd.Series(figures)


def plot_power(axes: plt.Axes, draws: pd.DataFrame, lifts: np.ndarray) -> None:
    for design, colour in COLOURS.items():
        low = draws.loc[(draws["design"] == design) & (draws["truth"] == 0), "low"].to_numpy()
        found = ((1 + low) * (1 + lifts[:, None]) > 1).mean(axis=1)
        axes.plot(100 * lifts, 100 * found, color=colour, label=design, linewidth=2)
    axes.set(xlabel="lift put in by hand (%)", ylim=(0, 102), xlim=(0, 100 * lifts[-1]))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--draws", type=int, default=500)
    arguments = parser.parse_args()
    # The last figure is the weeks of history that the earliest placebo has to match on.
    cases = [("Breakfast", breakfast, 25, 26), ("Cinema", cinema, 40, 11)]
    figure, panels = plt.subplots(1, 2, figsize=(9, 3.7), sharey=True, layout="constrained")
    for axes, (name, load, count, lead_weeks) in zip(panels, cases, strict=True):
        history = load(arguments.data)[["unit", "date", "units"]]
        dates = history["date"].drop_duplicates().sort_values()
        first, last = dates.min() + pd.Timedelta(weeks=lead_weeks), dates.max()
        possible = dates[dates.between(first, last - pd.Timedelta(weeks=WEEKS))]
        starts = possible.sample(arguments.draws, replace=True, random_state=0)
        draws = pd.DataFrame(
            row for seed, start in enumerate(starts) for row in draw(history, count, start, seed)
        )
        print(f"\n{name}: {count} pairs, {WEEKS} weeks, {arguments.draws} draws (all in %)")
        print(draws.groupby("design").apply(summary).round(2).to_string())

        low = draws.loc[(draws["design"] == OURS) & (draws["truth"] == 0), "low"]
        forecast = power(history, pairs=count, weeks=WEEKS)
        print(
            f"smallest lift: {1 / (1 + low.quantile(0.2)) - 1:.1%} in the draws; power() says "
            f"{forecast.smallest_lift:.1%}, sd {forecast.standard_error:.2%}, "
            f"6% found {forecast.chance_to_detect(LIFT):.1%}"
        )
        lifts = np.linspace(0, 0.25, 101)
        plot_power(axes, draws, lifts)
        chances = [100 * forecast.chance_to_detect(lift) for lift in lifts]
        axes.plot(100 * lifts, chances, "k--", linewidth=1, label="forecast by power()")
        axes.set_title(f"{name}: {count} pairs, {WEEKS} weeks")
    panels[0].set_ylabel("experiments that find it (%)")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    IMAGE.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(IMAGE, dpi=100)


if __name__ == "__main__":
    main()
