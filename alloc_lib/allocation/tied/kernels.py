"""Local search among plans that keep every tie.

A move gives one line another option. Lines that it would overtake on a ladder are pushed along,
and lines that gain least make room in a full quota. It stands only if the whole of that gains.
"""

from typing import NamedTuple

import numpy as np

from alloc_lib.jit import helper, kernel

_MOST_SWEEPS = 12
_NOISE = 1e-11
_LOCKED = 2
_SURE_LOSS = 0.8
"""A line that gives up its place loses less than it seems to, if its rival takes the place."""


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
    first, end = links.line_starts[line], links.line_starts[line + 1]
    row, count, total = links.line_rows[first], _option_count(links, line), 0.0
    held, shelf = state.choice[row], tables.shelf_of[row]
    gains[count:] = -np.inf
    if end - first == 1:  # as below, but several times as fast
        growth = state.sums[shelf, 0] - tables.growth[row, held]
        worth = state.sums[shelf, 1] - tables.worth[row, held]
        now, power = state.sums[shelf, 2] - tables.borrowed[row, held], tables.substitution[shelf]
        for option in range(count):
            sums = growth + tables.growth[row, option], worth + tables.worth[row, option]
            gains[option] = _crowded(sums[0], sums[1], power) - tables.borrowed[row, option] - now
    else:
        for option in range(count):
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
    """Sum the shelves afresh, fill in `gains` by line and option, and queue each quota's rows.

    Returns what a place costs in each group: nothing if there is room, or else the least loss.
    """
    choice, sums, counted, relief = state.choice, state.sums, links.counted, state.relief
    sums[:] = 0.0
    for row in range(len(choice)):
        sums[tables.shelf_of[row], 0] += tables.growth[row, choice[row]]
        sums[tables.shelf_of[row], 1] += tables.worth[row, choice[row]]
    for shelf in range(len(sums)):
        sums[shelf, 2] = _crowded(sums[shelf, 0], sums[shelf, 1], tables.substitution[shelf])
    loss, relief[:] = np.full(relief.shape, np.inf), -1
    for line in range(len(gains)):
        _gains(links, tables, state, line, gains[line])
        first = links.line_rows[links.line_starts[line]]
        for quota in range(len(counted)):
            for option in range(gains.shape[1] * counted[quota, first, choice[first]]):
                if not counted[quota, first, option] and -gains[line, option] < loss[quota, line]:
                    loss[quota, line], relief[quota, line] = -gains[line, option], option
    place_costs = np.zeros(len(state.room))
    for group in range(len(state.room)):
        start, end = links.group_starts[group], links.group_starts[group + 1]
        losses = np.empty(end - start)
        for at in range(start, end):
            losses[at - start] = loss[at // len(choice), links.line_of[links.group_rows[at]]]
        for place, at in enumerate(np.argsort(losses, kind="mergesort")):
            state.queue[start + place] = links.group_rows[start + at]
        if state.room[group] <= 0:
            place_costs[group] = losses.min()
    return place_costs


@helper()
def _promise(
    links: TieArrays, choice: np.ndarray, gains: np.ndarray, place_costs: np.ndarray
) -> np.ndarray:
    """The most that each line could gain, once it has paid for a place."""
    promise, counted = np.zeros(len(gains)), links.counted
    for line in range(len(gains)):
        first = links.line_rows[links.line_starts[line]]
        for option in range(gains.shape[1]):
            gain = gains[line, option]
            for quota in range(len(counted)):
                if counted[quota, first, option] > counted[quota, first, choice[first]]:
                    cost = _SURE_LOSS * place_costs[links.group_of[quota, first]]
                    gain = min(gain, gains[line, option] - cost)
            promise[line] = max(promise[line], gain)
    return promise


@helper()
def _rule_out_alike(links: TieArrays, line: int, option: int, gains: np.ndarray) -> None:
    first, counted = links.line_rows[links.line_starts[line]], links.counted
    for other in range(len(gains)):
        differences = 0
        for quota in range(len(counted)):
            differences += counted[quota, first, option] != counted[quota, first, other]
        if not differences:
            gains[other] = -np.inf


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
    every_gain = np.empty((lines, links.price.shape[1]))
    for _ in range(_MOST_SWEEPS):
        place_costs, has_moved = _survey(links, tables, state, every_gain), False
        promise = _promise(links, choice, every_gain, place_costs)
        noise = _NOISE * np.abs(state.sums[:, 2]).max() + 1e-300
        for line in np.argsort(-promise, kind="mergesort"):
            if only_mends:
                _move(links, tables, state, line, _option(links, state, line), -np.inf)
                continue
            if promise[line] <= noise:
                break
            gains = every_gain[line]
            _gains(links, tables, state, line, gains)
            while gains.max() > noise:
                option = gains.argmax()
                is_made, ladder_mattered = _move(links, tables, state, line, option, noise)
                if is_made:
                    has_moved = True
                    break
                gains[option] = -np.inf
                # An option that gains less, and needs the same places, would fail too.
                if not ladder_mattered:
                    _rule_out_alike(links, line, option, gains)
        if not has_moved:
            break
