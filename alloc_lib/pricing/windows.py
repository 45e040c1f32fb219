"""Discrete plans over too many options to list: solve freely, then look around the answer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from alloc_lib import allocation
from alloc_lib.allocation import Allocation
from alloc_lib.allocation.grid import steps_within
from alloc_lib.allocation.result import Outcome
from alloc_lib.allocation.rules import relative_gap
from alloc_lib.pricing.menu import Floats

WINDOW = 32


def figures_of(plan: Outcome) -> dict[str, Any]:
    names = ["binding", "binding_groups", "marginal_cost", "gap", "roi", "incremental_roi"]
    names += ["gain_over_no_discount", "gain_over_uniform"]
    return {name: getattr(plan, name) for name in names}


@dataclass(frozen=True)
class Solved:
    plan: Allocation
    explanation: str
    figures: dict[str, Any]

    @classmethod
    def of(cls, plan: Allocation, explanation: str = "", **overrides: Any) -> "Solved":
        return cls(plan, explanation or plan.explain(), figures_of(plan) | overrides)


def solve_in_windows(
    curves: Sequence[Floats],
    bounds: tuple[Floats, Floats],
    options_around: Callable[[Floats], tuple[Floats, bool]],
    arguments: dict[str, Any],
    engine: Any = allocation,
) -> Solved:
    """`options_around` gives the allowed costs near a free answer, and whether that is all.

    `engine` has `allocate` and `allocate_discrete`.
    """
    size, a, b = curves
    relaxed = engine.allocate(size, a, b, lower=bounds[0], upper=bounds[1], **arguments)
    options, is_whole = options_around(relaxed.cost)
    if is_whole:
        return Solved.of(engine.allocate_discrete(size, a, b, options, **arguments))
    if arguments.get("tolerance"):
        # The windows already sit on the cheaper plan; the tolerance must not be given twice.
        arguments = arguments | {"tolerance": None}
        if relaxed.binding == "tolerance":
            arguments["max_marginal_cost"] = relaxed.marginal_cost
    plan = engine.allocate_discrete(size, a, b, options, **arguments)
    # Costs outside the windows are covered only by the bound of the free problem.
    gap = relative_gap(max(plan.bound, relaxed.bound), plan.value)
    explanation = (
        f"{relaxed.explain()} Rounded to the prices allowed, it sells {plan.total_sales:,.0f} for "
        f"{plan.total_spend:,.2f}, within {100 * gap:.2g}% of the best possible."
    )
    return Solved.of(plan, explanation, binding=relaxed.binding, gap=gap)


def solve_on_grid(
    curves: Sequence[Floats], bounds: tuple[Floats, Floats], step: float, arguments: dict[str, Any]
) -> Solved:
    """Every cost is a whole multiple of `step`."""
    first, last = steps_within(*bounds, step)

    def options_around(cost: Floats) -> tuple[Floats, bool]:
        start = np.maximum(
            first, np.minimum(np.floor(cost / step) - WINDOW // 2, last - WINDOW + 1)
        )
        steps = np.column_stack([start[:, None] + np.arange(WINDOW), np.clip(0, first, last)])
        options = np.clip(steps * step, bounds[0][:, None], bounds[1][:, None])
        return np.where(steps <= last[:, None], options, np.nan), bool(
            (last - first < WINDOW).all()
        )

    return solve_in_windows(curves, (first * step, last * step), options_around, arguments)
