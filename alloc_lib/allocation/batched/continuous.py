"""Continuous costs in batches: the one-machine search, on a path whose sweeps are passes."""

from functools import partial

import numpy as np

from alloc_lib.allocation.batched.batch import Batch
from alloc_lib.allocation.batched.multiplier_search import MultiplierSearch, t_at
from alloc_lib.allocation.batched.problem import Problem, Solution, Totals
from alloc_lib.allocation.constraint import Constraint
from alloc_lib.allocation.continuous.path import Path, excess, highest_t
from alloc_lib.allocation.continuous.solver import marginal_cost_at, optimum_t
from alloc_lib.allocation.continuous.sweep import Sums, Sweeper
from alloc_lib.allocation.result import slack_reason

_MOST_PASSES = 6


def solve_continuous(problem: Problem) -> Solution:
    path, rule, kind = BatchedPath(problem), problem.rule, problem.kind
    t = optimum_t(path, rule)
    sums = path.at(t)
    binding = slack_reason(kind, path.is_deepest[t]) if t == highest_t(kind) else rule.name
    value = sums.gross - kind.netting * sums.outlay
    totals = Totals(
        total_sales=sums.sales,
        total_spend=sums.spend,
        value=value,
        marginal_cost=marginal_cost_at(path, t, binding == rule.name),
        bound=value,
        binding=binding,
        binding_groups=(),
        unspent=rule.unspent(sums.gross, sums.outlay),
        _market=kind,
        _rule=rule,
        _baseline=problem.baseline,
    )
    return Solution(totals, partial(_plan, rule, t))


class BatchedPath(Path):
    def __init__(self, problem: Problem) -> None:
        self.market, self.allowance = problem.kind, problem.allowance
        self.is_deepest: dict[float, bool] = {}
        self._problem = problem
        self._seen: dict[float, Sums] = {}
        self._latest = 0.0

    def at(self, t: float) -> Sums:
        self._latest = t
        return self._at_each([t])[0]

    def flat_stretch(self) -> tuple[float, float]:
        measure = partial(_flat_stretch, self._problem.rule, self._latest)
        last, following = self._problem.gather(measure, np.maximum).tolist()
        return last, -following

    def first_guess(self, rule: Constraint, low: float, high: float) -> float:
        """Try several multipliers a pass until they bracket the root closely."""
        search = MultiplierSearch(self._problem.likely_price)
        for climbed in range(_MOST_PASSES):
            ts = [t_at(price, rule, self.market) for price in search.trials]
            swept = zip(self._at_each(ts), ts, strict=True)
            readings = [excess(rule, sums, t, self.allowance) for sums, t in swept]
            for t, reading in zip(ts, readings, strict=True):
                if -reading.window <= reading.value <= 0:
                    return t
            search.update([reading.value for reading in readings])
            is_close = climbed and search.trials and search.trials[-1] < 1.05 * search.trials[0]
            if search.is_settled or is_close:
                break
        return t_at(search.estimate, rule, self.market)

    def _at_each(self, ts: list[float]) -> list[Sums]:
        if new := sorted(set(ts) - self._seen.keys()):
            rows = self._problem.gather(partial(_sums, self._problem.rule, new)).tolist()
            for t, (*sums, shallower) in zip(new, rows, strict=True):
                self._seen[t], self.is_deepest[t] = Sums(*sums), not shallower
        return [self._seen[t] for t in ts]


def _sweeper(rule: Constraint, batch: Batch) -> Sweeper:
    return Sweeper(batch.market, *rule.offset_and_worth(batch.market))


def _sums(rule: Constraint, ts: list[float], batch: Batch) -> np.ndarray:
    sweeper = _sweeper(rule, batch)
    return np.array([[*sweeper.at(t), not batch.market.is_deepest(sweeper.cost)] for t in ts])


def _flat_stretch(rule: Constraint, t: float, batch: Batch) -> np.ndarray:
    sweeper = _sweeper(rule, batch)
    sweeper.at(t)
    last, following = sweeper.flat_stretch()
    return np.array([last, -following])


def _plan(rule: Constraint, t: float, batch: Batch) -> tuple[np.ndarray, np.ndarray]:
    sweeper = _sweeper(rule, batch)
    sweeper.at(t)
    return sweeper.cost, sweeper.sales
