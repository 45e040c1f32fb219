"""The prices that each offer may take, in whole ticks.

A menu can run to millions of prices, so it is never listed: prices with an allowed ending are
numbered, and only those around a target are made.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from alloc_lib.campaign.money import Prices

Floats = NDArray[np.float64]
_ROUNDING = 1e-6


class Menu:
    def __init__(self, offers: pd.DataFrame, prices: Prices, max_extrapolation: float) -> None:
        """`offers` has base_price, floor, listed, fixed_price, lowest_seen and highest_seen."""
        self.tick, self._places = prices.tick, prices.places
        self.base = self._in_ticks(offers["base_price"]).round()
        self._fixed = self._in_ticks(offers["fixed_price"]).round()
        self._modulus = round(prices.ending_modulus / self.tick) if prices.endings else 1
        self._endings = np.unique(self._in_ticks(prices.endings or [0]).round())
        self._listed = {
            row: np.unique(self._in_ticks(listed.split()).round())
            for row, listed in enumerate(offers["listed"])
            if listed
        }
        reach = max_extrapolation * self.base
        floors = {
            "max_discount": np.maximum(1, self.base * (1 - prices.max_discount)),
            "floor": np.nan_to_num(self._in_ticks(offers["floor"])),
            "evidence": self.base - self._in_ticks(offers["highest_seen"]) - reach,
        }
        ceilings = {
            "max_premium": self.base * (1 + prices.max_premium),
            "evidence": self.base - self._in_ticks(offers["lowest_seen"]) + reach,
        }
        lows, highs = np.array(list(floors.values())), np.array(list(ceilings.values()))
        self._lowest = np.minimum(self.base, np.ceil(lows.max(axis=0) - _ROUNDING))
        self._highest = np.floor(highs.min(axis=0) + _ROUNDING)
        self._held_low = np.array(list(floors))[lows.argmax(axis=0)]
        self._held_high = np.array(list(ceilings))[highs.argmin(axis=0)]
        self.cheapest = np.nanmin(self.around(self._lowest, 1), axis=1)
        self.dearest = np.nanmax(self.around(self._highest, 2), axis=1)

    def around(self, target: Floats, width: int) -> Floats:
        """Up to `width` allowed prices about each target, then the base price; NaN pads."""
        first = self._number_at_or_above(self._lowest)
        last = self._number_at_or_above(self._highest + 1) - 1
        start = self._number_at_or_above(np.ceil(target)) - width // 2
        numbers = np.maximum(first, np.minimum(start, last - width + 1))[:, None] + np.arange(width)
        cycle, ending = np.divmod(numbers, len(self._endings))
        window = cycle * self._modulus + self._endings[ending.astype(int)]
        window[numbers > last[:, None]] = np.nan
        for row, listed in self._listed.items():
            allowed = listed[(listed >= self._lowest[row]) & (listed <= self._highest[row])]
            skipped = min(np.searchsorted(allowed, target[row]) - width // 2, len(allowed) - width)
            near = allowed[max(0, skipped) :][:width]
            window[row] = np.pad(near, (0, width - len(near)), constant_values=np.nan)
        is_fixed = ~np.isnan(self._fixed)
        window[is_fixed[:, None] | (window == self.base[:, None])] = np.nan
        return np.column_stack([window, np.where(is_fixed, self._fixed, self.base)])

    def nearest(self, target: Floats) -> Floats:
        options = self.around(target, 2)
        closest = np.nanargmin(np.abs(options - target[:, None]), axis=1)
        return options[np.arange(len(options)), closest]

    def is_whole(self, options: Floats) -> bool:
        """Whether `options`, made by `around`, leave out no allowed price."""
        window = options[:, :-1]
        has_room = np.isnan(window).sum(axis=1) > 1
        reaches_low = np.fmin.reduce(window, axis=1) <= self.cheapest
        reaches_high = np.fmax.reduce(window, axis=1) >= self.dearest
        return bool(np.all(has_room | (reaches_low & reaches_high)))

    def held_by(self, ticks: Floats) -> NDArray[np.str_]:
        """The limit that each price stands at, or "budget" where it is free to move."""
        at_bottom = (ticks <= self.cheapest) & (ticks <= self.base)
        at_top = (ticks >= self.dearest) & (ticks > self.base)
        return np.select([at_bottom, at_top], [self._held_low, self._held_high], "budget")

    def costs(self, ticks: Floats) -> Floats:
        return self.money((self.base - ticks.T).T)

    def money(self, ticks: Floats) -> Floats:
        return np.round(ticks * self.tick, self._places)

    def _in_ticks(self, amounts: object) -> Floats:
        return np.asarray(amounts, dtype=np.float64) / self.tick

    def _number_at_or_above(self, ticks: Floats) -> Floats:
        cycle, rest = np.divmod(ticks, self._modulus)
        return cycle * len(self._endings) + np.searchsorted(self._endings, rest)
