"""A search across all group caps at once, for problems where few rows are still in doubt.

Under the relaxation's prices, a plan's value is the bound, less a loss for each option that is not
its row's best, less the price of the slack it leaves in each limit. Partial plans are extended row
by row, and dropped once those losses exceed the gap to the best plan known.
"""

from dataclasses import dataclass

import numpy as np

from alloc_lib.allocation.knapsack.relaxation import chosen, total

_MOST_ROWS = 400
_EFFORT = 1_500_000  # extensions of partial plans, shared evenly among the rows


@dataclass(frozen=True, eq=False)
class WeightLimit:
    """The entries of `table` chosen in `rows` may total `most`. Slack costs `price` a unit."""

    table: np.ndarray
    rows: slice
    most: float
    price: float

    def slack(self, choice: np.ndarray) -> float:
        return self.most - total(self.table[self.rows], choice[self.rows])


def search_within_gap(
    losses: np.ndarray, limits: list[WeightLimit], gap: float
) -> tuple[np.ndarray | None, float]:
    """The best choice found with less loss than `gap`, and the least loss any choice can have."""
    live = losses < gap
    doubtful = np.flatnonzero(live.sum(axis=1) > 1)
    if len(doubtful) > _MOST_ROWS or len(doubtful) * losses.shape[1] * len(limits) > _EFFORT:
        return None, 0.0
    choice = np.nanargmin(losses, axis=1)

    # Each limit's slack at `choice`, and the least and most that the rows to come can add to it.
    slack = np.array([limit.slack(choice) for limit in limits])
    price = np.array([it.price for it in limits])
    added = np.zeros((len(doubtful), losses.shape[1], len(limits)))
    for j, limit in enumerate(limits):
        inside = (limit.rows.start <= doubtful) & (doubtful < limit.rows.stop)
        table, rows = limit.table[doubtful[inside]], doubtful[inside]
        added[inside, :, j] = np.where(live[rows], table - chosen(table, choice[rows])[:, None], 0)
    least, most = (_still_to_come(extreme(added, axis=1)) for extreme in (np.min, np.max))
    moving = np.abs(added).max(axis=1) > 0
    last_row = np.where(moving, np.arange(len(doubtful))[:, None], -1).max(axis=0, initial=-1)
    if (slack[last_row < 0] < 0).any():
        return None, gap

    loss = np.array([price[last_row < 0] @ slack[last_row < 0]])
    tracked, slacks = np.zeros(0, int), np.zeros((1, 0))
    trail, dropped = [], gap
    for n, row in enumerate(doubtful):
        opening = np.setdiff1d(np.flatnonzero(moving[n]), tracked)
        tracked = np.append(tracked, opening)
        slacks = np.column_stack([slacks, np.tile(slack[opening], (len(loss), 1))])

        options = np.flatnonzero(live[row])
        parent, which = np.nonzero(loss[:, None] + losses[row, options] < gap)
        option = options[which]
        loss, slacks = (
            loss[parent] + losses[row, option],
            slacks[parent] - added[n][:, tracked][option],
        )
        certain = loss + (np.maximum(slacks - most[n, tracked], 0) * price[tracked]).sum(axis=1)
        keep = np.flatnonzero((certain < gap) & (slacks >= least[n, tracked]).all(axis=1))

        closing = last_row[tracked] == n
        loss = loss + (slacks[:, closing] * price[tracked[closing]]).sum(axis=1)
        tracked, slacks = tracked[~closing], slacks[:, ~closing]
        if len(tracked) == 1:
            keep = _undominated(keep, slacks[:, 0], loss + slacks[:, 0] * price[tracked[0]])
        if len(keep) > (width := _EFFORT // (len(doubtful) * losses.shape[1]) + 1):
            keep = keep[np.argpartition(certain[keep], width)]
            dropped, keep = min(dropped, float(certain[keep[width]])), keep[:width]
        if not len(keep):
            return None, dropped
        loss, slacks = loss[keep], slacks[keep]
        trail.append((parent[keep], option[keep]))

    state = loss.argmin()
    for row, (parent, option) in zip(doubtful[::-1], trail[::-1], strict=True):
        choice[row], state = option[state], parent[state]
    return choice, min(dropped, float(loss.min()))


def _still_to_come(each: np.ndarray) -> np.ndarray:
    """For each row, the sum over the rows after it."""
    return np.vstack([np.cumsum(each[:0:-1], axis=0)[::-1], np.zeros(each.shape[1])])


def _undominated(states: np.ndarray, slack: np.ndarray, shortfall: np.ndarray) -> np.ndarray:
    """Drop the states that have both less slack and less value than another."""
    states = states[np.argsort(-slack[states], kind="stable")]
    best_before = np.minimum.accumulate(np.append(np.inf, shortfall[states]))[:-1]
    return states[shortfall[states] < best_before]
