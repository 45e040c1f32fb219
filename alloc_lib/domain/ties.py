"""What ties one offer's price to another's, in the terms that a solver needs."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from alloc_lib.domain.demand import Floats

Numbering = NDArray[np.integer]
"""For each offer, the number of its group from 0, or -1 if it is in none."""


@dataclass(frozen=True, eq=False)
class Quota:
    """The most offers of each group whose discount may lie outside `lowest` to `highest`."""

    rule: str
    group: Numbering
    """Every offer is in one."""
    most: NDArray[np.integer]
    """By group."""
    lowest: Floats
    highest: Floats
    is_soft: bool = False
    """Whether it gives way, as far as it must, to the other rules on prices."""

    def counts(self, cost: Floats) -> NDArray[np.bool_]:
        """`cost` has an entry, or a row of options, for each offer."""
        return ((self.lowest > cost.T) | (self.highest < cost.T)).T

    def used(self, cost: Floats) -> NDArray[np.integer]:
        return np.bincount(self.group[self.counts(cost)], minlength=len(self.most))


@dataclass(frozen=True, eq=False)
class Ties:
    """Arrays have one entry for each offer."""

    base_price: Floats
    line: Numbering
    """The offers of a price line move together. Every offer is in one, if only by itself."""
    ladder: Numbering
    """On a price ladder, an offer with a higher base price never has the lower price."""
    deal_charge: Floats
    """What any discount takes from the objective of later weeks."""
    quotas: tuple[Quota, ...] = ()
    standing_cost: Floats | None = None
    """The discounts that are in force, or NaN, where changes to them are limited."""

    @classmethod
    def none(cls, base_price: Floats) -> Self:
        count = len(base_price)
        return cls(base_price, np.arange(count), np.full(count, -1), np.zeros(count))

    @property
    def has_lines(self) -> bool:
        return bool(self.line.max(initial=-1) + 1 < len(self.line))

    @property
    def shares_line(self) -> NDArray[np.bool_]:
        return np.bincount(self.line)[self.line] > 1

    def __bool__(self) -> bool:
        has_ladders = (self.ladder >= 0).any()
        return bool(self.has_lines or has_ladders or self.quotas or self.deal_charge.any())

    def without(self, rows: NDArray[np.bool_]) -> Self:
        """These offers each in a line of its own, and on no ladder."""
        line = np.where(rows, len(rows) + np.arange(len(rows)), self.line)
        line = np.unique(line, return_inverse=True)[1]
        return replace(self, line=line, ladder=np.where(rows, -1, self.ladder))

    def essential(self) -> Self:
        """Without what may give way: soft quotas, and regard for later weeks."""
        hard = tuple(each for each in self.quotas if not each.is_soft)
        zeros = np.zeros(len(self.line))
        return replace(self, quotas=hard, deal_charge=zeros, standing_cost=None)

    def rungs(self) -> tuple[Numbering, Numbering]:
        """Each offer's rung, numbered up each ladder by base price; and each rung's ladder."""
        on_one = self.ladder >= 0
        places = np.column_stack([self.ladder, self.base_price])[on_one]
        distinct, number = np.unique(places, axis=0, return_inverse=True)
        rung = np.full(len(on_one), -1)
        rung[on_one] = number.ravel()
        return rung, distinct[:, 0].astype(np.int64)
