"""The prices that the offers of a price line can take together.

One member leads, at a price of its own. Members with the same base price take that price, and the
others take its percentage off, rounded to their nearest price. All are on deal, or none.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from alloc_lib.allocation.shelves.options import spread_options
from alloc_lib.domain.demand import Floats
from alloc_lib.domain.ties import Ties
from alloc_lib.pricing.allowed_prices import AllowedPrices

_LEADERS = 3
"""Of a line's base prices, this many of the commonest each lead in turn."""


@dataclass(frozen=True)
class PriceLines:
    allowed: AllowedPrices

    @property
    def ties(self) -> Ties:
        return self.allowed.ties

    def with_ends(self, cost: Floats) -> Floats:
        """From a row of each offer's own discounts, a table whose columns each line can take whole.

        Also tried are the base price, the price in force, and the shallowest and deepest deal that
        all of a line can give. A line that can take none of them is all NaN.
        """
        allowed, base = self.allowed, self.allowed.base
        own = [allowed.ticks(cost), allowed.nearest(base)]
        if (standing := self.ties.standing_cost) is not None:
            own.append(allowed.ticks(standing))
        if self.ties.has_lines:
            deepest = self._by_line(np.maximum, allowed.cheapest / base)
            shallowest = self._by_line(np.minimum, np.fmin(allowed.shallowest_deal, base) / base)
            own += [allowed.around(base * end, 2) for end in (deepest, shallowest)]
        return allowed.costs(self._in_ticks(np.column_stack(own)))

    def has_no_deal(self) -> NDArray[np.bool_]:
        """The offers whose line has no deal in common, though none of it rests or is pinned."""
        allowed = self.allowed
        is_stuck = ~(self.with_ends(spread_options(allowed)[0]) > 0).any(axis=1)
        is_barred = allowed.limits.lowest >= allowed.base
        return is_stuck & ~self._by_line(np.logical_or, is_barred | allowed.is_pinned)

    def _in_ticks(self, own: Floats) -> Floats:
        """The distinct ways to follow these prices, dearest first."""
        allowed = self.allowed
        table = np.where(allowed.allows(own), own, np.nan)
        if self.ties.has_lines:
            table = np.hstack([self._led_by(leader, table) for leader in self.leaders])
        # Every member's price falls with the percentage, so equal sums are equal prices.
        sums = self._by_line(np.add, table)
        order = np.argsort(-sums, axis=1, kind="stable")
        table, sums = (np.take_along_axis(each, order, axis=1) for each in (table, sums))
        table[:, 1:][sums[:, 1:] == sums[:, :-1]] = np.nan
        table = np.take_along_axis(table, np.argsort(np.isnan(table), 1, kind="stable"), axis=1)
        return table[:, : np.isfinite(table).sum(axis=1).max(initial=1)]

    def following(self, leader: NDArray[np.integer], own: Floats) -> Floats:
        """The prices that each offer would need, to follow its leader's."""
        allowed, base = self.allowed, self.allowed.base[:, None]
        rounded = allowed.rounded(base * own[leader] / base[leader])
        # Pins of different base prices are the user's own choice, and need not agree.
        rounded = np.where(allowed.is_pinned[:, None], allowed.limits.fixed[:, None], rounded)
        return np.where(base == base[leader], own[leader], rounded)

    @cached_property
    def leaders(self) -> list[NDArray[np.integer]]:
        """For each turn, every offer's leader. In a line with pins, only they lead."""
        allowed, line = self.allowed, self.ties.line
        members = pd.DataFrame({"line": line, "base": allowed.base, "pinned": allowed.is_pinned})
        members["alike"] = np.bincount(self._same_base)[self._same_base]
        members = members[allowed.is_pinned == self._by_line(np.logical_or, allowed.is_pinned)]
        members = members.sort_values(["alike", "base"], ascending=False, kind="stable")
        members = members.drop_duplicates(["line", "base"])
        turn = members.groupby("line").cumcount().to_numpy()
        leader, turns = np.zeros(line.max() + 1, dtype=np.int64), []
        for each in range(min(_LEADERS, turn.max() + 1)):
            leader[members["line"][turn == each]] = members.index[turn == each]
            turns.append(leader[line])
        return turns

    def _led_by(self, leader: NDArray[np.integer], own: Floats) -> Floats:
        allowed, base = self.allowed, self.allowed.base[:, None]
        ticks = self.following(leader, own)
        moves_alike = np.sign(ticks - base) == np.sign(own - base)[leader]
        is_sound = allowed.allows(ticks) & (moves_alike | allowed.is_pinned[:, None])
        first_alike = np.unique(self._same_base, return_index=True)[1][self._same_base]
        is_sound &= ticks == ticks[first_alike]
        is_sound &= ~np.isnan(own[leader])
        return np.where(self._by_line(np.logical_and, is_sound), ticks, np.nan)

    @cached_property
    def _same_base(self) -> NDArray[np.integer]:
        members = pd.DataFrame({"line": self.ties.line, "base": self.allowed.base})
        return members.groupby(["line", "base"]).ngroup().to_numpy()

    def _by_line(self, combine: np.ufunc, values: np.ndarray) -> np.ndarray:
        """For each offer, the values of its whole line combined."""
        if not self.ties.has_lines:
            return values
        line = self.ties.line
        order = np.argsort(line, kind="stable")
        starts = np.searchsorted(line[order], np.arange(line.max() + 1))
        return combine.reduceat(values[order], starts)[line]
