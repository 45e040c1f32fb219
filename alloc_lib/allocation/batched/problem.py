"""What the batched solvers are given, and what they hand back."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from alloc_lib.allocation.batched.batch import Batch
from alloc_lib.allocation.constraint import Constraint, rounding_allowance
from alloc_lib.allocation.market import ZERO, Market
from alloc_lib.allocation.result import Outcome


class Gather(Protocol):
    """One pass over the market: measure every batch, and combine the measures into one."""

    def __call__(
        self, measure: Callable[[Batch], Any], combine: Callable[[Any, Any], Any] = np.add
    ) -> Any: ...


def survey(batch: Batch) -> np.ndarray:
    """The sums that must be known before a search can start."""
    market = batch.market
    return np.array([market.count, market.b.sum(), market.value(ZERO)])


@dataclass(frozen=True, eq=False)
class Problem:
    """`kind` is any market with the same objective and columns, and `surveyed` sums `survey`."""

    gather: Gather
    kind: Market
    rule: Constraint
    surveyed: np.ndarray

    @property
    def allowance(self) -> float:
        return rounding_allowance(int(self.surveyed[0]))

    @property
    def baseline(self) -> float:
        """The objective with no discount."""
        return float(self.surveyed[2])

    @property
    def likely_price(self) -> float:
        """Of the rule's capacity. It is a power of two, so the order of a sum cannot move it."""
        count, total_b, _ = self.surveyed
        likely = 1.0 if self.kind.netting else total_b / count / 4
        return float(2.0 ** np.round(np.log2(likely / self.rule.per_outlay)))


@dataclass(frozen=True, eq=False)
class Totals(Outcome):
    _baseline: float

    @property
    def _no_discount_value(self) -> float:
        return self._baseline


@dataclass(frozen=True)
class Solution:
    """`plan` gives any batch its costs and sales."""

    totals: Totals
    plan: Callable[[Batch], tuple[np.ndarray, np.ndarray]]
