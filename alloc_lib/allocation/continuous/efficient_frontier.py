"""The best that each budget can buy: the answer to "what should the budget be?"."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from alloc_lib.allocation.constraint import Constraint
from alloc_lib.allocation.continuous.path import Path, excess, highest_t
from alloc_lib.allocation.continuous.root_search import Evaluation, find_root
from alloc_lib.allocation.continuous.solver import marginal_cost_at
from alloc_lib.allocation.groups import GroupCaps, group_tree
from alloc_lib.allocation.market import as_number, checked_market
from alloc_lib.jit import read_only

# Where bounds do not end the frontier, it ends at this share of all the units left to win.
_USEFUL_SHARE = 0.99


@dataclass(frozen=True, eq=False)
class Frontier:
    """Optimal plans at evenly spaced spends, from the least possible. Fields as in `Allocation`."""

    spend: np.ndarray
    sales: np.ndarray
    value: np.ndarray
    marginal_cost: np.ndarray


def frontier(
    size: ArrayLike,
    a: ArrayLike,
    b: ArrayLike,
    *,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    objective: str = "units",
    base_price: ArrayLike | None = None,
    unit_cost: ArrayLike | None = None,
    group_caps: Sequence[GroupCaps] = (),
    points: int = 50,
    max_spend: float | None = None,
) -> Frontier:
    """Solve `allocate` for `points` budgets, up to `max_spend` or the most that is of any use."""
    market = checked_market(size, a, b, lower, upper, objective, base_price, unit_cost)
    if not isinstance(points, int | np.integer) or points < 2:
        raise ValueError(f"points must be a whole number, 2 or more, not {points!r}.")
    most = np.inf if max_spend is None else as_number("max_spend", max_spend)
    rule = Constraint("budget", most, most)
    tree = group_tree(group_caps, market.count)
    path = Path(market.take(tree.order), rule, tree.groups) if tree else Path(market, rule, [])

    def over(rule: Constraint, t: float) -> Evaluation:
        return excess(rule, path.at(t), t, path.allowance)

    first, last = path.at(0.0), path.at(highest_t(market))
    high = min(path.flat_stretch()[0], highest_t(market))
    if first.spend > most:
        raise rule.refusal(first.spend, market, path.easiest_plan)
    if most == np.inf and not market.netting and np.isinf(market.upper).any():
        useful = first.gross + _USEFUL_SHARE * (last.gross - first.gross)
        floor = Constraint("tolerance", useful, -useful, per_outlay=0.0, per_gross=1.0)
        high = find_root(lambda t: over(floor, t).negated(), 0.0, high, high, from_above=True)
        last = path.at(high)

    rows, t = [], 0.0
    for budget in np.linspace(first.spend, min(last.spend, most), points).tolist():
        if budget >= last.spend:
            t = high
        elif budget > first.spend:
            t = find_root(partial(over, Constraint("budget", budget, budget)), t, high, t or high)
        sums = path.at(t)
        value = sums.gross - market.netting * sums.spend
        marginal_cost = marginal_cost_at(path, t, rule_binds=True) if budget < last.spend else t
        rows.append((sums.spend, sums.sales, value, marginal_cost))
    return Frontier(*map(read_only, np.array(rows).T))
