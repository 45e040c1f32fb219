"""The search for the prices of money at which shelves, each choosing alone, keep every limit."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from alloc_lib.allocation.shelves.kernels import ascend
from alloc_lib.allocation.shelves.problem import ShelfProblem

_LOG_RANGE = (-14.0, 22.0)
"""Of a multiplier, about the value of a typical unit of money."""
_BISECTIONS = 17
_ROUNDS_WITH_CAPS = 3
_RISES = 1 + 1e-3 * 1.5 ** np.arange(32)


@dataclass(frozen=True, eq=False)
class Multipliers:
    rule: float
    """The objective that a unit of the budget rule's slack is worth."""
    groups: np.ndarray
    """The least that a unit of spend is charged in each capped group."""

    def surcharges(self, problem: ShelfProblem) -> np.ndarray:
        """What each group's cap adds to the price of spend, beyond the rule and its parents."""
        charged, added = np.empty((2, len(self.groups)))
        for number, group in enumerate(problem.groups):
            outer = charged[group.parent] if group.depth else self.rule * problem.rule.per_outlay
            charged[number] = max(outer, self.groups[number])
            added[number] = charged[number] - outer
        return added

    def charges(self, problem: ShelfProblem) -> np.ndarray:
        """What each option is charged for the limits that it uses up."""
        charges = self.rule * problem.weight
        if problem.groups:
            surcharge = np.append(self.surcharges(problem), 0.0)[problem.group_of].sum(axis=0)
            charges += surcharge[:, None] * problem.spend
        return charges


class ShelfSearch:
    def __init__(self, problem: ShelfProblem) -> None:
        self.problem = problem
        self._nearest_base = self._last = np.nanargmin(np.abs(problem.cost), axis=1)
        value, weight, spend = map(_spread, (problem.value, problem.weight, problem.spend))
        self._scale, self._group_scale = value / weight, value / spend

    def plain_plans(self) -> list[np.ndarray]:
        """Those to fall back on: the nearest to base prices, and the cheapest."""
        return [self._nearest_base, np.nanargmin(self.problem.spend, axis=1)]

    def best_response(self, multipliers: Multipliers) -> np.ndarray:
        """Each shelf's best prices: the better of an ascent from base prices and from the last."""
        problem = self.problem
        worth = problem.value - multipliers.charges(problem)
        tables = (problem.starts, problem.substitution, problem.growth, worth, problem.borrowed)
        fresh, warm = self._nearest_base.copy(), self._last.copy()
        reached = np.full((2, len(problem.substitution)), -np.inf)
        ascend(warm, *tables, reached[1])
        if problem.substitution.any():
            ascend(fresh, *tables, reached[0])
        self._last = np.where((reached[0] > reached[1])[problem.shelf], fresh, warm)
        return self._last

    def run(self) -> tuple[Multipliers, np.ndarray]:
        """The multipliers and their plan. It breaks a limit if none was found that keeps all."""
        problem = self.problem

        def keeps_rule(choice: np.ndarray) -> bool:
            return problem.totals(choice).slack >= 0

        found, choice = self.for_rule(Multipliers(0.0, np.zeros(len(problem.groups))), keeps_rule)
        for _ in range(_ROUNDS_WITH_CAPS):
            if (problem.totals(choice).group_slack >= 0).all():
                break
            for depth in reversed(range(len(problem.group_of))):
                found = self._for_groups(found, depth)
            found, choice = self.for_rule(found, keeps_rule)
        # Groups that share shelves disturb each other, so those still over are charged ever more.
        for rise in _RISES if problem.groups else ():
            totals = problem.totals(choice)
            if totals.is_feasible:
                break
            rule = max(found.rule, 1e-6 * self._scale) * rise if totals.slack < 0 else found.rule
            least = max(found.rule * problem.rule.per_outlay, 1e-6 * self._group_scale)
            raised = np.maximum(found.groups, least) * rise
            found = Multipliers(rule, np.where(totals.group_slack < 0, raised, found.groups))
            choice = self.best_response(found)
        return found, choice

    def for_rule(
        self, held: Multipliers, is_enough: Callable[[np.ndarray], bool]
    ) -> tuple[Multipliers, np.ndarray]:
        """The least multiplier on the rule whose plan `is_enough`; or else the greatest."""
        tried = replace(held, rule=0.0)
        if is_enough(choice := self.best_response(tried)):
            return tried, choice
        (low, high), best = _LOG_RANGE, None
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            tried = replace(held, rule=self._scale * np.exp(middle))
            if is_enough(choice := self.best_response(tried)):
                high, best = middle, (tried, choice)
            else:
                low = middle
        return best or (tried, choice)

    def _for_groups(self, held: Multipliers, depth: int) -> Multipliers:
        """Bisect for all groups of one depth at once."""
        is_sought = np.array([group.depth == depth for group in self.problem.groups])
        low, high = (np.full(len(is_sought), end) for end in _LOG_RANGE)
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            groups = np.where(is_sought, self._group_scale * np.exp(middle), held.groups)
            choice = self.best_response(replace(held, groups=groups))
            fits = self.problem.totals(choice).group_slack >= 0
            low, high = np.where(fits, low, middle), np.where(fits, middle, high)
        found = np.where(low > _LOG_RANGE[0], self._group_scale * np.exp(high), 0.0)
        return replace(held, groups=np.where(is_sought, found, held.groups))


def _spread(table: np.ndarray) -> float:
    return float((np.nanmax(table, axis=1) - np.nanmin(table, axis=1)).sum()) or 1.0
