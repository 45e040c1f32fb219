"""Options in batches: a small knapsack, whose rows are lots and whose columns are prices.

At any price of weight a segment's best option lies next to its best continuous cost. A pass sums
the value and weight of those options for each lot, at a few prices. Every price proves a bound,
and giving each lot a price of its own splits even a market of identical segments.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from alloc_lib.allocation.batched.batch import LOTS, Batch
from alloc_lib.allocation.batched.ladder import DEAREST, Ladder, t_at
from alloc_lib.allocation.batched.lot_kernel import choose_by_lot
from alloc_lib.allocation.batched.problem import Problem, Solution, Totals
from alloc_lib.allocation.jit import read_only
from alloc_lib.allocation.knapsack import best_selection
from alloc_lib.allocation.market import NO_UPPER
from alloc_lib.allocation.menu import Menu
from alloc_lib.allocation.path import highest_t
from alloc_lib.allocation.relaxation import row_maxima
from alloc_lib.allocation.result import slack_reason
from alloc_lib.allocation.rules import Rule, checked_rule
from alloc_lib.allocation.sweep import Sweeper

_MOST_LADDERS = 12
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
    return Solution(totals, partial(_plan, rule, problem.margin, prices))


def _search(problem: Problem) -> tuple[np.ndarray, float, float]:
    """Each lot's price, the price of the capacity, and a bound on the value of any plan."""
    capacity, ladder = problem.rule.capacity, Ladder(problem.likely_price)
    tried: list[float] = []
    table, bound = np.empty((LOTS, 0, 2)), np.inf
    for _ in range(_MOST_LADDERS):
        sums = problem.gather(partial(_lot_sums, problem.rule, problem.margin, ladder.rungs))
        for price, (value, weight) in zip(ladder.rungs, sums.sum(axis=0).tolist(), strict=True):
            if price < DEAREST:
                bound = min(bound, value + (price and price * (capacity - weight)))
        tried, sums = tried + ladder.rungs, _coarsened(sums)
        table = np.hstack([table, sums])
        ladder.update((sums[..., 1].sum(axis=0) - capacity).tolist())
        if ladder.estimate == 0:
            return np.zeros(LOTS), 0.0, bound

        values, weights = table[..., 0], table[..., 1]
        best = best_selection(values, weights, capacity)
        relaxed = row_maxima(values - best.price * weights).sum() + best.price * capacity
        scale = abs(best.value)
        enough = np.clip(0.1 * (bound - best.value), _NEGLIGIBLE * scale, _SLIGHT * scale)
        if ladder.is_settled or bound - relaxed <= enough:
            break
        if ladder.missed and best.price:  # spend jumps, most likely at this very price
            ladder.rungs += [best.price * (1 - 1e-9), best.price * (1 + 1e-9)]
    return np.array(tried)[best.choice], best.price, bound


def _coarsened(sums: np.ndarray) -> np.ndarray:
    """Rounded up to 36 bits, so that the order of adding seldom decides between equal lots."""
    fraction, exponent = np.frexp(sums)
    return np.ldexp(np.ceil(fraction * 2.0**36), exponent - 36)


def _totals(problem: Problem, prices: np.ndarray, is_slack: bool = False) -> list[float]:
    """Of the very plan that will be handed out, so the rule is checked on what is spent."""
    measure = partial(_plan_sums, problem.rule, problem.margin, prices, is_slack)
    return problem.gather(
        measure, lambda x, y: np.append(x[:-1] + y[:-1], max(x[-1], y[-1]))
    ).tolist()


def _easiest_plan(problem: Problem, roi: float) -> tuple[float, float]:
    rule = checked_rule(problem.kind, None, None, roi)
    _, spend, gross, *_ = _totals(replace(problem, rule=rule), np.full(LOTS, DEAREST))
    return gross - problem.kind.netting * spend, spend


def _choose(
    rule: Rule, margin: float, prices: np.ndarray, batch: Batch
) -> tuple[Menu, np.ndarray, np.ndarray]:
    """The options weighed, each segment's choice among them, and each lot's value and weight."""
    market = batch.market
    if prices.min() == prices.max():
        t, own_t = t_at(float(prices[0]), rule, market), NO_UPPER
    else:
        distinct, which = np.unique(prices, return_inverse=True)
        ts = np.array([t_at(price, rule, market) for price in distinct.tolist()])
        t, own_t = highest_t(market), read_only(ts[which][batch.lot])
    sweeper = Sweeper(market, *rule.offset_and_worth(market), own_t)
    sweeper.at(t)
    menu = Menu(market, rule, [], batch.allowed_near(sweeper.cost), margin)
    choice, sums = np.empty(market.count, np.int64), np.zeros((LOTS, 2))
    choose_by_lot(menu.values, menu.weights, batch.lot, read_only(prices), choice, sums)
    return menu, choice, sums


def _lot_sums(rule: Rule, margin: float, prices: list[float], batch: Batch) -> np.ndarray:
    return np.stack([_choose(rule, margin, np.full(LOTS, p), batch)[2] for p in prices], axis=1)


def _plan_sums(
    rule: Rule, margin: float, prices: np.ndarray, is_slack: bool, batch: Batch
) -> np.ndarray:
    menu, choice, _ = _choose(rule, margin, prices, batch)
    cost = menu.cost(choice)
    sales, spend = menu.sales_and_spend(cost)
    shallower, last_move = not batch.market.is_deepest(cost), 0.0
    if is_slack:
        below = batch.allowed_near(cost - 0.5 * (batch.step or 0.0))
        steps = Menu(batch.market, rule, [], np.column_stack([cost, below]), margin)
        last_move = steps.last_move(np.zeros_like(choice))
    gross, outlay = menu.gross_and_outlay(sales, spend)
    return np.array([sales.sum(), spend.sum(), gross, outlay, shallower, last_move])


def _plan(
    rule: Rule, margin: float, prices: np.ndarray, batch: Batch
) -> tuple[np.ndarray, np.ndarray]:
    menu, choice, _ = _choose(rule, margin, prices, batch)
    cost = menu.cost(choice)
    return cost, menu.sales_and_spend(cost)[0]
