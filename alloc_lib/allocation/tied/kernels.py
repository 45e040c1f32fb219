"""Local search among plans that keep every tie.

A move gives one line another option. Lines that it would overtake on a ladder are pushed along,
and lines that gain least make room in a full quota. It stands only if the whole of that gains.
"""

from typing import NamedTuple

import numpy as np

from alloc_lib.allocation.jit import helper, kernel

_MOST_SWEEPS = 12
_NOISE = 1e-11
_LOCKED = 2


class TieArrays(NamedTuple):
    """Ties as arrays. `x_rows[x_starts[n] : x_starts[n + 1]]` are the rows of x number n."""

    price: np.ndarray
    """By row and option. A line's rows have the same options, dearest first, and then NaN."""
    line_of: np.ndarray
    line_starts: np.ndarray
    line_rows: np.ndarray
    rung_of: np.ndarray
    rung_starts: np.ndarray
    rung_rows: np.ndarray
    ladder_of_rung: np.ndarray
    group_of: np.ndarray
    """By quota and row. The groups of all quotas are numbered together."""
    counted: np.ndarray
    """By quota, row and option: 1 if it takes a place."""
    group_starts: np.ndarray
    group_rows: np.ndarray
    most: np.ndarray


class Worth(NamedTuple):
    """What is maximised: each shelf's crowded `worth`, less what its rows borrow."""

    shelf_of: np.ndarray
    substitution: np.ndarray
    growth: np.ndarray
    worth: np.ndarray
    borrowed: np.ndarray


class _State(NamedTuple):
    choice: np.ndarray
    sums: np.ndarray
    """By shelf: growth, worth, and crowded worth."""
    room: np.ndarray
    pushed: np.ndarray
    """By line, within one move: 1 if it was made dearer, -1 if cheaper, or `_LOCKED`."""
    journal: np.ndarray
    """The lines moved and their earlier options. The first row holds how many there are."""
    relief: np.ndarray
    """By quota and line: the best option that takes no place."""
    queue: np.ndarray
    """`group_rows`, with those first whose line loses least by giving up its place."""


@helper()
def _crowded(growth: float, worth: float, substitution: float) -> float:
    return worth * max(1 + growth, 1e-12) ** -substitution if substitution else worth


@helper()
def _option(links: TieArrays, state: _State, line: int) -> int:
    return state.choice[links.line_rows[links.line_starts[line]]]


@helper()
def _option_count(links: TieArrays, line: int) -> int:
    prices, count = links.price[links.line_rows[links.line_starts[line]]], 0
    while count < len(prices) and not np.isnan(prices[count]):
        count += 1
    return count


@helper()
def _set(links: TieArrays, tables: Worth, state: _State, line: int, option: int) -> float:
    """Give a line an option, and return what that gains."""
    gain, sums = 0.0, state.sums
    for at in range(links.line_starts[line], links.line_starts[line + 1]):
        row = links.line_rows[at]
        held, shelf = state.choice[row], tables.shelf_of[row]
        sums[shelf, 0] += tables.growth[row, option] - tables.growth[row, held]
        sums[shelf, 1] += tables.worth[row, option] - tables.worth[row, held]
        crowded = _crowded(sums[shelf, 0], sums[shelf, 1], tables.substitution[shelf])
        gain += crowded - sums[shelf, 2] - tables.borrowed[row, option] + tables.borrowed[row, held]
        sums[shelf, 2], state.choice[row] = crowded, option
        for quota in range(len(links.group_of)):
            taken = links.counted[quota, row, option] - links.counted[quota, row, held]
            state.room[links.group_of[quota, row]] -= taken
    return gain


@helper()
def _gains(links: TieArrays, tables: Worth, state: _State, line: int, gains: np.ndarray) -> None:
    """What each option would gain if this line alone took it."""
    held, total = _option(links, state, line), 0.0
    gains[:] = -np.inf
    for option in range(_option_count(links, line)):
        total += _set(links, tables, state, line, option)
        gains[option] = total
    _set(links, tables, state, line, held)
    gains[held] = 0.0


@helper()
def _push(links: TieArrays, tables: Worth, state: _State, line: int, option: int) -> float:
    """A step of a move. It gains -inf if the move has already taken the line the other way."""
    held, journal = _option(links, state, line), state.journal
    way = 1 if option < held else -1
    if state.pushed[line] not in (0, way) or journal[0, 0] + 1 == len(journal):
        return -np.inf
    journal[0, 0] += 1
    journal[journal[0, 0], 0], journal[journal[0, 0], 1], state.pushed[line] = line, held, way
    return _set(links, tables, state, line, option)


@helper()
def _restore_order(links: TieArrays, tables: Worth, state: _State, row: int) -> float:
    """Push the rows on the next rungs as little as keeps their order with this one."""
    rung, gain = links.rung_of[row], 0.0
    for up in (-1, 1):
        next_rung = rung + up
        if rung < 0 or not 0 <= next_rung < len(links.ladder_of_rung):
            continue
        if links.ladder_of_rung[next_rung] != links.ladder_of_rung[rung]:
            continue
        for at in range(links.rung_starts[next_rung], links.rung_starts[next_rung + 1]):
            other, price = links.rung_rows[at], links.price[row, state.choice[row]]
            option, line = state.choice[other], links.line_of[other]
            while up * (links.price[other, option] - price) < 0:
                option -= up
                if not 0 <= option < _option_count(links, line):
                    return -np.inf
            if option != state.choice[other]:
                gain += _push(links, tables, state, line, option)
    return gain


