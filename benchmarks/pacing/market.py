"""A simulated chain of cinemas whose true demand differs from its forecast in known ways."""

from collections.abc import Callable, Container, Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np
import pandas as pd
from scipy.special import expit
from scipy.stats import poisson

FIRST_MONDAY = pd.Timestamp("2024-01-01")
WEEKDAY_SHARES = np.array([0.08, 0.08, 0.09, 0.10, 0.17, 0.26, 0.22])
BASE_PRICE = 10.0
MAX_COST = 4.0
BUDGETED_COST = 1.5  # the budget would pay for this discount on every forecast ticket


@dataclass(frozen=True)
class Market:
    """How the truth departs from the forecast. Each `_sd` is that of a logarithm."""

    cinemas: int = 50
    daily: bool = True
    week_error: float = 0.3  # a whole week's demand is off by up to this, uniformly
    slope_error: float = 0.2  # all of a week's slopes are this much too steep or too flat
    day_sd: float = 0.05  # common to all cinemas
    carry_over: float = 0.3  # the correlation of a day's shock with the next day's
    cinema_sd: float = 0.10  # for a whole week
    segment_sd: float = 0.15
    segment_slope_sd: float = 0.20
    bias: float = 1.0  # a lasting factor on demand
    surprise: Callable[[int, np.random.Generator], float] | None = None  # a factor, by week number
    peak_weeks: Container[int] = ()  # those that the calendar marks


@dataclass(frozen=True)
class Week:
    """A week's forecast curves, in date order, and the truth behind them."""

    forecast: pd.DataFrame
    budget: float
    true_size: np.ndarray
    true_b: np.ndarray
    luck: np.ndarray  # each count's quantile, so that every policy meets the same customers

    def mean_units(self, cost: np.ndarray | float, rows: slice = slice(None)) -> np.ndarray:
        a = self.forecast["a"].to_numpy()
        return self.true_size[rows] * expit(a[rows] + self.true_b[rows] * cost)

    def sell(self, cost: np.ndarray, rows: slice) -> np.ndarray:
        return poisson.ppf(self.luck[rows], self.mean_units(cost, rows))


def forecast_units(curves: pd.DataFrame, cost: np.ndarray | float) -> np.ndarray:
    size, a, b = (curves[column].to_numpy() for column in ("size", "a", "b"))
    return size * expit(a + b * cost)


def weeks(market: Market, seed: int) -> Iterator[Week]:
    """The endless run of weeks of one campaign."""
    rng = np.random.default_rng(seed)
    shares = WEEKDAY_SHARES if market.daily else np.ones(1)
    day = np.repeat(np.arange(shares.size), market.cinemas)
    cinema = np.tile(np.arange(market.cinemas), shares.size)
    forecast = pd.DataFrame(
        {
            "date": FIRST_MONDAY + pd.to_timedelta(day, unit="D"),
            "segment": np.arange(day.size),
            "key": cinema.astype(str),
            "base_price": BASE_PRICE,
            "size": 3000 * rng.lognormal(0, 0.7, market.cinemas)[cinema] * shares[day],
            "a": rng.normal(-1, 0.3, day.size),
            "b": 0.35 * rng.lognormal(0, 0.3, day.size),
        }
    )
    budget = BUDGETED_COST * float(forecast_units(forecast, BUDGETED_COST).sum())

    def noise(sd: float, size: int) -> np.ndarray:
        return rng.lognormal(-(sd**2) / 2, sd, size)

    # Its own stream, so that the other draws are those of the market without surprises.
    surprise_rng = np.random.default_rng([seed, 1])
    for number in count():
        level = market.bias * (1 + market.week_error * rng.uniform(-1, 1))
        level *= market.surprise(number, surprise_rng) if market.surprise else 1.0
        slope = 1 + market.slope_error * rng.choice([-1, 1])
        shocks = _day_shocks(market, rng)
        demand = shocks[day] if market.daily else shocks @ WEEKDAY_SHARES
        demand = demand * noise(market.cinema_sd, market.cinemas)[cinema]
        demand *= level * noise(market.segment_sd, day.size)
        yield Week(
            forecast=forecast.assign(is_peak_week=number in market.peak_weeks),
            budget=budget,
            true_size=forecast["size"].to_numpy() * demand,
            true_b=forecast["b"].to_numpy() * slope * noise(market.segment_slope_sd, day.size),
            luck=rng.uniform(size=day.size),
        )
        forecast = forecast.assign(date=forecast["date"] + pd.Timedelta(weeks=1))


def _day_shocks(market: Market, rng: np.random.Generator) -> np.ndarray:
    apart = np.abs(np.subtract.outer(np.arange(7), np.arange(7)))
    standard = np.linalg.cholesky(market.carry_over**apart) @ rng.normal(size=7)
    return np.exp(market.day_sd * standard - market.day_sd**2 / 2)
