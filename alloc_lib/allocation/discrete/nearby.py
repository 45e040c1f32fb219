"""Discrete plans over too many discounts to list: relax the problem, then search near its answer.

A campaign's allowed prices and `alloc solve --step` both take this route, on either engine.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol, Self

import numpy as np

from alloc_lib.allocation.constraint import relative_gap
from alloc_lib.allocation.continuous.solver import allocate
from alloc_lib.allocation.discrete.solver import allocate_discrete
from alloc_lib.allocation.result import Allocation, Outcome
from alloc_lib.domain.plan import SolverFigures
from alloc_lib.wording import amount, quantity

NEARBY_OPTIONS = 32


class AllowedCosts(Protocol):
    """The discounts that each segment may take, described without listing them all."""

    @property
    def bounds(self) -> tuple[np.ndarray, np.ndarray]:
        """Each segment's least and greatest discount."""

    def near(self, cost: np.ndarray, count: int) -> tuple[np.ndarray, bool]:
        """About `count` discounts around each `cost`, padded with NaN; and whether that is all."""


class Engine(Protocol):
    """Where the two solvers run."""

    def allocate(self, *curves: Any, **arguments: Any) -> Allocation: ...

    def allocate_discrete(self, *curves_and_options: Any, **arguments: Any) -> Allocation: ...


class LocalEngine:
    allocate = staticmethod(allocate)
    allocate_discrete = staticmethod(allocate_discrete)


LOCAL: Engine = LocalEngine()


@dataclass(frozen=True)
class ExplainedAllocation:
    plan: Allocation
    explanation: str
    figures: SolverFigures

    @classmethod
    def of(cls, plan: Allocation) -> Self:
        return cls(plan, plan.explain(), figures_of(plan))


def figures_of(plan: Outcome) -> SolverFigures:
    return SolverFigures(**{name: getattr(plan, name) for name in vars(SolverFigures())})


def allocate_nearby(
    curves: Sequence[np.ndarray],
    allowed: AllowedCosts,
    arguments: dict[str, Any],
    engine: Engine = LOCAL,
) -> ExplainedAllocation:
    """The best plan among the allowed discounts near the continuous optimum, with a proven gap.

    Args:
        curves: size, a and b.
        arguments: The keyword arguments of `allocate`, without the bounds.
    """
    lower, upper = allowed.bounds
    relaxed = engine.allocate(*curves, lower=lower, upper=upper, **arguments)
    options, is_all = allowed.near(relaxed.cost, NEARBY_OPTIONS)
    if is_all:
        return ExplainedAllocation.of(engine.allocate_discrete(*curves, options, **arguments))
    if arguments.get("tolerance"):
        # The options already surround the cheaper plan, so the tolerance must not apply twice.
        arguments = arguments | {"tolerance": None}
        if relaxed.binding == "tolerance":
            arguments["max_marginal_cost"] = relaxed.marginal_cost
    plan = engine.allocate_discrete(*curves, options, **arguments)
    # Only the relaxed problem's bound covers the discounts that were left out.
    gap = relative_gap(max(plan.bound, relaxed.bound), plan.value)
    explanation = (
        f"{relaxed.explain()} Rounded to the prices allowed, it sells {quantity(plan.total_sales)} "
        f"for {amount(plan.total_spend)}, within {100 * gap:.2g}% of the best possible."
    )
    figures = replace(figures_of(plan), binding=relaxed.binding, gap=gap)
    return ExplainedAllocation(plan, explanation, figures)
