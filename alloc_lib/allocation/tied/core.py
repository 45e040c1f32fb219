"""The moves nearest to paying their way, chosen among by HiGHS.

A small problem's core holds all its moves. Each move is valued as if it were made alone, which is
exact unless lines share a shelf. So every answer is checked on its exact totals.
"""

import numpy as np
from scipy import sparse

from alloc_lib.allocation.shelves.multipliers import Multipliers
from alloc_lib.allocation.shelves.problem import ShelfProblem, chosen
from alloc_lib.allocation.tied.integer_program import Limits, best_moves
from alloc_lib.allocation.tied.line_moves import LineMoves, summing
from alloc_lib.allocation.tied.plans import TiedPlans

_WHOLE_CORE, _CORE = 1500, 400
"""A problem with up to the first number of moves is solved whole; else the second are chosen."""
_MOST_ROUNDS = 8
_FEW_OPTIONS = 64
_GAP = 5e-4
"""The share of the gain that is not worth searching for."""


def polish_core(
    problem: ShelfProblem, plans: TiedPlans, multipliers: Multipliers, choice: np.ndarray
) -> np.ndarray:
    """A plan at least as good as `choice`, which must keep every limit."""
    best, most_moves = problem.totals(choice).value, np.inf
    at_base = problem.totals(np.nanargmin(np.abs(problem.cost), axis=1)).value
    # With few lines, two moves on one shelf disturb each other most, and more tries cost least.
    options = np.isfinite(problem.cost[plans.links.line_rows[plans.links.line_starts[:-1]]])
    is_persistent = bool(problem.substitution.any() and options.sum() <= _FEW_OPTIONS)
    tried = [choice] * is_persistent
    for _ in range(_MOST_ROUNDS):
        enough = _GAP * abs(best - at_base)
        found = _Core(problem, plans, multipliers, choice).solve(most_moves, enough, tried)
        if (moves := len(np.unique(plans.links.line_of[found != choice]))) == 0:
            break
        tried.append(found)
        if not problem.totals(found).is_feasible:
            found = _Core(problem, plans, multipliers, found).solve(min(moves, 3), enough, tried)
            tried.append(found)
        totals = problem.totals(found)
        if totals.is_feasible and totals.value > best and plans.keeps_ties(found):
            choice, best, gained = found, totals.value, totals.value - best
            if gained < enough and not is_persistent:
                break
        elif not is_persistent and (most_moves := moves // 2) == 0:
            break
    return choice


class _Core:
    def __init__(
        self, problem: ShelfProblem, plans: TiedPlans, multipliers: Multipliers, choice: np.ndarray
    ) -> None:
        self.problem, self.links, self.choice = problem, plans.links, choice
        links = self.links
        self.moves = LineMoves(problem, links.line_of, choice)
        gain = self.moves.gain
        doubt = np.abs(gain - self.moves.changes(multipliers.charges(problem)))
        doubt[links.line_of, choice] = np.nan
        count = np.isfinite(doubt).sum()
        nearest = np.argsort(doubt, axis=None, kind="stable")
        picked = np.sort(nearest[: count if count <= _WHOLE_CORE else _CORE])
        self.line, self.option = np.divmod(picked, doubt.shape[1])
        self.gain = gain[self.line, self.option]
        # Each move, once for every row of its line.
        members = summing(links.line_of)[self.line].tocoo()
        self._move, self._row = members.row, members.col

    def solve(self, most_moves: float, enough: float, tried: list[np.ndarray]) -> np.ndarray:
        if not len(self.line):
            return self.choice
        one_each = summing(np.unique(self.line, return_inverse=True)[1])
        limits = [
            Limits(one_each, np.ones(one_each.shape[0])),
            Limits(sparse.csr_array(np.ones((1, len(self.line)))), np.array([most_moves])),
            self._money(),
            self._quotas(),
            self._ladders(),
            *(self._other_than(each) for each in tried),
        ]
        is_made = best_moves(self.gain, limits, enough)
        found, made = self.choice.copy(), is_made[self._move]
        found[self._row[made]] = self.option[self._move[made]]
        return found

    def _other_than(self, plan: np.ndarray) -> Limits:
        """If the moves cannot reach `plan`, this rules nothing out."""
        first_rows = self.links.line_rows[self.links.line_starts[:-1]]
        leads_there = plan[first_rows[self.line]] == self.option
        distance = np.count_nonzero((plan != self.choice)[first_rows])
        return Limits(sparse.csr_array(2.0 * leads_there[None] - 1), np.array([distance - 1.0]))

    def _money(self) -> Limits:
        problem, totals = self.problem, self.problem.totals(self.choice)
        tables, room = [problem.weight], [totals.slack]
        for number in np.setdiff1d(problem.group_of[:, self._row], -1):
            is_member = (problem.group_of == number).any(axis=0)
            tables.append(problem.spend * is_member[:, None])
            room.append(totals.group_slack[number])
        used = np.array([self.moves.changes(each)[self.line, self.option] for each in tables])
        scale = np.abs(used).max(axis=1).clip(min=1e-300)
        # The margin is above HiGHS's tolerance, so its answer does not fail the exact check.
        left = np.array(room) / scale
        left = np.where(left >= 0, (left - 1e-6).clip(min=0), left - 1e-6)
        return Limits(sparse.csr_array(used / scale[:, None]), left.clip(max=len(self.line)))

    def _quotas(self) -> Limits:
        links, row, move = self.links, self._row, self._move
        held = links.counted[:, np.arange(len(self.choice)), self.choice]
        taken = links.counted[:, row, self.option[move]] - held[:, row]
        places = links.group_of[:, row].ravel(), np.tile(move, len(taken))
        shape = len(links.most), len(self.line)
        used = np.bincount(links.group_of.ravel(), held.ravel(), len(links.most))
        return Limits(sparse.csr_array((taken.ravel() * 1.0, places), shape), links.most - used)

    def _ladders(self) -> Limits:
        """Between two rungs lies a free variable: a price that neither's rows may cross."""
        links, row, rung = self.links, self._row, self.links.rung_of
        price = chosen(links.price, self.choice)
        steps = links.price[row, self.option[self._move]] - price[row]
        moved = sparse.csr_array((steps, (row, self._move)), (len(price), len(self.line)))
        has_one_above = np.flatnonzero(np.diff(links.ladder_of_rung) == 0)
        touched = np.intersect1d(has_one_above, [rung[row], rung[row] - 1])
        lower, upper = (np.flatnonzero(np.isin(rung, touched + up)) for up in (0, 1))
        rows, sign = np.r_[lower, upper], np.repeat([1.0, -1.0], [len(lower), len(upper)])
        between = np.searchsorted(touched, np.r_[rung[lower], rung[upper] - 1])
        free = sparse.csr_array((-sign, (np.arange(len(rows)), between)), (len(rows), len(touched)))
        matrix = sparse.hstack([sparse.diags_array(sign) @ moved[rows], free], format="csr")
        return Limits(matrix, -sign * price[rows])
