"""The two inner loops. Both move one price at a time, on its shelf's exact total."""

import numpy as np

from alloc_lib.jit import helper, kernel

_MOST_SWEEPS = 20
_NOISE = 1e-13


@helper()
def _crowding(growth: float, substitution: float) -> float:
    return max(1 + growth, 1e-12) ** -substitution if substitution else 1.0


@kernel()
def ascend(
    choice: np.ndarray,
    starts: np.ndarray,
    substitution: np.ndarray,
    growth: np.ndarray,
    worth: np.ndarray,
    borrowed: np.ndarray,
    reached: np.ndarray,
) -> None:
    """Raise each shelf's crowded `worth`, less what it borrows, until no single move does."""
    for shelf in range(len(substitution)):
        first, end, power = starts[shelf], starts[shelf + 1], substitution[shelf]
        for _ in range(_MOST_SWEEPS if power else 1):
            shelf_growth = shelf_worth = 0.0
            for row in range(first, end):
                shelf_growth += growth[row, choice[row]]
                shelf_worth += worth[row, choice[row]]
            has_moved = False
            for row in range(first, end):
                held = choice[row]
                best = _crowding(shelf_growth, power) * shelf_worth - borrowed[row, held]
                best += _NOISE * abs(best)
                shelf_growth -= growth[row, held]
                shelf_worth -= worth[row, held]
                for option in range(growth.shape[1]):
                    if np.isnan(worth[row, option]):
                        continue
                    crowding = _crowding(shelf_growth + growth[row, option], power)
                    total = crowding * (shelf_worth + worth[row, option]) - borrowed[row, option]
                    if total > best:
                        best, choice[row] = total, option
                shelf_growth += growth[row, choice[row]]
                shelf_worth += worth[row, choice[row]]
                has_moved |= choice[row] != held
            if not has_moved:
                break
        reached[shelf] = _crowding(shelf_growth, power) * shelf_worth
        for row in range(first, end):
            reached[shelf] -= borrowed[row, choice[row]]


@kernel()
def take_moves(
    choice: np.ndarray,
    rows: np.ndarray,
    options: np.ndarray,
    shelf_of: np.ndarray,
    starts: np.ndarray,
    substitution: np.ndarray,
    sums: np.ndarray,
    tables: tuple[np.ndarray, ...],
    group_of: np.ndarray,
    slack: float,
    group_slack: np.ndarray,
) -> None:
    """Try the moves in turn, and keep each that gains and fits.

    Args:
        sums: Each shelf's growth, value and weight. They are kept up to date.
    """
    growth, value, weight, spend, borrowed = tables
    for move in range(len(rows)):
        row, option = rows[move], options[move]
        held, shelf = choice[row], shelf_of[row]
        new_growth = sums[shelf, 0] + growth[row, option] - growth[row, held]
        new_value = sums[shelf, 1] + value[row, option] - value[row, held]
        new_weight = sums[shelf, 2] + weight[row, option] - weight[row, held]
        before = _crowding(sums[shelf, 0], substitution[shelf])
        after = _crowding(new_growth, substitution[shelf])
        gain = after * new_value - before * sums[shelf, 1]
        used = after * new_weight - before * sums[shelf, 2]
        if gain <= borrowed[row, option] - borrowed[row, held] or used > slack:
            continue
        fits = True
        if len(group_of):
            left = group_slack.copy()
            for other in range(starts[shelf], starts[shelf + 1]):
                now = spend[other, choice[other]]
                change = after * (spend[row, option] if other == row else now) - before * now
                for group in group_of[:, other]:
                    if group >= 0:
                        left[group] -= change
            fits = left.min() >= 0
            group_slack = left if fits else group_slack
        if fits:
            choice[row], slack = option, slack - used
            sums[shelf, 0], sums[shelf, 1], sums[shelf, 2] = new_growth, new_value, new_weight
