"""Simulated markets whose true curves are known, are not logit, and were priced with bias."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr

from alloc_lib.response import Sales

Shape = Callable[[np.ndarray, np.ndarray], np.ndarray]

SHAPES: dict[str, Shape] = {
    "constant elasticity": lambda strength, cut: (1 - cut) ** -strength,
    "linear": lambda strength, cut: 1 + 1.3 * strength * cut,
    "saturating": lambda strength, cut: 1 + 0.5 * strength * (1 - np.exp(-4 * cut)),
    "threshold": lambda strength, cut: 1 + 1.8 * strength * np.maximum(cut - 0.06, 0),
    "reservation price": lambda strength, cut: ndtr(strength * cut - 0.6) / ndtr(-0.6),
}
"""Units at a discount over units at base price, for a segment of a given strength."""
FIRST_DAY = pd.Timestamp("2024-01-01")


@dataclass(frozen=True)
class Market:
    """A history, and the truth about the week that follows it."""

    sales: Sales
    periods: pd.DataFrame
    units_at_base: np.ndarray
    strength: np.ndarray
    shape: Shape

    def units(self, discount: np.ndarray) -> np.ndarray:
        """Expected units in each of `periods`. The last axis of `discount` runs over them."""
        return self.units_at_base * self.shape(self.strength, discount)

    def spend(self, discount: np.ndarray) -> np.ndarray:
        return self.units(discount) * discount * self.periods["base_price"].to_numpy()


def grocer(
    shape: Shape, seed: int, stores: int = 20, products: int = 30, weeks: int = 52
) -> Market:
    """Weekly sales. Displays come with discounts, and prices differ widely between products."""
    rng = np.random.default_rng(seed)
    store, product = np.divmod(np.arange(stores * products), products)
    segments = pd.DataFrame(
        {"store": store, "product": product, "region": store % 4, "category": product % 5}
    )
    strength = _vary(rng, segments, category=0.3, product=0.2, region=0.15, store=0.1, own=0.15)
    level = 20 * _vary(rng, segments, product=0.7, store=0.4, own=0.3)
    price = (3 * _vary(rng, segments, category=0.25, product=0.15)).round(2)
    return _simulate(rng, segments, shape, 1.6 * strength, level, price, weeks, display_lift=0.5)


def cinemas(shape: Shape, seed: int, count: int = 60, weeks: int = 22) -> Market:
    """Daily sales at much the same price everywhere. Slow weekdays are discounted most."""
    rng = np.random.default_rng(seed)
    cinema, weekday = np.divmod(np.arange(count * 7), 7)
    segments = pd.DataFrame(
        {"cinema": cinema, "weekday": weekday, "region": cinema % max(6, count // 25)}
    )
    strength = _vary(rng, segments, weekday=0.3, region=0.25, cinema=0.2, own=0.15)
    busy = np.array([0.6, 0.6, 0.7, 0.8, 1.3, 2.0, 1.6])[weekday]
    level = 80 * busy * _vary(rng, segments, region=0.3, cinema=0.6, own=0.15)
    price = (10 * _vary(rng, segments, region=0.1, cinema=0.05)).round(1)
    return _simulate(
        rng, segments, shape, 1.6 * strength, level, price, weeks, habit=0.08 * (busy < 0.75)
    )


def small_shop(shape: Shape, seed: int, products: int = 80, weeks: int = 40) -> Market:
    """One shop that sells a few units of each product a week: little to learn from."""
    rng = np.random.default_rng(seed)
    product = np.arange(products)
    segments = pd.DataFrame({"product": product, "category": product % 6})
    strength = _vary(rng, segments, category=0.35, own=0.2)
    level = 4 * _vary(rng, segments, category=0.4, own=0.7)
    price = (6 * _vary(rng, segments, category=0.25, own=0.25)).round(2)
    return _simulate(rng, segments, shape, 1.6 * strength, level, price, weeks, display_lift=0.5)


LAYOUTS: dict[str, Callable[[Shape, int], Market]] = {
    "grocer": grocer,
    "cinemas": cinemas,
    "small shop": small_shop,
}


def _vary(rng: np.random.Generator, segments: pd.DataFrame, **spreads: float) -> np.ndarray:
    """A log-normal factor for each segment, from its attributes and its own."""
    codes = segments.assign(own=np.arange(len(segments)))
    logs = [rng.normal(0, sd, len(codes))[codes[name]] for name, sd in spreads.items()]
    return np.exp(np.sum(logs, axis=0))


def _wander(rng: np.random.Generator, weeks: int, count: int, sd: float, keep: float) -> np.ndarray:
    path = rng.normal(0, sd, (weeks, count))
    for week in range(1, weeks):
        path[week] = keep * path[week - 1] + np.sqrt(1 - keep**2) * path[week]
    return path


def _simulate(
    rng: np.random.Generator,
    segments: pd.DataFrame,
    shape: Shape,
    strength: np.ndarray,
    level: np.ndarray,
    price: np.ndarray,
    weeks: int,
    display_lift: float = 0.0,
    habit: np.ndarray | float = 0.0,
) -> Market:
    """Managers cut prices when the market or their region is slow, and after a poor week.

    A quarter of the segments never change price. The model is told of displays, and of nothing
    else that moves demand.
    """
    count, daily = len(segments), "weekday" in segments
    area = segments["region" if "region" in segments else "category"].to_numpy()
    common = (
        _wander(rng, weeks + 1, 1, 0.15, 0.5) + _wander(rng, weeks + 1, count, 0.08, 0.5)[:, area]
    )
    demand = level * np.exp(common + _wander(rng, weeks + 1, count, 0.12, 0.9))
    display_effect = np.exp(display_lift * rng.lognormal(0, 0.25, count))
    flexible = rng.random(count) > 0.25
    names = pd.Index([f"s{number:06}" for number in range(count)], name="segment")
    first_dates = FIRST_DAY + pd.to_timedelta(segments["weekday"] if daily else [0] * count, "D")

    def periods_of(week: int) -> pd.DataFrame:
        dates = np.asarray(first_dates + pd.Timedelta(weeks=week))
        return pd.DataFrame({"segment": names, "date": dates, "base_price": price})

    history, slump = [], np.zeros(count)
    for week in range(weeks):
        display = (rng.random(count) < 0.12) & (display_lift > 0)
        urge = -0.5 - 3 * common[week] + 1.2 * display + 0.5 * slump + rng.normal(size=count)
        cut = rng.choice([0.05, 0.1, 0.15, 0.2, 0.25, 0.3], count)
        discount = (habit + cut * (urge > 0)) * flexible
        mean = demand[week] * shape(strength, discount) * display_effect**display
        units = rng.poisson(mean * rng.gamma(40, 1 / 40, count)).astype(float)
        slump = (1 - units / level).clip(-1, 1)
        rows = periods_of(week).assign(units=units, price=price * (1 - discount))
        history.append(
            rows.assign(**{"covariate:display": 1.0 * display}) if display_lift else rows
        )

    rows = pd.concat(history, ignore_index=True)
    sales = Sales(rows, segments.astype(str).set_axis(names), 1 if daily else 7, False)
    return Market(sales, periods_of(weeks), demand[weeks], strength, shape)