@helper()
def _make_room(links: TieArrays, tables: Worth, state: _State, quota: int, group: int) -> float:
    gain = 0.0
    for at in range(links.group_starts[group], links.group_starts[group + 1]):
        row = state.queue[at]
        line = links.line_of[row]
        option = state.relief[quota, line]
        if state.room[group] >= 0 or option < 0:  # those that cannot give way are queued last
            break
        if links.counted[quota, row, state.choice[row]] and not state.pushed[line]:
            gain += _push(links, tables, state, line, option)
    return gain if state.room[group] >= 0 else -np.inf


@helper()
def _move(
    links: TieArrays, tables: Worth, state: _State, line: int, option: int, least: float
) -> tuple[bool, bool]:
    """Make a whole move if it gains more than `least`. Was it made, and was a ladder in the way?"""
    journal, ladder_mattered, done = state.journal, False, 0
    journal[0, 0] = 0
    gain = _push(links, tables, state, line, option)
    state.pushed[line] = _LOCKED
    while done < journal[0, 0] and gain > least:
        done += 1
        moved = journal[done, 0]
        for at in range(links.line_starts[moved], links.line_starts[moved + 1]):
            row = links.line_rows[at]
            change = _restore_order(links, tables, state, row)
            ladder_mattered |= change != 0
            gain += change
            for quota in range(len(links.group_of)):
                if gain > least and state.room[links.group_of[quota, row]] < 0:
                    gain += _make_room(links, tables, state, quota, links.group_of[quota, row])
            if not gain > least:
                break
    for step in range(journal[0, 0], 0, -1):
        state.pushed[journal[step, 0]] = 0
        if not gain > least:
            _set(links, tables, state, journal[step, 0], journal[step, 1])
    return gain > least, ladder_mattered


@helper()
def _survey(links: TieArrays, tables: Worth, state: _State, gains: np.ndarray) -> np.ndarray:
    """Sum the shelves afresh, and queue each quota's rows. Returns each line's greatest gain."""
    lines, sums = len(links.line_starts) - 1, state.sums
    sums[:] = 0.0
    for row in range(len(state.choice)):
        sums[tables.shelf_of[row], 0] += tables.growth[row, state.choice[row]]
        sums[tables.shelf_of[row], 1] += tables.worth[row, state.choice[row]]
    for shelf in range(len(sums)):
        sums[shelf, 2] = _crowded(sums[shelf, 0], sums[shelf, 1], tables.substitution[shelf])
    greatest, loss = np.zeros(lines), np.full(state.relief.shape, np.inf)
    for line in range(lines):
        _gains(links, tables, state, line, gains)
        first = links.line_rows[links.line_starts[line]]
        for option in range(len(gains)):
            greatest[line] = max(greatest[line], gains[option])
        for quota in range(len(links.group_of)):
            state.relief[quota, line] = -1
            if links.counted[quota, first, state.choice[first]]:
                for option in range(len(gains)):
                    if not links.counted[quota, first, option] and (
                        -gains[option] < loss[quota, line]
                    ):
                        loss[quota, line], state.relief[quota, line] = -gains[option], option
    rows = len(state.choice)
    for group in range(len(state.room)):
        start, end = links.group_starts[group], links.group_starts[group + 1]
        losses = np.empty(end - start)
        for at in range(start, end):
            losses[at - start] = loss[at // rows, links.line_of[links.group_rows[at]]]
        for place, at in enumerate(np.argsort(losses, kind="mergesort")):
            state.queue[start + place] = links.group_rows[start + at]
    return greatest


@helper()
def _takes_same_places(links: TieArrays, line: int, option: int, other: int) -> bool:
    first = links.line_rows[links.line_starts[line]]
    for quota in range(len(links.group_of)):
        if links.counted[quota, first, option] != links.counted[quota, first, other]:
            return False
    return True


@kernel()
def search(links: TieArrays, tables: Worth, choice: np.ndarray, only_mends: bool) -> None:
    """Improve `choice`, which keeps every tie, until no move does.

    Args:
        only_mends: Instead, take a `choice` that breaks ties, and mend those that a move can.
    """
    lines, room = len(links.line_starts) - 1, links.most.copy()
    for quota in range(len(links.group_of)):
        for row in range(len(choice)):
            room[links.group_of[quota, row]] -= links.counted[quota, row, choice[row]]
    state = _State(
        choice,
        np.zeros((len(tables.substitution), 3)),
        room,
        np.zeros(lines, np.int64),
        np.zeros((2 * len(choice) + 2, 2), np.int64),
        np.zeros((len(links.group_of), lines), np.int64),
        links.group_rows.copy(),
    )
    gains = np.empty(links.price.shape[1])
    for _ in range(_MOST_SWEEPS):
        greatest, has_moved = _survey(links, tables, state, gains), False
        noise = _NOISE * np.abs(state.sums[:, 2]).max() + 1e-300
        for line in np.argsort(-greatest, kind="mergesort"):
            if only_mends:
                _move(links, tables, state, line, _option(links, state, line), -np.inf)
                continue
            if greatest[line] <= noise:
                break
            _gains(links, tables, state, line, gains)
            while gains.max() > noise:
                option = gains.argmax()
                is_made, ladder_mattered = _move(links, tables, state, line, option, noise)
                if is_made:
                    has_moved = True
                    break
                gains[option] = -np.inf
                # An option that gains less, and needs the same places, would fail too.
                for other in range(len(gains) * (not ladder_mattered)):
                    if _takes_same_places(links, line, option, other):
                        gains[other] = -np.inf
        if not has_moved:
            break
