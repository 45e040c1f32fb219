"""Puts offers and rules to the solvers, and turns the answer into prices."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from alloc_lib import allocation
from alloc_lib.allocation import GroupCaps
from alloc_lib.allocation.constraint import NO_CAP
from alloc_lib.allocation.discrete.nearby import LOCAL, Engine, allocate_nearby
from alloc_lib.allocation.shelves.frontier import NetFrontier, shelf_frontier
from alloc_lib.allocation.shelves.solver import allocate_shelves
from alloc_lib.domain.demand import Demand, Floats
from alloc_lib.domain.offers import Offers
from alloc_lib.domain.pools import WHOLE, Pool
from alloc_lib.pricing.allowed_prices import AllowedPrices
from alloc_lib.pricing.choice import Choice
from alloc_lib.rules import Rules
from alloc_lib.rules.fixed_prices import Pins

_UNPROVEN = "These prices were found by search, so their distance from the best is not proven."


@dataclass(frozen=True)
class Optimiser:
    offers: Offers
    allowed: AllowedPrices
    rules: Rules
    engine: Engine = LOCAL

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
        return self._solve(pool, self.offers.demand.within_the_plan(), arguments)

    def frontier(self, points: int, max_spend: float | None) -> NetFrontier:
        demand, (lower, upper) = self.offers.demand, self.allowed.bounds
        arguments = self._objective()
        arguments["group_caps"] = self._group_caps(Pool(WHOLE, 0.0))
        if not demand.is_gross:
            return shelf_frontier(demand, self.allowed, arguments, points, max_spend)
        arguments |= {"lower": lower, "upper": upper, "points": points, "max_spend": max_spend}
        found = allocation.frontier(demand.size, demand.a, demand.b, **arguments)
        return NetFrontier(**vars(found), net_gain=found.sales - demand.units(0.0).sum())

    def _solve(self, pool: Pool, demand: Demand, arguments: dict[str, Any]) -> Choice:
        if caps := self._group_caps(pool):
            arguments = arguments | {"group_caps": caps}
        if demand.is_gross:
            curves = demand.size, demand.a, demand.b
            solved = allocate_nearby(curves, self.allowed, arguments, self.engine)
            return Choice(self._ticks(solved.plan.cost), solved.explanation, solved.figures)
        # A rival's discount lowers a pin's spend, which must not reopen a cap that is used up.
        is_spent = self.rules.group_caps.used_up(self.offers, self._pinned_spend, pool)
        plan = allocate_shelves(demand, self.allowed.without_discounts(is_spent), arguments)
        return Choice(self._ticks(plan.cost), f"{plan.explain()} {_UNPROVEN}", plan.figures)

    def _ticks(self, cost: Floats) -> Floats:
        return np.round(self.allowed.base - cost / self.allowed.tick)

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
        limits = self.allowed.limits
        pinned_cost = np.where(limits.fixed_by == Pins.name, self.allowed.costs(limits.fixed), 0.0)
        return self.offers.demand.spend(pinned_cost)

    def _group_caps(self, pool: Pool) -> list[GroupCaps]:
        available = self.rules.group_caps.available(self.offers, self._pinned_spend, pool)
        return [
            GroupCaps(self.offers.label(column).to_numpy(), caps, column)
            for column, caps in available.items()
        ]
