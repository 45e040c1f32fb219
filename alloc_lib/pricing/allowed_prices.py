"""The prices that the rules leave to each offer, in whole ticks.

They can run to millions, so they are never listed. Prices with an allowed ending are numbered from
zero upwards, and only those around a target are made.
"""

from copy import copy
from dataclasses import replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from alloc_lib.domain.demand import Floats
from alloc_lib.domain.offers import Offers
from alloc_lib.domain.ties import Ties
from alloc_lib.rules import Rules
from alloc_lib.rules.fixed_prices import Pins

_ROUNDING = 1e-6


class AllowedPrices:
    def __init__(self, offers: Offers, rules: Rules) -> None:
        self.limits = limits = rules.price_limits(offers)
        self.base, self.tick, self._places = limits.base, limits.tick, rules.settings.prices.places
        self._lowest = np.minimum(self.base, np.ceil(limits.lowest - _ROUNDING))
        self._highest = np.floor(limits.highest + _ROUNDING)
        self.dearest_deal = np.floor(limits.dearest_deal + _ROUNDING)
        self.ties = limits.ties
        self.is_pinned = limits.fixed_by == Pins.name
        self.cheapest = np.nanmin(self.around(self._lowest, 1), axis=1)
        self.dearest = np.nanmax(self.around(self._highest, 2), axis=1)

    def without_discounts(self, rows: NDArray[np.bool_]) -> Self:
        """The same, but these offers have no price below base, unless it is fixed."""
        narrowed = copy(self)
        narrowed._lowest = np.where(rows, self.base, self._lowest)
        narrowed.cheapest = np.nanmin(narrowed.around(narrowed._lowest, 1), axis=1)
        return narrowed

    def with_pins_apart(self) -> Self:
        """The same, but no price is tied to a pin, and every quota has room for the pins."""
        pinned_cost = np.where(self.is_pinned, self.costs(self.limits.fixed), np.nan)
        quotas = tuple(
            replace(quota, most=np.maximum(quota.most, quota.used(pinned_cost)))
            for quota in self.ties.quotas
        )
        return self.with_ties(replace(self.ties.without(self.is_pinned), quotas=quotas))

    def with_ties(self, ties: Ties) -> Self:
        changed = copy(self)
        changed.ties = ties
        return changed

    def around(self, target: Floats, count: int) -> Floats:
        """A row for each offer: up to `count` prices around its target, then its base price.

        Short rows are padded with NaN. An offer with a fixed price has only that, at the end.
        """
        limits = self.limits
        gap_start = self._number_at_or_above(np.minimum(self.dearest_deal + 1, self.base))
        gap = self._number_at_or_above(self.base) - gap_start

        def number(ticks: Floats) -> Floats:
            """The discounts that are too shallow for a deal are not counted."""
            plain = self._number_at_or_above(ticks)
            return plain - np.clip(plain - gap_start, 0, gap)

        first, last = number(self._lowest), number(self._highest + 1) - 1
        start = number(np.ceil(target)) - count // 2
        numbers = np.maximum(first, np.minimum(start, last - count + 1))[:, None] + np.arange(count)
        window = self._numbered(numbers + gap[:, None] * (numbers >= gap_start[:, None]))
        window[numbers > last[:, None]] = np.nan
        for row, listed in limits.listed.items():
            allowed = listed[self._is_within(listed, row)]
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

    def next_below(self, ticks: Floats) -> Floats:
        """Each offer's highest allowed price below this one, or NaN if it has none."""
        options = self.around(ticks, 2)
        return np.fmax.reduce(np.where(options < ticks[:, None], options, np.nan), axis=1)

    def rounded(self, targets: Floats) -> Floats:
        """For a row of targets for each offer: the nearest with an allowed ending, or listed, or
        the base price. Bounds are not heeded. Of two that are as near, the higher is taken.
        """
        above = self._number_at_or_above(np.nan_to_num(targets))
        found = _nearer(targets, self._numbered(above - 1), self._numbered(above))
        for row, listed in self.limits.listed.items():
            at = np.searchsorted(listed, targets[row])
            lower, upper = (listed.take(each, mode="clip") for each in (at - 1, at))
            found[row] = _nearer(targets[row], lower, upper)
        base = self.base[:, None]
        found = _nearer(targets, np.minimum(found, base), np.maximum(found, base))
        return np.where(np.isnan(targets), np.nan, found)

    def allows(self, ticks: Floats) -> NDArray[np.bool_]:
        """For a row of prices for each offer, whether its own rules allow each."""
        rows, fixed = np.arange(len(ticks))[:, None], self.limits.fixed[:, None]
        is_free = (self.rounded(ticks) == ticks) & self._is_within(ticks, rows)
        return np.where(np.isnan(fixed), is_free | (ticks == self.base[rows]), ticks == fixed)

    @property
    def bounds(self) -> tuple[Floats, Floats]:
        """Each offer's least and greatest discount, in money."""
        return self.costs(self.dearest), self.costs(self.cheapest)

    @property
    def shallowest_deal(self) -> Floats:
        """Each offer's highest allowed price below base, or NaN if it has none."""
        return self.next_below(self.base)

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

    def costs(self, ticks: Floats) -> Floats:
        """The discounts, in money, that these prices give."""
        return self.money((self.base - ticks.T).T)

    def ticks(self, cost: Floats) -> Floats:
        """The prices that these discounts give."""
        return np.round(self.base - cost.T / self.tick).T

    def money(self, ticks: Floats) -> Floats:
        return np.round(ticks * self.tick, self._places)

    def _is_within(self, ticks: Floats, rows: NDArray[np.integer] | int) -> NDArray[np.bool_]:
        is_too_shallow = (ticks > self.dearest_deal[rows]) & (ticks < self.base[rows])
        return (ticks >= self._lowest[rows]) & (ticks <= self._highest[rows]) & ~is_too_shallow

    def _numbered(self, numbers: NDArray[np.number]) -> Floats:
        cycle, ending = np.divmod(numbers, len(self.limits.endings))
        return cycle * self.limits.modulus + self.limits.endings[ending.astype(int)]

    def _number_at_or_above(self, ticks: Floats) -> Floats:
        cycle, rest = np.divmod(ticks, self.limits.modulus)
        return cycle * len(self.limits.endings) + np.searchsorted(self.limits.endings, rest)


def _nearer(target: Floats, lower: Floats, upper: Floats) -> Floats:
    return np.where(target < (lower + upper) / 2 - _ROUNDING, lower, upper)
