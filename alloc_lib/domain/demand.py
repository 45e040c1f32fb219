"""The demand curve: how many units each offer sells at a price.

Everything that forecasts goes through `Demand`. Only the solvers' inner loops, the fitting of
models and the independent audits write the formula out themselves.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import expit, log_expit

Floats = NDArray[np.floating]


@dataclass(frozen=True, eq=False)
class Demand:
    """A logit curve for each offer: units = size / (1 + exp(-(a + b * cost))).

    `cost` is the paper's word for the discount on one unit: base price less price. Methods take
    one figure for each offer, or one for all.

    >>> demand = Demand(np.array([100.0]), a=np.zeros(1), b=np.ones(1), base_price=np.array([5.0]))
    >>> demand.units_at([5.0]).tolist(), demand.spend([1.0]).round(1).tolist()
    ([50.0], [73.1])
    """

    size: Floats
    a: Floats
    b: Floats
    base_price: Floats | float = np.nan
    """Needed only by the methods that speak of prices."""

    def units_at(self, prices: ArrayLike) -> Floats:
        return self.units(self.base_price - np.asarray(prices))

    def units(self, cost: ArrayLike) -> Floats:
        return self.size * self.share(cost)

    def share(self, cost: ArrayLike) -> Floats:
        """The part of each offer's market that buys."""
        return expit(self._utility(cost))

    def spend(self, cost: ArrayLike) -> Floats:
        return np.asarray(cost) * self.units(cost)

    def relative_units(self, cost: ArrayLike, reference_cost: ArrayLike) -> Floats:
        """The units sold at `cost`, for each unit sold at `reference_cost`."""
        return np.exp(log_expit(self._utility(cost)) - log_expit(self._utility(reference_cost)))

    @property
    def elasticity(self) -> Floats:
        """The price elasticity at base price. It is negative."""
        return -self.b * self.base_price * expit(-self.a)

    def with_base_price(self, base_price: Floats) -> Self:
        """The same units at every price, with discounts measured from a new base price."""
        return replace(self, a=self._utility(self.base_price - base_price), base_price=base_price)

    def _utility(self, cost: ArrayLike) -> Floats:
        return self.a + self.b * np.asarray(cost)
