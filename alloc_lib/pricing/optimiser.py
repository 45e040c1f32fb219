"""Puts offers and rules to the solvers, and turns the answer into prices."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from alloc_lib import allocation
from alloc_lib.allocation import GroupCaps
from alloc_lib.allocation.constraint import NO_CAP
from alloc_lib.allocation.discrete.nearby import LOCAL, Engine, allocate_nearby
from alloc_lib.allocation.market import checked_market
from alloc_lib.allocation.shelves.frontier import NetFrontier, shelf_frontier
from alloc_lib.allocation.shelves.options import spread_options
from alloc_lib.allocation.shelves.problem import ShelfProblem
from alloc_lib.allocation.shelves.result import net_value
from alloc_lib.allocation.shelves.solver import ShelfSolver, allocate_shelves
from alloc_lib.domain.demand import Demand, Floats
from alloc_lib.domain.offers import Offers
from alloc_lib.domain.pools import WHOLE, Pool
from alloc_lib.pricing.allowed_prices import AllowedPrices
from alloc_lib.pricing.choice import Choice
from alloc_lib.pricing.conflicts import naming_conflicts
from alloc_lib.pricing.price_lines import PriceLines
from alloc_lib.rules import Rules

_UNPROVEN = "These prices were found by search, so their distance from the best is not proven."


@dataclass(frozen=True)
class Optimiser:
    offers: Offers
    allowed: AllowedPrices
    rules: Rules
    engine: Engine = LOCAL
    is_thorough: bool = True
    """Whether a search ends with the stage that takes longest and gains least."""

    def best(self, pool: Pool) -> Choice:
        """The prices that gain the most. Raises `InfeasibleError` if none keep the rules."""
        budget = self.rules.settings.budget
        stops = {"max_marginal_cost": budget.max_marginal_cost, "tolerance": budget.tolerance}
        arguments = self._objective() | self.rules.budget.solver_arguments(pool)
        arguments |= {name: stop for name, stop in stops.items() if stop}
        return self._solve(pool, self.offers.demand, arguments)

    def safest(self, pool: Pool) -> Choice:
        """The prices that leave the most slack under the budget rule, whatever they sell."""
        # Slack is a sum of units x (headroom - discount), which the solver maximises as a margin.
        headroom = self.rules.budget.headroom(self.offers, pool)
        base = self.offers.base_price.to_numpy()
        arguments = {
            "objective": "margin",
            "base_price": base + headroom.clip(min=0),
            "unit_cost": base - headroom.clip(max=0),
            "budget": NO_CAP,
        }
        untroubled = replace(self, allowed=self.allowed.with_ties(self.allowed.ties.essential()))
        return untroubled._solve(pool, self.offers.demand.within_the_plan(), arguments)

    def frontier(self, points: int, max_spend: float | None) -> NetFrontier:
        demand, (lower, upper) = self.offers.demand, self.allowed.bounds
        arguments = self._objective()
        arguments["group_caps"] = self._group_caps(Pool(WHOLE, 0.0))
        if (lines := _lines_of(self.allowed)) or not demand.is_gross:
            with naming_conflicts(self.offers, self.allowed):
                return shelf_frontier(demand, self.allowed, arguments, points, max_spend, lines)
        arguments |= {"lower": lower, "upper": upper, "points": points, "max_spend": max_spend}
        found = allocation.frontier(demand.size, demand.a, demand.b, **arguments)
        return NetFrontier(**vars(found), net_gain=found.sales - demand.units(0.0).sum())

    def _solve(self, pool: Pool, demand: Demand, arguments: dict[str, Any]) -> Choice:
        if caps := self._group_caps(pool):
            arguments = arguments | {"group_caps": caps}
        if demand.is_gross and not self.allowed.ties:
            curves = demand.size, demand.a, demand.b
            solved = allocate_nearby(curves, self.allowed, arguments, self.engine)
            return Choice(self.allowed.ticks(solved.plan.cost), solved.explanation, solved.figures)
        # A rival's discount lowers a pin's spend, which must not reopen a cap that is used up.
        is_spent = self.rules.group_caps.used_up(self.offers, self._pinned_spend, pool)
        allowed = self.allowed.without_discounts(is_spent)
        with naming_conflicts(self.offers, allowed):
            plan = allocate_shelves(
                demand, allowed, arguments, _lines_of(allowed), self.is_thorough
            )
        return Choice(allowed.ticks(plan.cost), f"{plan.explain()} {_UNPROVEN}", plan.figures)

    def tables(self, pool: Pool) -> ShelfProblem:
        """What some options from across each line's range would gain and use, quotas aside."""
        options = PriceLines(self.allowed).with_ends(spread_options(self.allowed)[0])
        arguments: dict[str, Any] = self._objective() | self.rules.budget.solver_arguments(pool)
        return ShelfSolver(self.offers.demand, options, **arguments).problem

    def gain(self, ticks: Floats) -> float:
        """The objective over that of base prices, net of what rivals and later weeks lose."""
        demand, cost = self.offers.demand, self.allowed.costs(ticks)
        market = checked_market(demand.size, demand.a, demand.b, cost, cost, **self._objective())
        return net_value(demand, market, cost) - net_value(demand, market, 0.0)

    def _objective(self) -> dict[str, Any]:
        offers, settings = self.offers, self.rules.settings
        unit_cost = offers.unit_cost.fillna(offers.base_price)
        return {
            "objective": settings.budget.objective,
            "base_price": offers.base_price.to_numpy(),
            "unit_cost": unit_cost.to_numpy() if settings.data.unit_cost else None,
        }

    @cached_property
    def _pinned_spend(self) -> Floats:
        allowed = self.allowed
        pinned_cost = np.where(allowed.is_pinned, allowed.costs(allowed.limits.fixed), 0.0)
        return self.offers.demand.spend(pinned_cost)

    def _group_caps(self, pool: Pool) -> list[GroupCaps]:
        available = self.rules.group_caps.available(self.offers, self._pinned_spend, pool)
        return [
            GroupCaps(self.offers.label(column).to_numpy(), caps, column)
            for column, caps in available.items()
        ]


def _lines_of(allowed: AllowedPrices) -> PriceLines | None:
    return PriceLines(allowed) if allowed.ties else None
