"""What each budget would buy on net demand."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from alloc_lib.allocation.constraint import NO_CAP
from alloc_lib.allocation.continuous.efficient_frontier import Frontier
from alloc_lib.allocation.discrete.nearby import AllowedCosts
from alloc_lib.allocation.shelves.options import Lines, spread_options
from alloc_lib.allocation.shelves.problem import chosen
from alloc_lib.allocation.shelves.solver import ShelfSolver
from alloc_lib.domain.demand import Demand
from alloc_lib.errors import InfeasibleError

_MOST_SOLVED, _OPTIONS = 13, 21


@dataclass(frozen=True, eq=False)
class NetFrontier(Frontier):
    net_gain: np.ndarray
    """The units gained over base prices, less what rivals and later weeks lose."""


def shelf_frontier(
    demand: Demand,
    allowed: AllowedCosts,
    arguments: dict[str, Any],
    points: int,
    max_spend: float | None,
    lines: Lines | None = None,
) -> NetFrontier:
    """Plans among the allowed prices. With many points, those between are interpolated."""
    options, _ = spread_options(allowed, _OPTIONS)

    def point(budget: float) -> tuple[float, ...]:
        solver = ShelfSolver(demand, options, lines, budget=budget, **arguments)
        plan = solver.solve(is_thorough=False)
        gain = float(demand.net_gain(plan.cost).sum())
        return plan.total_spend, plan.total_sales, plan.value, plan.marginal_cost, gain

    last = point(NO_CAP if max_spend is None else max_spend)
    cheapest = chosen(options, np.nanargmin(options.T * demand.share(options.T), axis=0))
    least = demand.spend(cheapest).sum()
    budgets = np.linspace(least + 1e-9 * abs(least), last[0], min(points, _MOST_SOLVED))
    found = []
    for budget in budgets[budgets < last[0]]:
        with suppress(InfeasibleError):  # group caps may rule out the very least spend
            found.append(point(budget))
    solved = np.array([*found, last])
    # Where no limit binds, one more sale cannot be bought at all: the last finite price stands.
    marginal_cost, is_priced = solved[:, 3], np.isfinite(solved[:, 3])
    marginal_cost[~is_priced] = marginal_cost[is_priced].max(initial=0.0)
    at = np.linspace(0, len(solved) - 1, points)
    return NetFrontier(*(np.interp(at, np.arange(len(solved)), column) for column in solved.T))
