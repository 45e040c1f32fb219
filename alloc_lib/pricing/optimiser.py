"""Puts offers and rules to the solvers, and turns the answer into prices."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from alloc_lib import allocation
from alloc_lib.allocation import Frontier, GroupCaps
from alloc_lib.allocation.discrete.nearby import LOCAL, Engine, allocate_nearby
from alloc_lib.domain.demand import Floats
from alloc_lib.domain.offers import Offers
from alloc_lib.domain.pools import WHOLE, Pool
from alloc_lib.pricing.allowed_prices import AllowedPrices
from alloc_lib.pricing.choice import Choice
from alloc_lib.rules import Rules
from alloc_lib.rules.fixed_prices import Pins

_NO_CAP = 1e30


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
        return self._solve(pool, arguments | {name: stop for name, stop in stops.items() if stop})

    def safest(self, pool: Pool) -> Choice:
        """The prices that leave the most slack under the budget rule, whatever they sell."""
        # Slack is a sum of units x (headroom - discount), which the solver maximises as a margin.
        headroom = self.rules.budget.headroom(self.offers, pool)
        base = self.offers.base_price.to_numpy()
        arguments = {
            "objective": "margin",
            "base_price": base + headroom.clip(min=0),
            "unit_cost": base - headroom.clip(max=0),
            "budget": _NO_CAP,
        }
        return self._solve(pool, arguments)

    def frontier(self, points: int, max_spend: float | None) -> Frontier:
        lower, upper = self.allowed.bounds
        return allocation.frontier(
            *self._curves(),
            lower=lower,
            upper=upper,
            **self._objective(),
            group_caps=self._group_caps(Pool(WHOLE, 0.0)),
            points=points,
            max_spend=max_spend,
        )

    def _solve(self, pool: Pool, arguments: dict[str, Any]) -> Choice:
        if caps := self._group_caps(pool):
            arguments = arguments | {"group_caps": caps}
        solved = allocate_nearby(self._curves(), self.allowed, arguments, self.engine)
        ticks = np.round(self.allowed.base - solved.plan.cost / self.allowed.tick)
        return Choice(ticks, solved.explanation, solved.figures)

    def _curves(self) -> tuple[Floats, Floats, Floats]:
        demand = self.offers.demand
        return demand.size, demand.a, demand.b

    def _objective(self) -> dict[str, Any]:
        offers, settings = self.offers, self.rules.settings
        unit_cost = offers.unit_cost.fillna(offers.base_price)
        return {
            "objective": settings.budget.objective,
            "base_price": offers.base_price.to_numpy(),
            "unit_cost": unit_cost.to_numpy() if settings.data.unit_cost else None,
        }

    def _group_caps(self, pool: Pool) -> list[GroupCaps]:
        limits = self.allowed.limits
        pinned_cost = np.where(limits.fixed_by == Pins.name, self.allowed.costs(limits.fixed), 0.0)
        pinned_spend = self.offers.demand.spend(pinned_cost)
        available = self.rules.group_caps.available(self.offers, pinned_spend, pool)
        return [
            GroupCaps(self.offers.label(column).to_numpy(), caps, column)
            for column, caps in available.items()
        ]
