"""A simulated chain of cinemas, whose demand answers the prices that we publish.

The true curves are not logit: small discounts go half unnoticed, larger ones act with a constant
elasticity, and the seats run out. The models see only the sales.
"""

import json
from datetime import date, timedelta

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_CITIES = ("Ashford", "Brookvale", "Coldharbour", "Dunmere", "Eastwick", "Fairhaven")
_WEEKDAY_DEMAND = np.array([0.6, 0.65, 0.7, 0.8, 1.25, 1.7, 1.3])
_WEEKDAY_ELASTICITY = np.array([1.3, 1.3, 1.2, 1.1, 0.8, 0.6, 0.75])
# The chain ran more promotions on slow days, which confounds price with weekday.
_PROMOTION_CHANCE = np.array([0.5, 0.5, 0.45, 0.4, 0.25, 0.2, 0.25])
_PROMOTION_DEPTHS = (0.1, 0.15, 0.2, 0.3, 0.4)
_NOTICED_DISCOUNT = 0.06


class SimulatedMarket:
    """For its first `weeks` the chain runs its own promotions; then it charges what we say."""

    def __init__(self, cinemas: int, start: date, weeks: int, seed: int) -> None:
        self.start, self.seed = start, seed
        self.promotions_end = start + timedelta(weeks=weeks)
        random = np.random.default_rng([seed, 0])
        city = np.arange(cinemas) % len(_CITIES)
        city_elasticity = random.permutation(np.linspace(0.7, 2.3, len(_CITIES)))
        self.names = pd.Index([f"C{number:04d}" for number in range(1, cinemas + 1)])
        self.cities = pd.array(_CITIES, "str").take(city)
        self.base_price = random.integers(8, 15, cinemas) + 0.99
        self._audience = random.lognormal(np.log(150), 0.5, cinemas)
        self._seats = self._audience * random.uniform(3, 5, cinemas)
        self._elasticity = city_elasticity[city] * random.lognormal(0, 0.2, cinemas)

    def expected_tickets(self, day: date, price: Floats) -> Floats:
        """The truth, given the day's shocks: for tests and benchmarks, never for a model."""
        discount = 1 - price / self.base_price
        noticed = np.where(discount > 0, discount * np.tanh(discount / _NOTICED_DISCOUNT), discount)
        elasticity = self._elasticity * _WEEKDAY_ELASTICITY[day.weekday()]
        demand = self._audience * _WEEKDAY_DEMAND[day.weekday()] * self._common_shock(day)
        demand = demand * (1 - noticed) ** -elasticity
        return self._seats * np.tanh(demand / self._seats)

    def sales(self, end: date, ours: pd.DataFrame, since: date | None = None) -> pd.DataFrame:
        """Daily sales up to `end`, at `ours` (date, segment, price) where we set a price."""
        by_day = dict(iter(ours.groupby("date")))
        first = max(self.start, since or self.start)
        days = [first + timedelta(step) for step in range((end - first).days)]
        return pd.concat(
            [self._trade(day, by_day.get(pd.Timestamp(day))) for day in days], ignore_index=True
        )

    def _trade(self, day: date, ours: pd.DataFrame | None) -> pd.DataFrame:
        random = np.random.default_rng([self.seed, 1, day.toordinal()])
        count = len(self.names)
        promoted = random.random(count) < _PROMOTION_CHANCE[day.weekday()]
        depth = random.choice(_PROMOTION_DEPTHS, count) * promoted * (day < self.promotions_end)
        price = np.round(self.base_price * (1 - depth), 2)
        if ours is not None:
            cinemas = self.names.get_indexer(
                pd.Index([json.loads(each)[0] for each in ours["segment"]])
            )
            price[cinemas[cinemas >= 0]] = ours["price"].to_numpy()[cinemas >= 0]
        mood = random.gamma(100, 1 / 100, count)
        return pd.DataFrame(
            {
                "date": pd.Timestamp(day),
                "cinema": self.names,
                "city": self.cities,
                "tickets": random.poisson(self.expected_tickets(day, price) * mood),
                "price": price,
                "base_price": self.base_price,
            }
        )

    def _common_shock(self, day: date) -> float:
        """The week's films and the day's weather, which move every cinema together."""
        film_week = (day.toordinal() - 1) // 7
        films = np.random.default_rng([self.seed, 2, film_week]).normal(0, 0.1)
        weather = np.random.default_rng([self.seed, 3, day.toordinal()]).normal(0, 0.04)
        return float(np.exp(films + weather))
