"""A plan on net demand, with its comparisons and explanation."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from alloc_lib.allocation.continuous.uniform import uniform_costs
from alloc_lib.allocation.discrete.nearby import figures_of
from alloc_lib.allocation.market import Market
from alloc_lib.allocation.result import Outcome, relative_gain
from alloc_lib.domain.demand import Demand
from alloc_lib.domain.plan import SolverFigures

_BISECTIONS = 30


def own_value(demand: Demand, market: Market, cost: np.ndarray | float) -> float:
    """The objective on the plan's own offers."""
    return float(((market.unit_value - market.netting * cost) * demand.units(cost)).sum())


def net_value(demand: Demand, market: Market, cost: np.ndarray | float) -> float:
    """That, less what later weeks and rivals outside the plan lose of it."""
    lost = demand.borrowed(cost) + demand.lost_by_unlisted(cost)
    return own_value(demand, market, cost) - float((market.unit_value * lost).sum())


@dataclass(frozen=True, eq=False)
class ShelfAllocation(Outcome):
    """`value` is that of the plan's own offers. The gains are net of what others lose."""

    cost: np.ndarray
    _demand: Demand = field(repr=False)
    _is_tied: bool = field(repr=False)

    @property
    def figures(self) -> SolverFigures:
        """No bound is proven, so there is no gap."""
        marginal_cost = self.marginal_cost if np.isfinite(self.marginal_cost) else None
        return replace(figures_of(self), gap=None, marginal_cost=marginal_cost)

    @cached_property
    def gain_over_uniform(self) -> float | None:
        """None where prices are tied, since one discount for all would break the ties."""
        demand, market = self._demand, self._market

        def is_within(depth: float) -> bool:
            return bool(demand.spend(uniform_costs(market, depth)).sum() <= self.total_spend)

        low, high = 0.0, 1.0
        if self._is_tied or not is_within(low):
            return None
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            low, high = (middle, high) if is_within(middle) else (low, middle)
        return relative_gain(self._net_value, net_value(demand, market, uniform_costs(market, low)))

    @cached_property
    def _net_value(self) -> float:
        return net_value(self._demand, self._market, self.cost)

    @cached_property
    def _no_discount_value(self) -> float:
        return net_value(self._demand, self._market, 0.0)
