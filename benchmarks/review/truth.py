"""What a simulated grocer's deals truly did, found by trading its weeks again without them."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from alloc_lib.simulation.grocers import Grocer
from alloc_lib.simulation.grocers.forms import Floats

_WEEKS_AFTER = 16


@dataclass(frozen=True)
class PastTrade:
    """Arrays run over weeks and segments."""

    grocer: Grocer
    history: pd.DataFrame
    felt: Floats
    """The discount that shoppers responded to."""

    @classmethod
    def of(cls, grocer: Grocer, uneven: bool = False) -> Self:
        """With `uneven`, each deal works as one of 0 to 1.6 times its depth, and nobody is told."""
        history = grocer.history
        trade = cls(grocer, history, np.empty(0))
        depth = 1 - trade.table("price") / trade.table("base_price")
        if not uneven:
            return replace(trade, felt=depth)
        run = np.cumsum(np.diff(depth > 0, axis=0, prepend=False), axis=0)
        strengths = np.random.default_rng([grocer.seed, 2]).uniform(0, 1.6, depth.shape)
        felt = depth * np.take_along_axis(strengths, run.clip(max=len(depth) - 1), axis=0)
        again = replace(grocer, memory=grocer.form.rested, traded=())
        for discounts, on_display in zip(felt, trade.table("display"), strict=True):
            again = again.trade(discounts, on_display)
        return cls(grocer, history.assign(units=again.history["units"]), felt)

    def table(self, column: str) -> Floats:
        return self.history[column].to_numpy(float).reshape(-1, len(self.grocer.segments))

    def lost_without(self, removed: np.ndarray) -> Floats:
        """By week and segment, the real sales that would have gone with the `removed` discounts.

        Each week keeps its luck. The weeks after the history sell what they are expected to.
        """
        with_them, without = self._expected(self.felt), self._expected(self.felt * ~removed)
        sold = with_them.copy()
        sold[: len(self.felt)] = self.table("units")
        return sold * (1 - without / with_them)

    def gain_of_each(self, deals: pd.DataFrame) -> Floats:
        """The net gain that each deal's shelf would have lost, had that deal alone not run."""
        first = self.history["date"].min()
        start, end = (
            ((deals[name] - first).dt.days // 7).to_numpy() for name in ("first_day", "last_day")
        )
        names = pd.MultiIndex.from_frame(self.grocer.segments[["store", "product"]])
        segment = names.get_indexer(pd.MultiIndex.from_frame(deals[["store", "product"]]))
        shelves, products = self.grocer.display_effect.shape
        shelf = segment // products
        turn, gains = pd.Series(shelf).groupby(shelf).cumcount().to_numpy(), np.zeros(len(deals))
        for now in (np.flatnonzero(turn == each) for each in np.unique(turn)):
            removed = np.zeros(self.felt.shape, bool)
            for deal in now:
                removed[start[deal] : end[deal] + 1, segment[deal]] = True
            by_shelf = self.lost_without(removed).sum(axis=0).reshape(shelves, products).sum(axis=1)
            gains[now] = by_shelf[shelf[now]]
        return gains

    def expected_gain(self, first_week: int, discounts: Floats) -> tuple[float, float]:
        """The net gain and the spend, had these been the discounts from `first_week` on."""
        felt = self.felt.copy()
        felt[first_week:] = 0
        without = self._expected(felt)
        felt[first_week:] = discounts
        units = self._expected(felt)
        spend = units[first_week : len(felt)] * discounts * self.grocer.base_price
        return float((units - without).sum()), float(spend.sum())

    def _expected(self, discounts: Floats) -> Floats:
        grocer, after = self.grocer, ((0, _WEEKS_AFTER), (0, 0))
        shape, memory, lifts = grocer.display_effect.shape, grocer.form.rested, []
        displays = np.pad(self.table("display"), after)
        for discount, display in zip(np.pad(discounts, after), displays, strict=True):
            appeal = display.reshape(shape) * grocer.display_effect
            lift, memory = grocer.form.week(memory, discount.reshape(shape), appeal)
            lifts.append(lift)
        return (grocer.levels[: len(lifts)] * lifts).reshape(len(lifts), -1)
