"""The best costs when each segment must take one from a list."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from alloc_lib.allocation.constraint import checked_constraint, checked_stops
from alloc_lib.allocation.discrete.early_stops import DiscreteSolution, solve_with_early_stops
from alloc_lib.allocation.discrete.neighbours import pick_among_neighbours
from alloc_lib.allocation.discrete.option_tables import OptionTables
from alloc_lib.allocation.groups import GroupCaps, GroupTree, group_tree
from alloc_lib.allocation.knapsack.solver import checked_ranges
from alloc_lib.allocation.market import Market, as_floats, checked_market, take
from alloc_lib.allocation.result import Allocation, slack_reason
from alloc_lib.errors import InfeasibleError
from alloc_lib.jit import read_only

_METHODS = ("auto", "all", "neighbours")
_LONG_LIST = 16
_LARGE_TABLE = 1_000_000
# "auto" falls back on all options if the neighbours leave a wider gap than this.
_NEIGHBOURS_GAP = 1e-3


def allocate_discrete(
    size: ArrayLike,
    a: ArrayLike,
    b: ArrayLike,
    options: ArrayLike,
    *,
    budget: float | None = None,
    min_profit: float | None = None,
    min_roi: float | None = None,
    objective: str = "units",
    base_price: ArrayLike | None = None,
    unit_cost: ArrayLike | None = None,
    group_caps: Sequence[GroupCaps] = (),
    max_marginal_cost: float | None = None,
    tolerance: float | None = None,
    carried: float = 0.0,
    method: str = "auto",
) -> Allocation:
    """As `allocate`, with each cost taken from `options`. The result's `gap` is proven.

    >>> allocate_discrete([100, 200], [-1, 0], [0.8, 0.2], [0, 1, 2], budget=150).cost.tolist()
    [2.0, 0.0]

    Args:
        options: The costs allowed, in any order: shape (K,) for all segments, or (N, K) with
            short rows padded with NaN.
        method: "all" weighs every option; "neighbours" only those near the continuous optimum,
            unless none of them keeps the rule. "auto" takes the second for large, long lists.
    """
    options = np.atleast_2d(as_floats("options", options))
    lower, upper = checked_ranges("options", options)
    if method not in _METHODS:
        raise ValueError(f"method must be one of {', '.join(_METHODS)}, not {method!r}.")
    market = checked_market(size, a, b, None, None, objective, base_price, unit_cost, len(options))
    market = replace(market, lower=lower, upper=upper)
    rule = checked_constraint(market, budget, min_profit, min_roi, carried)
    t_cap, tolerance = checked_stops(max_marginal_cost, tolerance)
    tree = group_tree(group_caps, market.count)
    ordered, groups = (market.take(tree.order), tree.groups) if tree else (market, [])
    options = take(options, tree.order) if tree else options

    width = options.shape[1]
    long_lists = width > _LONG_LIST and market.count * width > _LARGE_TABLE
    if method == "neighbours" or (method == "auto" and long_lists):
        # Among premiums a lower cost can spend more, so the neighbours may all break the rule.
        with suppress(InfeasibleError):
            near = pick_among_neighbours(ordered, rule, groups, options, t_cap, tolerance)
            plan = _allocation(market, tree, *near)
            if method == "neighbours" or plan.gap <= _NEIGHBOURS_GAP:
                return plan
    tables = OptionTables(ordered, rule, groups, options)
    return _allocation(market, tree, tables, solve_with_early_stops(tables, t_cap, tolerance))


def _allocation(
    market: Market, tree: GroupTree | None, tables: OptionTables, pick: DiscreteSolution
) -> Allocation:
    """Work out the chosen plan's own figures, and refuse it if they break a limit."""
    rule, cost = tables.rule, tables.cost(pick.selection.choice)
    sales, spend = tables.sales_and_spend(cost)
    for group in reversed(tables.groups):
        if (group_spend := float(spend[group.rows].sum())) > group.cap:
            raise group.refusal(group_spend)
    total_sales, total_spend = float(sales.sum()), float(spend.sum())
    gross, outlay = tables.gross_and_outlay(sales, spend)
    if (weight := rule.weight(gross, outlay)) > rule.capacity:
        refusal = rule.refusal(weight, market, tables.easiest_plan)
        if tables.groups and tables.weights is not tables.spends:
            raise InfeasibleError(f"{refusal} That is the best plan found within the group caps.")
        raise refusal

    binding = pick.stop or slack_reason(market, tables.market.is_deepest(cost), pick.binding_groups)
    if tree:
        cost, sales = tree.unsort(cost), tree.unsort(sales)
    value = gross - market.netting * outlay
    return Allocation(
        cost=read_only(cost),
        sales=read_only(sales),
        total_sales=total_sales,
        total_spend=total_spend,
        value=value,
        marginal_cost=pick.marginal_cost,
        bound=max(pick.bound, value),
        binding=binding,
        binding_groups=pick.binding_groups,
        unspent=rule.unspent(gross, outlay),
        _market=market,
        _rule=rule,
    )
