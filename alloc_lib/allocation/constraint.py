"""The budget rules and early stops as one linear constraint, so that every solver handles all.

Each rule gives every segment a `worth` and an `offset` for one sale. Then

    gross = sum(worth * sales)        outlay = sum((cost - offset) * sales)

The objective is gross - netting * outlay, where netting is 1 if the objective is money and 0 if it
is units. Every rule reads

    per_outlay * outlay - per_gross * gross <= capacity.

Outlay is spend, except under a floor on profit with unit costs, where it is minus the profit.
Throughout the solvers, t is the marginal cost: the outlay that buys one more unit of gross.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from alloc_lib.allocation.market import ZERO, Market, as_number
from alloc_lib.errors import InfeasibleError
from alloc_lib.jit import read_only

NO_CAP = 1e30
"""A finite budget that no plan reaches."""

# Given an ROI, the value and spend of the plan that is furthest above it.
EasiestPlan = Callable[[float], tuple[float, float]]


@dataclass(frozen=True)
class Constraint:
    name: str
    limit: float
    capacity: float
    per_outlay: float = 1.0
    per_gross: float = 0.0
    outlay_is_lost_profit: bool = False

    @property
    def easiest_t(self) -> float:
        """The marginal cost at which the rule has the most slack."""
        return self.per_gross / self.per_outlay

    def t_at(self, price: float, netting: float) -> float:
        """The marginal cost at which a unit of the rule's capacity is worth `price`."""
        return (1 + price * self.per_gross) / (netting + price * self.per_outlay)

    def unspent(self, gross: float, outlay: float) -> float:
        return max(self.capacity - self.weight(gross, outlay), 0.0) / self.per_outlay

    def offset_and_worth(self, market: Market) -> tuple[np.ndarray, np.ndarray]:
        if not self.outlay_is_lost_profit or market.unit_margin is None:
            return ZERO, market.unit_value
        worth = market.unit_value - market.netting * market.unit_margin
        return market.unit_margin, read_only(worth)

    def weight(self, gross: float, outlay: float) -> float:
        """The constraint's left-hand side."""
        return self.per_outlay * outlay - self.per_gross * gross

    def refusal(
        self, least_weight: float, market: Market, easiest_plan: EasiestPlan
    ) -> InfeasibleError:
        """The error for a rule that no plan can keep. It says what is possible instead.

        Args:
            least_weight: The least that any plan makes of the constraint's left-hand side.
        """
        if self.name == "budget":
            return InfeasibleError(
                f"A budget of {figure(self.limit)} cannot be kept: the least possible spend is "
                f"{figure(least_weight)}. Raise the budget, or allow higher prices."
            )
        if self.name == "min_profit":
            hint = "" if market.unit_margin is not None else (
                " With no unit costs, profit is the takings from premiums, less discounts."
            )  # fmt: skip
            return InfeasibleError(
                f"A profit of {figure(self.limit)} cannot be reached: the most profit is "
                f"{figure(-least_weight)}. Lower min_profit, or widen the prices allowed.{hint}"
            )
        possible = f"at best the plan falls {figure(least_weight - self.capacity)} short of it"
        if (highest := self._highest_roi(easiest_plan)) > 0:
            possible = f"the highest ROI is {figure(highest)}"
        return InfeasibleError(
            f"An ROI of {figure(self.limit)} ({market.objective} per unit of spend) cannot be "
            f"reached: {possible}. Lower min_roi, or allow higher prices."
        )

    def _highest_roi(self, easiest_plan: EasiestPlan) -> float:
        """The highest ROI that a plan can reach, by Dinkelbach's iteration. At most 0 if none."""
        roi, highest = self.limit, -math.inf
        for _ in range(50):
            value, spend = easiest_plan(max(roi, 1e-9 * self.limit))
            if spend <= 0 or (roi := (value + self.capacity) / spend) <= highest + 1e-9 * abs(roi):
                break
            highest = roi
        return highest


def checked_constraint(
    market: Market,
    budget: float | None,
    min_profit: float | None,
    min_roi: float | None,
    carried: float = 0.0,
) -> Constraint:
    if (budget is None) + (min_profit is None) + (min_roi is None) != 2:
        raise ValueError("Give exactly one of budget, min_profit and min_roi.")
    carried = as_number("carried", carried)
    if math.isinf(carried) or (carried and min_roi is None):
        raise ValueError("carried must be finite, and goes only with min_roi.")
    if budget is not None:
        budget = as_number("budget", budget)
        return Constraint("budget", budget, budget)
    if min_profit is not None:
        floor = as_number("min_profit", min_profit)
        if market.objective == "margin":  # the floor is on the objective itself
            return Constraint("min_profit", floor, -floor, per_gross=1.0)
        with_costs = market.unit_margin is not None
        return Constraint("min_profit", floor, -floor, outlay_is_lost_profit=with_costs)
    roi = as_number("min_roi", min_roi or 0.0)
    if not 0 < roi < math.inf:
        raise ValueError(f"min_roi must be positive and finite, not {roi:g}.")
    return Constraint("min_roi", roi, carried, per_outlay=roi + market.netting, per_gross=1.0)


def checked_stops(max_marginal_cost: float | None, tolerance: float | None) -> tuple[float, float]:
    """The two early stops, as figures that have no effect when they are not asked for."""
    cap = math.inf
    if max_marginal_cost is not None:
        cap = as_number("max_marginal_cost", max_marginal_cost)
    if cap <= 0:
        raise ValueError(f"max_marginal_cost must be positive, not {cap:g}.")
    share = 0.0 if tolerance is None else as_number("tolerance", tolerance)
    if not 0 <= share < 1:
        raise ValueError(f"tolerance is a share, at least 0 and below 1, not {share:g}.")
    return cap, share


def rounding_allowance(count: int) -> float:
    """A bound on the floating-point error of a sum of `count` terms, added in any order.

    It is a share of the sum of their absolute values. Plans keep this far inside their limits.
    """
    return 1e-12 + count * 2.0**-53


def search_window(allowance: float) -> float:
    """How far short of its limit a search may stop, as a share of the sum's absolute terms."""
    return min(10 * allowance, 1e-9)


def relative_gap(bound: float, value: float) -> float:
    return (bound - value) / (max(abs(bound), abs(value)) or 1.0)


def figure(number: float) -> str:
    """A number with enough digits to be typed back in as a limit: 8,120.55 or 0.0312."""
    if 100 <= abs(number) < 1e15:
        return f"{number:,.2f}".removesuffix(".00")
    return f"{number + 0.0:.5g}"
