"""Discrete plans over too many options to list: solve freely, then look around the answer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from alloc_lib.allocation import Allocation, allocate, allocate_discrete
from alloc_lib.pricing.menu import Floats

WINDOW = 32


@dataclass(frozen=True)
class Solved:
    plan: Allocation
    explanation: str
    figures: dict[str, Any]

    @classmethod
    def of(cls, plan: Allocation, explanation: str = "", **overrides: Any) -> "Solved":
        names = ["binding", "binding_groups", "marginal_cost", "gap", "roi", "incremental_roi"]
        names += ["gain_over_no_discount", "gain_over_uniform"]
        figures = {name: getattr(plan, name) for name in names}
        return cls(plan, explanation or plan.explain(), figures | overrides)


def solve_in_windows(
    curves: Sequence[Floats],
    bounds: tuple[Floats, Floats],
    options_around: Callable[[Floats], tuple[Floats, bool]],
    arguments: dict[str, Any],
) -> Solved:
    """`options_around` gives the allowed costs near a free answer, and whether that is all."""
    size, a, b = curves
    relaxed = allocate(size, a, b, lower=bounds[0], upper=bounds[1], **arguments)
    options, is_whole = options_around(relaxed.cost)
    if is_whole:
        return Solved.of(allocate_discrete(size, a, b, options, **arguments))
    if arguments.get("tolerance"):
        # The windows already sit on the cheaper plan; the tolerance must not be given twice.
        arguments = arguments | {"tolerance": None}
        if relaxed.binding == "tolerance":
            arguments["max_marginal_cost"] = relaxed.marginal_cost
    plan = allocate_discrete(size, a, b, options, **arguments)
    # Costs outside the windows are covered only by the bound of the free problem.
    bound = max(plan.bound, relaxed.bound)
    gap = (bound - plan.value) / (max(abs(bound), abs(plan.value)) or 1.0)
    explanation = (
        f"{relaxed.explain()} Rounded to the prices allowed, it sells {plan.total_sales:,.0f} for "
        f"{plan.total_spend:,.2f}, within {100 * gap:.2g}% of the best possible."
    )
    return Solved.of(plan, explanation, binding=relaxed.binding, gap=gap)


def solve_on_grid(
    curves: Sequence[Floats], bounds: tuple[Floats, Floats], step: float, arguments: dict[str, Any]
) -> Solved:
    """Every cost is a whole multiple of `step`."""
    first, last = np.ceil(bounds[0] / step - 1e-9), np.floor(bounds[1] / step + 1e-9)
    if (first > last).any():
        raise ValueError(
            f"No multiple of {step:g} lies within the bounds of row {np.argmax(first > last) + 1}. "
            "Choose a finer step, or widen them."
        )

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
