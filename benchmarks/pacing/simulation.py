"""Run a policy through a campaign, showing it each day only the sales that have arrived."""

from collections.abc import Iterable
from itertools import islice

import numpy as np
import pandas as pd

from benchmarks.pacing.market import Market, Week, forecast_units, weeks
from benchmarks.pacing.policies import Policy, solve

PAST_WEEKS = 26


def simulate(
    market: Market, policy: Policy, *, seeds: Iterable[int], length: int, lag: int = 0
) -> pd.DataFrame:
    """One row per week of one campaign per seed.

    `age` counts the campaign's earlier weeks, `used` is spend over budget, and `gain` is the
    extra tickets sold as a share of those of a plan that knew the true curves.
    """
    outcomes = []
    for seed in seeds:
        periods: list[dict[str, object]] = []
        for age, week in enumerate(islice(weeks(market, seed), length)):
            cost, units = _run_week(week, policy, pd.DataFrame(periods), market.cinemas, lag)
            new = _periods(week, cost, units, market.cinemas)
            periods = (periods + new)[-PAST_WEEKS * len(new) :]
            outcomes.append((seed, age, cost @ units / week.budget, _gain(week, cost)))
    return pd.DataFrame(outcomes, columns=["seed", "age", "used", "gain"])


def _run_week(
    week: Week, policy: Policy, past: pd.DataFrame, cinemas: int, lag: int
) -> tuple[np.ndarray, np.ndarray]:
    forecast = week.forecast
    cost, units = np.zeros(len(forecast)), np.zeros(len(forecast))
    for start in range(0, len(forecast), cinemas):
        cut_off = forecast["date"].iloc[start] - pd.Timedelta(days=lag)
        known = np.where(np.arange(start) < start - lag * cinemas, units[:start], np.nan)
        so_far = forecast[:start].assign(cost=cost[:start], units=known, spend=known * cost[:start])
        remaining = forecast[start:].assign(cost=cost[start:]) if start else forecast
        arrived = past[past["date"] < cut_off] if len(past) and start < lag * cinemas else past
        cost[start:] = policy(remaining, so_far, arrived, week.budget)
        today = slice(start, start + cinemas)
        units[today] = week.sell(cost[today], today)
    return cost, units


def _periods(
    week: Week, cost: np.ndarray, units: np.ndarray, cinemas: int
) -> list[dict[str, object]]:
    dates = week.forecast["date"].to_numpy()[::cinemas]
    expected = forecast_units(week.forecast, cost)
    columns = {
        "expected_units": expected,
        "units": units,
        "expected_spend": cost * expected,
        "spend": cost * units,
    }
    totals = {name: column.reshape(-1, cinemas).sum(axis=1) for name, column in columns.items()}
    shared = {"week": dates[0], "is_peak_week": week.forecast["is_peak_week"].iloc[0]}
    return [
        shared | {"date": date} | {name: total[day] for name, total in totals.items()}
        for day, date in enumerate(dates)
    ]


def _gain(week: Week, cost: np.ndarray) -> float:
    best = solve(week.forecast.assign(size=week.true_size, b=week.true_b), week.budget)
    anyway = week.mean_units(0.0).sum()
    return float((week.mean_units(cost).sum() - anyway) / (week.mean_units(best).sum() - anyway))
