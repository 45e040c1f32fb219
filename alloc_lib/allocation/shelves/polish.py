"""Use the money that the multipliers leave, since prices come in steps."""

import numpy as np

from alloc_lib.allocation.shelves.kernels import take_moves
from alloc_lib.allocation.shelves.multipliers import Multipliers
from alloc_lib.allocation.shelves.problem import ShelfProblem, chosen

_MOST_FILLS, _MOST_EXCHANGES = 30, 4
_ROWS_SEARCHED, _MOVES_SEARCHED = 48, 300
_STATES_SEARCHED = 450_000
"""The beam is as wide as this allows, so it is widest where moves are few."""


def polish(
    problem: ShelfProblem, multipliers: Multipliers, choice: np.ndarray, is_thorough: bool
) -> np.ndarray:
    """A plan at least as good as `choice`, which must keep every limit."""
    for improve, most in ((_fill, _MOST_FILLS), (_exchange, _MOST_EXCHANGES * is_thorough)):
        for _ in range(most):
            totals = problem.totals(found := improve(problem, multipliers, choice))
            if not (totals.is_feasible and totals.value > problem.totals(choice).value):
                break
            choice = found
    return choice


def _more_borrowed(problem: ShelfProblem, choice: np.ndarray) -> np.ndarray:
    return problem.borrowed - chosen(problem.borrowed, choice)[:, None]


def _fill(problem: ShelfProblem, multipliers: Multipliers, choice: np.ndarray) -> np.ndarray:
    """Give each row its most rewarding move that fits, the best first."""
    totals = problem.totals(choice)
    tables = (problem.value, problem.weight, problem.spend, multipliers.charges(problem))
    gain, used, spent, charged = problem.single_moves(choice, *tables)
    gain -= _more_borrowed(problem, choice)
    room = np.append(totals.group_slack, np.inf)[problem.group_of].min(axis=0, initial=np.inf)
    fits = (gain > 0) & (used <= totals.slack) & (spent <= room[:, None])
    reward = np.divide(gain, np.maximum(charged, 1e-9 * gain), np.zeros_like(gain), where=fits)
    options, best = reward.argmax(axis=1), reward.max(axis=1)
    rows = np.argsort(-best, kind="stable")[: np.count_nonzero(best)]
    summed = (problem.growth, problem.value, problem.weight)
    sums = np.column_stack([problem.shelf_sum(each, choice) for each in summed])
    filled, within_rounding = choice.copy(), 1 - 1e-9
    take_moves(
        filled,
        rows,
        options[rows],
        problem.shelf,
        problem.starts,
        problem.substitution,
        sums[problem.starts[:-1]],
        (*summed, problem.spend, problem.borrowed),
        problem.group_of,
        within_rounding * totals.slack,
        within_rounding * totals.group_slack,
    )
    return filled


def _exchange(problem: ShelfProblem, multipliers: Multipliers, choice: np.ndarray) -> np.ndarray:
    """A beam search over the moves nearest to paying their way. Each state is a whole plan.

    A state's figures are its changes from `choice`: in value, in weight, and in the spend of each
    group that these shelves touch. Only on a tiny problem does the beam hold every plan.
    """
    moves = _doubtful_moves(problem, multipliers, choice)
    totals, more_borrowed = problem.totals(choice), _more_borrowed(problem, choice)
    shelves = np.unique(problem.shelf[list(moves)])
    groups = np.setdiff1d(problem.group_of[:, np.isin(problem.shelf, shelves)], -1)
    room = np.array([totals.slack, *totals.group_slack[groups]])
    prices = np.array([1, -multipliers.rule, *-multipliers.surcharges(problem)[groups]])

    def figures(rows: np.ndarray, options: np.ndarray) -> np.ndarray:
        """Before crowding. The first column is growth."""
        is_member = (problem.group_of[:, rows, None] == groups).any(axis=0)
        own = [each[rows, options] for each in (problem.growth, problem.value, problem.weight)]
        return np.column_stack([*own, is_member * problem.spend[rows, options][:, None]])

    def crowded(sums: np.ndarray, shelf: int) -> np.ndarray:
        return sums[:, 1:] * np.maximum(1 + sums[:, :1], 1e-12) ** -problem.substitution[shelf]

    best, best_gain = choice, 0.0
    width = _STATES_SEARCHED // (1 + sum(map(len, moves.values())))
    changes, picks, moved = np.zeros((1, len(prices))), np.zeros((1, 0), int), []
    for shelf in shelves:
        members = np.arange(problem.starts[shelf], problem.starts[shelf + 1])
        sums = np.tile(figures(members, choice[members]).sum(axis=0), (len(changes), 1))
        for row in (row for row in members if row in moves):
            options = np.array([choice[row], *moves[row]])
            steps = figures(np.full(len(options), row), options)
            parent, at = np.divmod(np.arange(len(changes) * len(options)), len(options))
            changes = (changes - crowded(sums, shelf))[parent]
            sums = sums[parent] + (steps - steps[0])[at]
            changes += crowded(sums, shelf)
            changes[:, 0] -= more_borrowed[row, options[at]]
            moved.append(row)
            gain = np.where((changes[:, 1:] <= room).all(axis=1), changes[:, 0], 0.0)
            if gain[winner := gain.argmax()] > best_gain:
                best, best_gain = choice.copy(), gain[winner]
                best[moved] = [*picks[parent[winner]], options[at[winner]]]
            kept = np.argsort(-(changes @ prices), kind="stable")[:width]
            picks = np.column_stack([picks[parent[kept]], options[at[kept]]])
            changes, sums = changes[kept], sums[kept]
    return best


def _doubtful_moves(
    problem: ShelfProblem, multipliers: Multipliers, choice: np.ndarray
) -> dict[int, list[int]]:
    """By row, the other options that lose the least once they are charged for their money."""
    (worth,) = problem.single_moves(choice, problem.value - multipliers.charges(problem))
    loss = np.where(np.isnan(worth), np.inf, _more_borrowed(problem, choice) - worth)
    loss[np.arange(len(choice)), choice] = np.inf
    rows = np.argsort(loss.min(axis=1), kind="stable")[:_ROWS_SEARCHED]
    cheapest = np.argsort(loss[rows], axis=None, kind="stable")[:_MOVES_SEARCHED]
    moves: dict[int, list[int]] = {}
    for at, option in zip(*np.divmod(cheapest, loss.shape[1]), strict=True):
        if np.isfinite(loss[rows[at], option]):
            moves.setdefault(rows[at], []).append(option)
    return moves
