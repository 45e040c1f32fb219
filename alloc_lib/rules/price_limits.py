"""The limits that rules put on each offer's price, counted in ticks."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from alloc_lib.domain.demand import Floats
from alloc_lib.domain.ties import Quota, Ties


class PriceLimits:
    """Arrays have one entry for each offer. An offer that is not fixed may always stay at base."""

    def __init__(self, base_price: ArrayLike, tick: float) -> None:
        self.tick = tick
        self.base = self.in_ticks(base_price).round()
        count = len(self.base)
        self.lowest, self.highest = np.full(count, -np.inf), np.full(count, np.inf)
        self.fixed = np.full(count, np.nan)
        # The name of the rule behind each of those three.
        self.lowest_by, self.highest_by, self.fixed_by = np.full((3, count), "", dtype=object)
        self.dearest_deal = self.base.copy()
        """No price lies between this and the base price."""
        self.ties = Ties.none(np.asarray(base_price, dtype=np.float64))
        self.endings, self.modulus = np.zeros(1), 1
        self.listed: dict[int, Floats] = {}

    def in_ticks(self, money: ArrayLike) -> Floats:
        return np.asarray(money, dtype=np.float64) / self.tick

    def at_least(self, ticks: Floats, rule: str) -> None:
        """NaN sets no limit. Where two rules agree, the earlier one is named."""
        is_tighter = ticks > self.lowest
        self.lowest[is_tighter], self.lowest_by[is_tighter] = ticks[is_tighter], rule

    def at_most(self, ticks: Floats, rule: str) -> None:
        is_tighter = ticks < self.highest
        self.highest[is_tighter], self.highest_by[is_tighter] = ticks[is_tighter], rule

    def fix(self, where: ArrayLike, ticks: ArrayLike, rule: str) -> None:
        """Leave these offers one price. It overrides every limit, and any earlier fixed price."""
        rows = np.asarray(where, dtype=bool)
        self.fixed[rows] = np.broadcast_to(np.asarray(ticks).round(), rows.shape)[rows]
        self.fixed_by[rows] = rule

    def end_in(self, endings: Sequence[float], modulus: float) -> None:
        """Allow only prices whose remainder, when divided by `modulus`, is one of `endings`."""
        self.endings = np.unique(self.in_ticks(endings).round())
        self.modulus = round(modulus / self.tick)

    def choose_from(self, row: int, ticks: Floats) -> None:
        """Allow one offer only these prices, whatever their endings."""
        self.listed[row] = np.unique(ticks.round())

    def ration(self, quota: Quota) -> None:
        self.ties = replace(self.ties, quotas=(*self.ties.quotas, quota))
