"""Demand: how many units each offer sells at a set of prices, and what later weeks lose by it.

Everything that forecasts goes through `Demand`. Only the solvers' inner loops, the fitting of
models and the independent audits write the formulas out themselves.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import expit, log_expit

Floats = NDArray[np.floating]
_TINY = 1e-100


@dataclass(frozen=True, eq=False)
class Shelves:
    """Which offers compete, as in a nested logit. Arrays have one entry for each offer.

    If a shelf's own curves would sell L times its units at base prices, each of its offers sells
    L ** -substitution of what its own curve says. The shelf grows by L ** (1 - substitution).
    """

    number: NDArray[np.integer]
    """Offers with the same number are on one shelf at one time."""
    share: Floats
    """Of the shelf's units at base prices. The rest belongs to rivals that keep their price."""
    substitution: Floats
    """From 0, where no lift comes from rivals, to 1, where all of it does."""
    counts_unlisted: bool = True

    def total(self, values: Floats) -> Floats:
        """For each offer, the sum over its shelf."""
        return np.bincount(self.number, values).astype(float)[self.number]

    def highest(self, values: Floats) -> Floats:
        """For each offer, the greatest on its shelf. No value may be negative."""
        found = np.zeros(self.number.max(initial=0) + 1)
        np.fmax.at(found, self.number, values)
        return found[self.number]

    def crowding(self, own_lift: Floats) -> Floats:
        return (1 + self.total(self.share * (own_lift - 1))).clip(min=1e-12) ** -self.substitution

    def unlisted_units(self, base_units: Floats) -> Floats:
        """What rivals that are not among the offers sell at base prices, spread over the offers."""
        listed = self.total(self.share) * self.counts_unlisted
        return base_units * ((1 - listed).clip(min=0) / np.where(listed > 0, listed, np.inf))


@dataclass(frozen=True, eq=False)
class Demand:
    """A logit curve for each offer: units = size / (1 + exp(-(a + b * cost))) * crowding.

    `cost` is the paper's word for the discount on one unit: base price less price. Methods take
    one figure for each offer, or one for all. Without `shelves`, crowding is 1. With `capacity`,
    each curve goes flat at it.

    >>> demand = Demand(np.array([100.0]), a=np.zeros(1), b=np.ones(1), base_price=np.array([5.0]))
    >>> demand.units_at([5.0]).tolist(), demand.spend([1.0]).round(1).tolist()
    ([50.0], [73.1])
    """

    size: Floats
    a: Floats
    b: Floats
    base_price: Floats | float = np.nan
    """Needed only by the methods that speak of prices, and by `borrowed`."""
    shelves: Shelves | None = None
    wear: Floats | None = None
    """The units that later periods lose to 1% off, as a per cent of the units at base price."""
    capacity: Floats | None = None
    """The most that each offer can sell; infinite where there is no limit."""

    @property
    def is_gross(self) -> bool:
        """Whether `size`, `a` and `b` say it all: nothing is taken from others, or sells out."""
        return self.shelves is None and self.wear is None and not (self._fill > 1).any()

    def units_at(self, prices: ArrayLike) -> Floats:
        return self.units(self.base_price - np.asarray(prices))

    def units(self, cost: ArrayLike) -> Floats:
        return self.size * self.share(cost) * self.crowding(cost)

    def share(self, cost: ArrayLike) -> Floats:
        """The part of each offer's market that buys, by its own curve alone."""
        share = expit(self._utility(cost))
        if self.capacity is None:
            return share
        return np.minimum(share, (self.capacity > 0) * self._highest_share)

    def own_lift(self, cost: ArrayLike) -> Floats:
        """The units at `cost` for each unit at base price, as the offer's shelf feels them.

        A premium sends no more shoppers to its rivals than the fullest of them has room for.
        """
        lift = np.exp(self._log_share(cost) - self._log_share(0.0))
        if self.capacity is None or self.shelves is None:
            return lift
        fullest = self.shelves.highest(self._fill.clip(max=1))
        return np.maximum(lift, fullest ** (1 / self.shelves.substitution.clip(min=1e-9)))

    def crowding(self, cost: ArrayLike) -> Floats:
        """The factor by which the discounts on its shelf, its own too, lower an offer's units."""
        if self.shelves is None:
            return np.ones(np.shape(self.size))
        return self.shelves.crowding(np.nan_to_num(self.own_lift(cost), nan=1.0))

    def spend(self, cost: ArrayLike) -> Floats:
        return np.asarray(cost) * self.units(cost)

    def relative_units(self, cost: ArrayLike, reference_cost: ArrayLike) -> Floats:
        """The units sold at `cost`, for each unit sold at `reference_cost`."""
        own = np.exp(self._log_share(cost) - self._log_share(reference_cost))
        return own * (self.crowding(cost) / self.crowding(reference_cost))

    def borrowed(self, cost: ArrayLike) -> Floats:
        """The units that later periods lose to each discount, at base prices."""
        if self.wear is None:
            return np.zeros(np.shape(self.size))
        return self.wear * self.units(0.0) * np.maximum(cost, 0.0) / self.base_price

    def lost_by_unlisted(self, cost: ArrayLike) -> Floats:
        """The units lost by rivals that are not among the offers, spread over the offers."""
        if self.shelves is None:
            return np.zeros(np.shape(self.size))
        return self.shelves.unlisted_units(self.units(0.0)) * (1 - self.crowding(cost))

    def net_gain(self, cost: ArrayLike) -> Floats:
        """Each offer's part of the units gained over base prices, after all that others lose."""
        gained = self.units(cost) - self.units(0.0)
        return gained - self.lost_by_unlisted(cost) - self.borrowed(cost)

    @property
    def elasticity(self) -> Floats:
        """The price elasticity of each offer's own curve at base price. It is negative."""
        return -self.b * self.base_price * expit(-self.a)

    def within_the_plan(self) -> Self:
        """The same units, with no regard to what later periods and unlisted rivals lose."""
        shelves = self.shelves and replace(self.shelves, counts_unlisted=False)
        return replace(self, shelves=shelves, wear=None)

    def with_base_price(self, base_price: Floats) -> Self:
        """The same own curves, with discounts measured from a new base price."""
        return replace(self, a=self._utility(self.base_price - base_price), base_price=base_price)

    @property
    def _fill(self) -> Floats:
        """Each offer's whole market, as a multiple of its capacity."""
        if self.capacity is None:
            return np.zeros(np.shape(self.size))
        return self.size / self.capacity.clip(min=_TINY)

    @property
    def _highest_share(self) -> Floats:
        return 1 / np.fmax(self._fill, 1)

    def _log_share(self, cost: ArrayLike) -> Floats:
        log_share = log_expit(self._utility(cost))
        if self.capacity is None:
            return log_share
        return np.minimum(log_share, np.log(self._highest_share))

    def _utility(self, cost: ArrayLike) -> Floats:
        return self.a + self.b * np.asarray(cost)
