"""The search on shelves, among the plans that keep every tie."""

import numpy as np

from alloc_lib.allocation.shelves.multipliers import Multipliers, ShelfSearch
from alloc_lib.allocation.shelves.problem import ShelfProblem
from alloc_lib.allocation.tied.kernels import Worth
from alloc_lib.allocation.tied.plans import TiedPlans


class TiedSearch(ShelfSearch):
    def __init__(self, problem: ShelfProblem, plans: TiedPlans) -> None:
        super().__init__(problem)
        self.plans = plans
        self._last = plans.start

    def plain_plans(self) -> list[np.ndarray]:
        spend, zeros = self.problem.spend, np.zeros_like(self.problem.spend)
        cheapest = self.plans.improved(self.plans.start, self._tables(-spend, zeros, zeros))
        return [self.plans.start, cheapest]

    def best_response(self, multipliers: Multipliers) -> np.ndarray:
        problem = self.problem
        worth = problem.value - multipliers.charges(problem)
        tables = self._tables(worth, problem.growth, problem.borrowed)
        self._last = self.plans.improved(self._last, tables)
        return self._last

    def _tables(self, worth: np.ndarray, growth: np.ndarray, borrowed: np.ndarray) -> Worth:
        return Worth(self.problem.shelf, self.problem.substitution, growth, worth, borrowed)
