"""What one surprise costs the weeks after it, and the cover that is kept where errors are real."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pandas as pd

from alloc_lib.pacing import past_errors
from benchmarks.pacing.market import Market
from benchmarks.pacing.policies import paced
from benchmarks.pacing.simulation import PAST_WEEKS, simulate

Surprise = Callable[[int, np.random.Generator], float]

# A market that is forecast well, where a surprise stands out.
STEADY = Market(daily=False, week_error=0.1, slope_error=0.05)
SURPRISE_WEEK, WEEKS_AFTER = 12, 10
MATURE = range(PAST_WEEKS, PAST_WEEKS + 104)
PEAK_WEEKS = [week for week in range(MATURE.stop) if week % 13 < 3]


def once(factor: float) -> Surprise:
    return lambda week, _: factor if week == SURPRISE_WEEK else 1.0


def lasting(factor: float) -> Surprise:
    return lambda week, _: factor if week >= SURPRISE_WEEK else 1.0


def in_peak_weeks(sd: float) -> Surprise:
    return lambda week, rng: rng.lognormal(0, sd) if week in PEAK_WEEKS else 1.0


def run(market: Market, seeds: range, length: int, lag: int = 0) -> pd.DataFrame:
    """At the default risk of each grain."""
    policy = paced(0.02 if market.daily else 0.05)
    return simulate(market, policy, seeds=seeds, length=length, lag=lag)


def run_plain(market: Market, seeds: range, length: int, lag: int = 0) -> pd.DataFrame:
    """The same pacing with no calendar, and with every surprise counted in full."""
    with patch.object(past_errors, "lone_surprises", lambda errors, **_: 0 * errors):
        return run(replace(market, peak_weeks=()), seeds, length, lag)


def print_head(title: str) -> None:
    figures = "Plain: within budget | Plain: used | Within budget | Used"
    print(f"\n| {title} | Weeks | {figures} |\n|---{'|--:' * 5}|")


def print_rows(
    market: Market, seeds: range, length: int, ages: dict[str, Iterable[int]], lag: int = 0
) -> None:
    """One row for each label in `ages`, over the weeks of those ages."""
    runs = [each(market, seeds, length, lag) for each in (run_plain, run)]
    for label, scored in ages.items():
        used = [outcomes.loc[outcomes["age"].isin(scored), "used"] for outcomes in runs]
        figures = " | ".join(f"{(each <= 1).mean():.1%} | {each.mean():.1%}" for each in used)
        print(f"| {label} | {len(used[0])} | {figures} |", flush=True)


def after_a_surprise(seeds: range) -> None:
    surprises = {
        "none": once(1),
        "twice the forecast": once(2),
        "three times": once(3),
        "a third": once(1 / 3),
        "1.5 times, and it lasts": lasting(1.5),
    }
    after = range(SURPRISE_WEEK + 1, SURPRISE_WEEK + 1 + WEEKS_AFTER)
    print_head("The ten weeks after a surprise")
    for name, surprise in surprises.items():
        ages: dict[str, Iterable[int]] = {f"Weekly; {name}": after}
        if name == "three times":
            ages |= {"... the first of them": after[:1], "... the other nine": after[1:]}
        print_rows(replace(STEADY, surprise=surprise), seeds, after.stop, ages)
    for name in ("none", "three times"):
        market = replace(STEADY, daily=True, surprise=surprises[name])
        print_rows(market, seeds, after.stop, {f"Daily, two days late; {name}": after}, lag=2)


def recurring_surprises(seeds: range) -> None:
    surprises: dict[str, Surprise] = {
        "Student's t, 3 degrees, scale 10%": lambda _, rng: np.exp(0.1 * rng.standard_t(3)),
        "One week in 10 doubles": lambda _, rng: 2.0 if rng.uniform() < 0.1 else 1.0,
        "One week in 30 doubles": lambda _, rng: 2.0 if rng.uniform() < 1 / 30 else 1.0,
    }
    print_head("Heavy tails, at weekly grain")
    for name, surprise in surprises.items():
        print_rows(replace(STEADY, surprise=surprise), seeds, MATURE.stop, {name: MATURE})


def peak_weeks(seeds: range) -> None:
    print_head("Three weeks in 13 are in the calendar, at weekly grain")
    for name, sd in {"Their demand is off by 30%": 0.3, "They are ordinary": 0.0}.items():
        market = replace(STEADY, surprise=in_peak_weeks(sd), peak_weeks=PEAK_WEEKS)
        ages: dict[str, Iterable[int]] = {
            f"{name}; those weeks": [week for week in MATURE if week in PEAK_WEEKS],
            f"{name}; the others": [week for week in MATURE if week not in PEAK_WEEKS],
        }
        print_rows(market, seeds, MATURE.stop, ages)


def print_surprises(seeds: range) -> None:
    after_a_surprise(seeds)
    recurring_surprises(seeds)
    peak_weeks(seeds)
