"""Discrete discounts for a market that is seen only in batches.

At any multiplier, a segment's best option lies next to its best continuous discount. A pass sums
the value and weight of those options in each hash bucket, at a few multipliers. A small knapsack
then picks one multiplier for each bucket, which can split even a market of identical segments.
Every multiplier tried also proves a bound.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from alloc_lib.allocation.batched.batch import BUCKETS, Batch
from alloc_lib.allocation.batched.bucket_kernel import choose_by_bucket
from alloc_lib.allocation.batched.multiplier_search import (
    HIGHEST_MULTIPLIER,
    MultiplierSearch,
    t_at,
)
from alloc_lib.allocation.batched.problem import Problem, Solution, Totals
from alloc_lib.allocation.constraint import Constraint, checked_constraint
from alloc_lib.allocation.continuous.path import highest_t
from alloc_lib.allocation.continuous.sweep import Sweeper
from alloc_lib.allocation.discrete.option_tables import OptionTables
from alloc_lib.allocation.knapsack.relaxation import row_maxima
from alloc_lib.allocation.knapsack.solver import best_selection
from alloc_lib.allocation.market import NO_UPPER
from alloc_lib.allocation.result import slack_reason
from alloc_lib.jit import read_only

_MOST_PASSES = 12
# The search ends once further prices could gain no more than this share.
_NEGLIGIBLE = 1e-7
# Or this share, if rounding to options loses ten times as much whatever the prices.
_SLIGHT = 1e-5


def solve_discrete(problem: Problem) -> Solution:
    rule, kind = problem.rule, problem.kind
    prices, price, bound = _search(problem)
    sales, spend, gross, outlay, shallower, last_move = _totals(problem, prices, not price)
    if (weight := rule.weight(gross, outlay)) > rule.capacity:
        raise rule.refusal(weight, kind, partial(_easiest_plan, problem))
    value = gross - kind.netting * outlay
    totals = Totals(
        total_sales=sales,
        total_spend=spend,
        value=value,
        marginal_cost=rule.t_at(price, kind.netting) if price else last_move,
        bound=max(bound, value),
        binding=rule.name if price else slack_reason(kind, not shallower),
        binding_groups=(),
        unspent=rule.unspent(gross, outlay),
        _market=kind,
        _rule=rule,
        _baseline=problem.baseline,
    )
    return Solution(totals, partial(_plan, rule, problem.allowance, prices))


def _search(problem: Problem) -> tuple[np.ndarray, float, float]:
    """Each bucket's price, the price of the capacity, and a bound on the value of any plan."""
    capacity, search = problem.rule.capacity, MultiplierSearch(problem.likely_price)
    tried: list[float] = []
    table, bound = np.empty((BUCKETS, 0, 2)), np.inf
    for _ in range(_MOST_PASSES):
        sums = problem.gather(partial(_bucket_sums, problem.rule, problem.allowance, search.trials))
        for price, (value, weight) in zip(search.trials, sums.sum(axis=0).tolist(), strict=True):
            if price < HIGHEST_MULTIPLIER:
                bound = min(bound, value + (price and price * (capacity - weight)))
        tried, sums = tried + search.trials, _coarsened(sums)
        table = np.hstack([table, sums])
        search.update((sums[..., 1].sum(axis=0) - capacity).tolist())
        if search.estimate == 0:
            return np.zeros(BUCKETS), 0.0, bound

        values, weights = table[..., 0], table[..., 1]
        best = best_selection(values, weights, capacity)
        relaxed = row_maxima(values - best.price * weights).sum() + best.price * capacity
        scale = abs(best.value)
        enough = np.clip(0.1 * (bound - best.value), _NEGLIGIBLE * scale, _SLIGHT * scale)
        if search.is_settled or bound - relaxed <= enough:
            break
        if search.missed and best.price:  # spend jumps, most likely at this very price
            search.trials += [best.price * (1 - 1e-9), best.price * (1 + 1e-9)]
    return np.array(tried)[best.choice], best.price, bound


def _coarsened(sums: np.ndarray) -> np.ndarray:
    """Rounded up to 36 bits, so that the order of adding seldom decides between equal buckets."""
    fraction, exponent = np.frexp(sums)
    return np.ldexp(np.ceil(fraction * 2.0**36), exponent - 36)


def _totals(problem: Problem, prices: np.ndarray, is_slack: bool = False) -> list[float]:
    """The totals of the plan that will be returned, so that the rule is checked on that one."""
    measure = partial(_plan_sums, problem.rule, problem.allowance, prices, is_slack)
    return problem.gather(
        measure, lambda x, y: np.append(x[:-1] + y[:-1], max(x[-1], y[-1]))
    ).tolist()


def _easiest_plan(problem: Problem, roi: float) -> tuple[float, float]:
    rule = checked_constraint(problem.kind, None, None, roi)
    _, spend, gross, *_ = _totals(replace(problem, rule=rule), np.full(BUCKETS, HIGHEST_MULTIPLIER))
    return gross - problem.kind.netting * spend, spend


def _choose(
    rule: Constraint, allowance: float, prices: np.ndarray, batch: Batch
) -> tuple[OptionTables, np.ndarray, np.ndarray]:
    """The options weighed, each segment's choice among them, and each bucket's value and weight."""
    market = batch.market
    if prices.min() == prices.max():
        t, own_t = t_at(float(prices[0]), rule, market), NO_UPPER
    else:
        distinct, which = np.unique(prices, return_inverse=True)
        ts = np.array([t_at(price, rule, market) for price in distinct.tolist()])
        t, own_t = highest_t(market), read_only(ts[which][batch.bucket])
    sweeper = Sweeper(market, *rule.offset_and_worth(market), own_t)
    sweeper.at(t)
    tables = OptionTables(market, rule, [], batch.allowed_near(sweeper.cost), allowance)
    choice, sums = np.empty(market.count, np.int64), np.zeros((BUCKETS, 2))
    choose_by_bucket(tables.values, tables.weights, batch.bucket, read_only(prices), choice, sums)
    return tables, choice, sums


def _bucket_sums(
    rule: Constraint, allowance: float, prices: list[float], batch: Batch
) -> np.ndarray:
    return np.stack(
        [_choose(rule, allowance, np.full(BUCKETS, p), batch)[2] for p in prices], axis=1
    )


def _plan_sums(
    rule: Constraint, allowance: float, prices: np.ndarray, is_slack: bool, batch: Batch
) -> np.ndarray:
    tables, choice, _ = _choose(rule, allowance, prices, batch)
    cost = tables.cost(choice)
    sales, spend = tables.sales_and_spend(cost)
    shallower, last_move = not batch.market.is_deepest(cost), 0.0
    if is_slack:
        below = batch.allowed_near(cost - 0.5 * (batch.step or 0.0))
        steps = OptionTables(batch.market, rule, [], np.column_stack([cost, below]), allowance)
        last_move = steps.last_move(np.zeros_like(choice))
    gross, outlay = tables.gross_and_outlay(sales, spend)
    return np.array([sales.sum(), spend.sum(), gross, outlay, shallower, last_move])


def _plan(
    rule: Constraint, allowance: float, prices: np.ndarray, batch: Batch
) -> tuple[np.ndarray, np.ndarray]:
    tables, choice, _ = _choose(rule, allowance, prices, batch)
    cost = tables.cost(choice)
    return cost, tables.sales_and_spend(cost)[0]
