"""The Spark engine's public entry point."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from alloc_lib.allocation.batched.continuous import solve_continuous
from alloc_lib.allocation.batched.discrete import solve_discrete
from alloc_lib.allocation.batched.problem import Problem, Totals
from alloc_lib.allocation.constraint import checked_constraint
from alloc_lib.allocation.knapsack.solver import checked_ranges
from alloc_lib.allocation.market import as_floats, as_number, checked_market
from alloc_lib.spark.columns import selected
from alloc_lib.spark.inspection import inspect
from alloc_lib.spark.passes import Passes, Reader

if TYPE_CHECKING:
    from pyspark.sql import DataFrame


@dataclass(frozen=True, eq=False)
class SparkAllocation(Totals):
    """The totals that `allocate` gives, bar `gain_over_uniform`, and a plan that stays in Spark.

    Attributes:
        plan: `segment`, `cost`, `sales` and `spend`. It is lazy: each use reads the curves again.
        passes: How often the curves were read to find it.
    """

    plan: "DataFrame"
    passes: int


def allocate_on_spark(
    curves: "DataFrame",
    *,
    budget: float | None = None,
    min_profit: float | None = None,
    min_roi: float | None = None,
    step: float | None = None,
    options: ArrayLike | str | None = None,
    objective: str = "units",
    carried: float = 0.0,
) -> SparkAllocation:
    """As `allocate`, or with `step` or `options` as `allocate_discrete`, on a Spark DataFrame.

    >>> rows = [("tea", 100, -1.0, 0.8, 0), ("jam", 200, 0.0, 0.2, 0)]
    >>> curves = spark.createDataFrame(rows, ["segment", "size", "a", "b", "lower"])
    >>> found = allocate_on_spark(curves, budget=150, step=0.5)
    >>> [(row.segment, row.cost) for row in found.plan.collect()], round(found.total_spend)
    ([('tea', 2.0), ('jam', 0.0)], 129)

    Args:
        curves: `segment`, `size`, `a` and `b`; optionally `lower` and `upper` (null for no bound),
            `base_price` and `unit_cost`. They are read several times, and must not change until
            the plan has been used: save them first if they are random or costly to compute.
        step: Allow only multiples of this cost.
        options: Allow only these costs: one list for all, or the name of a column of arrays.

    Raises:
        ValueError: An argument is malformed, or a row is. The message names its segment.
        InfeasibleError: No costs keep the rule. The message says what is possible.
    """
    if step is not None:
        step = as_number("step", step)
        if options is not None or not 0 < step < math.inf:
            raise ValueError("step must be above 0 and finite, and does not go with options.")
    column, shared = (options, None) if isinstance(options, str) else (None, _shared(options))
    is_discrete = step is not None or options is not None
    frame = selected(curves, column, is_discrete)
    base_price, unit_cost = (1 if c in frame.columns else None for c in ("base_price", "unit_cost"))
    kind = checked_market(1, 0, 1, None, None, objective, base_price, unit_cost)
    rule = checked_constraint(kind, budget, min_profit, min_roi, carried)

    passes = Passes(frame, Reader(objective, step, shared))
    problem = Problem(passes.gather, kind, rule, inspect(passes))
    solution = solve_discrete(problem) if is_discrete else solve_continuous(problem)
    plan = passes.plan(solution.plan)
    return SparkAllocation(**vars(solution.totals), plan=plan, passes=passes.count)


def _shared(options: ArrayLike | None) -> np.ndarray | None:
    if options is None:
        return None
    listed = as_floats("options", options)
    if listed.ndim != 1:
        raise ValueError("options must be one list for all segments, or the name of a column.")
    checked_ranges("options", listed[None])
    return listed[None]
