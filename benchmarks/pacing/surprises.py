"""What one surprise costs the weeks after it, and the cover that is kept where errors are real."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.pacing.market import Market
from benchmarks.pacing.policies import paced
from benchmarks.pacing.simulation import PAST_WEEKS, simulate

Surprise = Callable[[int, np.random.Generator], float]

# A market that is forecast well, where a surprise stands out.
STEADY = Market(daily=False, week_error=0.1, slope_error=0.05)
SURPRISE_WEEK, WEEKS_AFTER, SCORED = 12, 10, 156
PEAK_WEEKS = [week for week in range(PAST_WEEKS + SCORED) if week % 13 < 3]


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


def print_head(title: str) -> None:
    print(f"\n| {title} | Weeks | Within budget | Budget used | In the first week |")
    print("|---|--:|--:|--:|--:|")


def print_row(label: str, outcomes: pd.DataFrame) -> None:
    used = outcomes["used"]
    first = used[outcomes["age"] == outcomes["age"].min()]
    figures = f"{(used <= 1).mean():.1%} | {used.mean():.1%} | {first.mean():.1%}"
    print(f"| {label} | {len(used)} | {figures} |", flush=True)


def after_a_surprise(seeds: range) -> None:
    surprises = {
        "none": once(1),
        "twice the forecast": once(2),
        "three times": once(3),
        "a third": once(1 / 3),
        "1.5 times, and it lasts": lasting(1.5),
    }
    feeds = {"Weekly": (False, 0), "Daily": (True, 0), "Daily, two days late": (True, 2)}
    print_head("The ten weeks after a surprise")
    for feed, (daily, lag) in feeds.items():
        for name, surprise in surprises.items():
            market = replace(STEADY, daily=daily, surprise=surprise)
            outcomes = run(market, seeds, SURPRISE_WEEK + 1 + WEEKS_AFTER, lag)
            print_row(f"{feed}; {name}", outcomes[outcomes["age"] > SURPRISE_WEEK])


def recurring_surprises(seeds: range) -> None:
    surprises: dict[str, Surprise] = {
        "Student's t, 3 degrees, scale 10%": lambda _, rng: np.exp(0.1 * rng.standard_t(3)),
        "One week in 10 doubles": lambda _, rng: 2.0 if rng.uniform() < 0.1 else 1.0,
        "One week in 30 doubles": lambda _, rng: 2.0 if rng.uniform() < 1 / 30 else 1.0,
    }
    print_head("Heavy tails, at weekly grain")
    for name, surprise in surprises.items():
        outcomes = run(replace(STEADY, surprise=surprise), seeds, PAST_WEEKS + SCORED)
        print_row(name, outcomes[outcomes["age"] >= PAST_WEEKS])


def peak_weeks(seeds: range) -> None:
    print_head("Three weeks in 13 are peaks, at weekly grain")
    for sd in (0.3, 0.0):
        for calendar, known in {"no calendar": [], "calendar": PEAK_WEEKS}.items():
            market = replace(STEADY, surprise=in_peak_weeks(sd), peak_weeks=known)
            outcomes = run(market, seeds, PAST_WEEKS + SCORED).query(f"age >= {PAST_WEEKS}")
            is_peak = outcomes["age"].isin(PEAK_WEEKS)
            label = f"Peaks {sd:.0%} less sure; {calendar}"
            print_row(f"{label}; ordinary weeks", outcomes[~is_peak])
            print_row(f"{label}; peak weeks", outcomes[is_peak])


def print_surprises(seeds: range) -> None:
    after_a_surprise(seeds)
    recurring_surprises(seeds)
    peak_weeks(seeds)
