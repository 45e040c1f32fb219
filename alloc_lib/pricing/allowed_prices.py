"""The prices that the rules leave to each offer, in whole ticks.

They can run to millions, so they are never listed. Prices with an allowed ending are numbered from
zero upwards, and only those around a target are made.
"""

from copy import copy
from typing import Self

import numpy as np
from numpy.typing import NDArray

from alloc_lib.domain.demand import Floats
from alloc_lib.domain.offers import Offers
from alloc_lib.rules import Rules

_ROUNDING = 1e-6


class AllowedPrices:
    def __init__(self, offers: Offers, rules: Rules) -> None:
        self.limits = limits = rules.price_limits(offers)
        self.base, self.tick, self._places = limits.base, limits.tick, rules.settings.prices.places
        self._lowest = np.minimum(self.base, np.ceil(limits.lowest - _ROUNDING))
        self._highest = np.floor(limits.highest + _ROUNDING)
        self.cheapest = np.nanmin(self.around(self._lowest, 1), axis=1)
        self.dearest = np.nanmax(self.around(self._highest, 2), axis=1)

    def without_discounts(self, rows: NDArray[np.bool_]) -> Self:
        """The same, but these offers have no price below base, unless it is fixed."""
        narrowed = copy(self)
        narrowed._lowest = np.where(rows, self.base, self._lowest)
        narrowed.cheapest = np.nanmin(narrowed.around(narrowed._lowest, 1), axis=1)
        return narrowed

    def around(self, target: Floats, count: int) -> Floats:
        """A row for each offer: up to `count` prices around its target, then its base price.

        Short rows are padded with NaN. An offer with a fixed price has only that, at the end.
        """
        limits = self.limits
        first = self._number_at_or_above(self._lowest)
        last = self._number_at_or_above(self._highest + 1) - 1
        start = self._number_at_or_above(np.ceil(target)) - count // 2
        numbers = np.maximum(first, np.minimum(start, last - count + 1))[:, None] + np.arange(count)
        window = self._numbered(numbers)
        window[numbers > last[:, None]] = np.nan
        for row, listed in limits.listed.items():
            allowed = listed[(listed >= self._lowest[row]) & (listed <= self._highest[row])]
            skipped = min(np.searchsorted(allowed, target[row]) - count // 2, len(allowed) - count)
            near = allowed[max(0, skipped) :][:count]
            window[row] = np.pad(near, (0, count - len(near)), constant_values=np.nan)
        is_fixed = ~np.isnan(limits.fixed)
        window[is_fixed[:, None] | (window == self.base[:, None])] = np.nan
        return np.column_stack([window, np.where(is_fixed, limits.fixed, self.base)])

    def nearest(self, target: Floats) -> Floats:
        options = self.around(target, 2)
        closest = np.nanargmin(np.abs(options - target[:, None]), axis=1)
        return options[np.arange(len(options)), closest]

    @property
    def bounds(self) -> tuple[Floats, Floats]:
        """Each offer's least and greatest discount, in money."""
        return self.costs(self.dearest), self.costs(self.cheapest)

    @property
    def first_ending_below_base(self) -> Floats:
        """Each offer's least discounted price with an allowed ending, whatever its bounds."""
        return self._numbered(self._number_at_or_above(self.base) - 1)

    def near(self, cost: Floats, count: int) -> tuple[Floats, bool]:
        """As `around`, but in discounts; and whether they leave out no allowed price."""
        options = self.around(self.base - cost / self.tick, count)
        window = options[:, :-1]
        has_room = np.isnan(window).sum(axis=1) > 1
        reaches_low = np.fmin.reduce(window, axis=1) <= self.cheapest
        reaches_high = np.fmax.reduce(window, axis=1) >= self.dearest
        return self.costs(options), bool(np.all(has_room | (reaches_low & reaches_high)))

    def bounding_rule(self, ticks: Floats) -> NDArray[np.object_]:
        """The rule whose bound each price stands at, or "budget" where it is free to move."""
        at_bottom = (ticks <= self.cheapest) & (ticks <= self.base)
        at_top = (ticks >= self.dearest) & (ticks > self.base)
        names = [self.limits.lowest_by, self.limits.highest_by]
        return np.select([at_bottom, at_top], names, "budget")

    def costs(self, ticks: Floats) -> Floats:
        """The discounts, in money, that these prices give."""
        return self.money((self.base - ticks.T).T)

    def money(self, ticks: Floats) -> Floats:
        return np.round(ticks * self.tick, self._places)

    def _numbered(self, numbers: NDArray[np.number]) -> Floats:
        cycle, ending = np.divmod(numbers, len(self.limits.endings))
        return cycle * self.limits.modulus + self.limits.endings[ending.astype(int)]

    def _number_at_or_above(self, ticks: Floats) -> Floats:
        cycle, rest = np.divmod(ticks, self.limits.modulus)
        return cycle * len(self.limits.endings) + np.searchsorted(self.limits.endings, rest)
