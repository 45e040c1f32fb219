"""The answer that every solver gives, and its explanation."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from alloc_lib.allocation.constraint import Constraint, figure, relative_gap
from alloc_lib.allocation.continuous.uniform import uniform_costs, uniform_level
from alloc_lib.allocation.market import ZERO, Market
from alloc_lib.errors import InfeasibleError
from alloc_lib.wording import amount, quantity

_REASONS = {
    "budget": "The budget of {limit} binds",
    "min_profit": "The profit floor of {limit} binds",
    "min_roi": "The ROI floor of {limit} ({measure} per unit of spend) binds",
    "bounds": "Every segment is at its deepest allowed discount",
    "saturation": "Every segment is sold out or at its deepest allowed discount",
    "objective": "Deeper discounts would not raise {measure}",
    "group_caps": "Group caps stop all further useful spend",
    "max_marginal_cost": "Further sales would cost more than the cap on marginal cost",
    "tolerance": "This is the cheapest plan within the tolerance of the optimum",
}


@dataclass(frozen=True, eq=False)
class Outcome(ABC):
    """What a plan achieves, on any engine. The comparisons are estimates from the curves.

    A comparison is None where it has no meaning, as with the ROI of a plan that spends nothing.

    Attributes:
        value: The objective's total.
        marginal_cost: The spend that buys one more unit; for revenue or margin, one more unit of
            it before discount. Under a profit floor with unit costs, the profit given up for it.
        bound: No plan that keeps the limits has a higher value. After an early stop, no plan
            that is also as cheap.
        binding: "budget", "min_profit", "min_roi", "bounds", "saturation", "objective",
            "group_caps", "max_marginal_cost" or "tolerance".
        binding_groups: The groups held back by their own cap, each as "name=label".
        unspent: The further money that the rule would allow, at these sales.
    """

    total_sales: float
    total_spend: float
    value: float
    marginal_cost: float
    bound: float
    binding: str
    binding_groups: tuple[str, ...]
    unspent: float
    _market: Market = field(repr=False)
    _rule: Constraint = field(repr=False)

    @property
    def gap(self) -> float:
        """The most by which any plan could be better, as a share."""
        return relative_gap(self.bound, self.value)

    @property
    def roi(self) -> float | None:
        """The objective per unit of spend."""
        return self.value / self.total_spend if self.total_spend > 0 else None

    @property
    def incremental_roi(self) -> float | None:
        """The objective gained over no discount, per unit of spend."""
        if self.total_spend <= 0:
            return None
        return (self._net_value - self._no_discount_value) / self.total_spend

    @property
    def gain_over_no_discount(self) -> float | None:
        """The share by which the objective beats that of base prices."""
        return relative_gain(self._net_value, self._no_discount_value)

    @property
    def gain_over_uniform(self) -> float | None:
        return None

    @property
    def _net_value(self) -> float:
        """The objective, less what the plan takes from sales outside it."""
        return self.value

    @property
    @abstractmethod
    def _no_discount_value(self) -> float: ...

    def explain(self) -> str:
        """What the plan achieves and what holds it back, in a few sentences."""
        measure, rule = self._market.objective, self._rule
        earns = "" if measure == "units" else f" for a {measure} of {amount(self.value)},"
        money = "spend" if self.total_spend >= 0 else "take in, from premiums,"
        sentences = [
            f"The plan is expected to sell {quantity(self.total_sales)} units{earns} and to "
            f"{money} {amount(abs(self.total_spend))}."
        ]
        limit = figure(rule.limit) if rule.name == "min_roi" else amount(rule.limit)
        reason = _REASONS[self.binding].format(limit=limit, measure=measure)
        if self.binding == rule.name and self.marginal_cost > 0:
            one_more = "sale" if measure == "units" else f"unit of {measure} before discount"
            reason += f": one more {one_more} would cost {amount(self.marginal_cost)}"
        elif rule.name == "budget" and 0 < self.unspent < np.inf:
            reason += f", so {amount(self.unspent)} of the budget is left unspent"
        sentences.append(reason + ".")
        if groups := self.binding_groups:
            more = f" and {len(groups) - 5} more" if len(groups) > 5 else ""
            sentences.append(f"Held back by their own caps: {', '.join(groups[:5])}{more}.")
        gains = {
            "no discount": self.gain_over_no_discount,
            "a uniform discount of the same spend": self.gain_over_uniform,
        }
        if known := [f"{g:+z.1%} over {what}" for what, g in gains.items() if g is not None]:
            sentences.append(f"The estimated gain in {measure} is {' and '.join(known)}.")
        if self.gap > 1e-8:
            sentences.append(f"No choice of the options is more than {100 * self.gap:.2g}% better.")
        return " ".join(sentences)


@dataclass(frozen=True, eq=False)
class Allocation(Outcome):
    """A plan in memory: each segment's discount per unit, and its expected units.

    The comparisons are computed when first read, from the arrays that were passed to the solver,
    so change those only afterwards.
    """

    cost: np.ndarray
    sales: np.ndarray

    @cached_property
    def gain_over_uniform(self) -> float | None:
        """The share by which the objective beats one discount for all, at the same spend.

        That discount keeps the bounds, but neither group caps nor a list of options.
        """
        try:
            level = uniform_level(self._market, self.total_spend)
        except InfeasibleError:
            return None
        return relative_gain(self.value, self._market.value(uniform_costs(self._market, level)))

    @cached_property
    def _no_discount_value(self) -> float:
        return self._market.value(ZERO)


def slack_reason(market: Market, is_deepest: bool, binding_groups: tuple[str, ...] = ()) -> str:
    """What holds a plan back when its rule does not."""
    if binding_groups:
        return "group_caps"
    if is_deepest:
        return "bounds"
    return "objective" if market.netting else "saturation"


def relative_gain(value: float, baseline: float) -> float | None:
    return (value - baseline) / abs(baseline) if baseline else None
