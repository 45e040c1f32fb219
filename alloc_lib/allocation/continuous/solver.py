"""The best discounts when any within bounds is allowed, by a search on the marginal cost t."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from alloc_lib.allocation.constraint import Constraint, checked_constraint, checked_stops
from alloc_lib.allocation.continuous.path import Path, excess, highest_t, path_of
from alloc_lib.allocation.continuous.root_search import Evaluation, find_root
from alloc_lib.allocation.groups import GroupCaps, group_tree
from alloc_lib.allocation.market import checked_market
from alloc_lib.allocation.result import Allocation, slack_reason
from alloc_lib.jit import read_only


def allocate(
    size: ArrayLike,
    a: ArrayLike,
    b: ArrayLike,
    *,
    budget: float | None = None,
    min_profit: float | None = None,
    min_roi: float | None = None,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    objective: str = "units",
    base_price: ArrayLike | None = None,
    unit_cost: ArrayLike | None = None,
    group_caps: Sequence[GroupCaps] = (),
    max_marginal_cost: float | None = None,
    tolerance: float | None = None,
    carried: float = 0.0,
) -> Allocation:
    """Choose each segment's cost (discount per unit) to maximise the objective under one rule.

    A segment sells `size / (1 + exp(-(a + b * cost)))` and spends `cost * sales`.

    >>> plan = allocate([100, 200], [-1, 0], [0.8, 0.2], budget=150, lower=0)
    >>> plan.cost.round(2).tolist(), plan.binding
    ([2.2, 0.0], 'budget')

    Args:
        size, a, b: The curves. Like the bounds and prices: one figure a segment, or one for all.
        budget: The most that may be spent.
        min_profit: A floor on sum((base_price - unit_cost - cost) * sales); with no `unit_cost`,
            on minus the spend.
        min_roi: A floor on the objective per unit of spend.
        lower, upper: Bounds on cost. Equal bounds pin a segment.
        objective: "units", or "revenue" or "margin", both net of the discount.
        base_price, unit_cost: Needed for revenue (the first) and margin (both).
        group_caps: Caps on the spend of disjoint or nested groups.
        max_marginal_cost: Stop early where one more sale would cost more than this.
        tolerance: Stop early at the cheapest plan within this share of the optimum.
        carried: Slack from earlier days: value - min_roi * spend + carried >= 0.

    Raises:
        ValueError: An argument is malformed.
        InfeasibleError: No costs keep the rule. The message says what is possible.
    """
    market = checked_market(size, a, b, lower, upper, objective, base_price, unit_cost)
    rule = checked_constraint(market, budget, min_profit, min_roi, carried)
    t_cap, tolerance = checked_stops(max_marginal_cost, tolerance)
    tree = group_tree(group_caps, market.count)
    path = path_of(market.take(tree.order), rule, tree.groups) if tree else Path(market, rule, [])

    best_t = optimum_t(path, rule)
    t, stop = stop_early(path, rule, best_t, t_cap, tolerance)
    sums = path.at(t)
    cost, sales = path.sweeper.cost, path.sweeper.sales
    groups = path.binding_groups(t)
    binding = stop or rule.name
    if not stop and t == highest_t(market):
        binding = slack_reason(market, path.market.is_deepest(cost), groups)
    marginal_cost = marginal_cost_at(path, t, binding == rule.name)
    if tree:
        cost, sales = tree.unsort(cost), tree.unsort(sales)

    value = sums.gross - market.netting * sums.outlay
    return Allocation(
        cost=read_only(cost),
        sales=read_only(sales),
        total_sales=sums.sales,
        total_spend=sums.spend,
        value=value,
        marginal_cost=marginal_cost,
        bound=value,
        binding=binding,
        binding_groups=groups,
        unspent=rule.unspent(sums.gross, sums.outlay),
        _market=market,
        _rule=rule,
    )


def optimum_t(path: Path, rule: Constraint) -> float:
    """The highest marginal cost t at which the plan still keeps the rule."""
    low, high = rule.easiest_t, highest_t(path.market)
    start = high if rule.capacity == np.inf else path.first_guess(rule, low, high)
    t = find_root(lambda t: excess(rule, path.at(t), t, path.allowance), low, high, start)
    sums = path.at(t)
    weight = rule.weight(sums.gross, sums.outlay)
    if weight > rule.capacity:
        raise rule.refusal(weight, path.market, path.easiest_plan)
    return t


def marginal_cost_at(path: Path, t: float, rule_binds: bool) -> float:
    """The marginal cost to report for the plan at t.

    That is t itself, unless every segment sits at a bound there. Then it is the cost at which the
    next segment would move if the rule binds, and otherwise that at which the last one did.
    """
    if path.at(t).slope > 0:
        return t
    last, following = path.flat_stretch()
    return following if rule_binds and following < np.inf else min(last, t)


def stop_early(
    path: Path, rule: Constraint, best_t: float, t_cap: float, tolerance: float
) -> tuple[float, str | None]:
    """The lower t that an early stop asks for, and that stop's name; or `best_t` and None.

    Args:
        t_cap: The `max_marginal_cost`.
    """
    netting = path.market.netting
    if best_t <= t_cap and not tolerance:
        return best_t, None
    best = path.at(best_t)
    best_value = best.gross - netting * best.outlay
    t, stop = best_t, None
    if tolerance:
        target = best_value - tolerance * abs(best_value)
        floor = Constraint("tolerance", tolerance, -target, per_outlay=netting, per_gross=1.0)
        t, stop = _lowest_t(path, floor, 0.0, path.flat_stretch()[0], best_t), "tolerance"
    if t_cap < t:
        t, stop = t_cap, "max_marginal_cost"
    # Below its easiest t an ROI rule tightens again, and the rule outranks an early stop.
    if t < rule.easiest_t and excess(rule, path.at(t), t, path.allowance).value > 0:
        t, stop = _lowest_t(path, rule, t, t, rule.easiest_t), rule.name
    sums = path.at(t)
    if (sums.gross, sums.outlay) == (best.gross, best.outlay):
        return best_t, None
    return t, stop


def _lowest_t(path: Path, rule: Constraint, low: float, start: float, high: float) -> float:
    """The lowest t that keeps a rule which eases as t rises."""

    def slack(t: float) -> Evaluation:
        return excess(rule, path.at(t), t, path.allowance).negated()

    return find_root(slack, low, high, start, from_above=True)
