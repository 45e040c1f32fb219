"""Discrete plans on net demand, or with prices that are tied to each other.

At given prices of money, shelves are independent, and each is improved one price at a time. The
plan is then polished on its exact totals. Every limit holds exactly; optimality is not proven.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from alloc_lib.allocation.constraint import checked_constraint, checked_stops
from alloc_lib.allocation.discrete.nearby import AllowedCosts
from alloc_lib.allocation.groups import GroupCaps, group_tree
from alloc_lib.allocation.market import checked_market
from alloc_lib.allocation.shelves.multipliers import Multipliers, ShelfSearch
from alloc_lib.allocation.shelves.options import Lines, closer_options, spread_options
from alloc_lib.allocation.shelves.polish import polish
from alloc_lib.allocation.shelves.problem import ShelfProblem, shelf_order
from alloc_lib.allocation.shelves.result import ShelfAllocation, net_value, own_value
from alloc_lib.allocation.tied.core import polish_core
from alloc_lib.allocation.tied.plans import TiedPlans
from alloc_lib.allocation.tied.search import TiedSearch
from alloc_lib.domain.demand import Demand
from alloc_lib.errors import InfeasibleError


def allocate_shelves(
    demand: Demand,
    allowed: AllowedCosts,
    arguments: dict[str, Any],
    lines: Lines | None = None,
    is_thorough: bool = True,
) -> ShelfAllocation:
    """The best plan found among the allowed discounts.

    Args:
        arguments: The keyword arguments of `allocate`, without the bounds.
    """
    options, is_all = spread_options(allowed)
    if not is_all:
        rough = ShelfSolver(demand, options, lines, **arguments).rough_costs()
        options = closer_options(allowed, rough)
    return ShelfSolver(demand, options, lines, **arguments).solve(is_thorough=is_thorough)


class ShelfSolver:
    """`options` is a table of discounts, padded with NaN. The keywords are those of `allocate`."""

    def __init__(
        self,
        demand: Demand,
        options: np.ndarray,
        lines: Lines | None = None,
        *,
        budget: float | None = None,
        min_profit: float | None = None,
        min_roi: float | None = None,
        carried: float = 0.0,
        group_caps: Sequence[GroupCaps] = (),
        max_marginal_cost: float | None = None,
        tolerance: float | None = None,
        **objective: Any,
    ) -> None:
        self.demand, self.plans = demand, None
        if lines:
            options = lines.with_ends(options)
            self.plans = TiedPlans(options, lines.ties, shelf_order(demand))
        self.options = options
        lower, upper = np.nanmin(options, axis=1), np.nanmax(options, axis=1)
        market = checked_market(demand.size, demand.a, demand.b, lower, upper, **objective)
        self.market = market
        self.rule = checked_constraint(market, budget, min_profit, min_roi, carried)
        highest_marginal_cost, self.tolerance = checked_stops(max_marginal_cost, tolerance)
        self.netting = max(market.netting, 1 / highest_marginal_cost)
        tree = group_tree(group_caps, market.count)
        charge = lines.ties.deal_charge if lines else 0.0
        self.problem = ShelfProblem.of(
            demand, options, market, self.rule, tree, self.netting, charge
        )
        self.search = self._search_of(self.problem)

    def rough_costs(self) -> np.ndarray:
        return self.problem.costs(self.search.run()[1])

    def solve(self, *, is_thorough: bool = True) -> ShelfAllocation:
        """Raises `InfeasibleError` if no plan is found that keeps the limits.

        Args:
            is_thorough: Whether to end with the search that takes longest and gains least.
        """
        problem, plain = self.problem, self.search.plain_plans()
        # A group's pinned prices must fit by themselves, and not because rivals starve them.
        most_slack = np.max([problem.totals(each).group_slack for each in plain], axis=0)
        for group, slack in reversed(list(zip(problem.groups, most_slack, strict=True))):
            if slack < 0:
                raise group.refusal(group.cap - slack)

        multipliers, found = self.search.run()
        feasible = [each for each in (found, *plain) if problem.totals(each).is_feasible]
        if not feasible:
            raise self._refusal(max(problem.totals(each).slack for each in (found, *plain)))
        choice = max(feasible, key=lambda each: problem.totals(each).value)
        if not self.plans:
            choice = polish(problem, multipliers, choice, is_thorough)
        elif is_thorough:
            choice = polish_core(problem, self.plans, multipliers, choice)
        if self.tolerance and (cheaper := self._cheapest_near(choice, multipliers)):
            return self._allocation(*cheaper, stop="tolerance")
        return self._allocation(multipliers, choice)

    def _search_of(self, problem: ShelfProblem) -> ShelfSearch:
        return TiedSearch(problem, self.plans) if self.plans else ShelfSearch(problem)

    def _cheapest_near(
        self, best: np.ndarray, multipliers: Multipliers
    ) -> tuple[Multipliers, np.ndarray] | None:
        """The plan of the highest multiplier that stays within the tolerance of `best`."""
        demand, costs = self.demand, self.problem.costs
        reached, within = net_value(demand, self.market, costs(best)), []

        def is_too_poor(choice: np.ndarray) -> bool:
            lost = reached - net_value(demand, self.market, costs(choice))
            if lost > self.tolerance * abs(reached):
                return True
            within.append(choice)
            return False

        limit, _ = self.search.for_rule(multipliers, is_too_poor)
        for choice in reversed(within):
            is_cheaper = demand.spend(costs(choice)).sum() < demand.spend(costs(best)).sum()
            if is_cheaper and self.problem.totals(choice).is_feasible:
                return limit, choice
        return None

    def _allocation(
        self, multipliers: Multipliers, choice: np.ndarray, stop: str | None = None
    ) -> ShelfAllocation:
        market, rule, problem = self.market, self.rule, self.problem
        cost = problem.costs(choice)
        units, value = self.demand.units(cost), own_value(self.demand, market, cost)
        surcharges = zip(problem.groups, multipliers.surcharges(problem), strict=True)
        binding_groups = tuple(group.name for group, surcharge in surcharges if surcharge > 0)
        reasons = {
            rule.name: multipliers.rule > 0,
            "group_caps": binding_groups,
            "bounds": market.is_deepest(cost),
            "max_marginal_cost": self.netting > market.netting,
            "objective": True,
        }
        has_price = multipliers.rule or self.netting
        return ShelfAllocation(
            total_sales=float(units.sum()),
            total_spend=float(cost @ units),
            value=value,
            marginal_cost=float(rule.t_at(multipliers.rule, self.netting)) if has_price else np.inf,
            bound=value,
            binding=stop or next(name for name, holds in reasons.items() if holds),
            binding_groups=binding_groups,
            unspent=problem.totals(choice).slack / rule.per_outlay,
            _market=market,
            _rule=rule,
            cost=cost,
            _demand=self.demand,
            _is_tied=self.plans is not None,
        )

    def _refusal(self, most_slack: float) -> InfeasibleError:
        if most_slack >= 0:
            return InfeasibleError(
                "No plan was found that keeps both the budget rule and the group caps. Loosen one."
            )
        return self.rule.refusal(self.rule.capacity - most_slack, self.market, self._easiest_plan)

    def _easiest_plan(self, roi: float) -> tuple[float, float]:
        """The value and spend of the plan found that is furthest above this ROI."""
        market, demand = self.market, self.demand
        rule = checked_constraint(market, None, None, roi)
        problem = ShelfProblem.of(demand, self.options, market, rule, None, market.netting)
        _, choice = self._search_of(problem).for_rule(Multipliers(0, np.zeros(0)), lambda _: False)
        cost = problem.costs(choice)
        return own_value(demand, market, cost), float(demand.spend(cost).sum())
