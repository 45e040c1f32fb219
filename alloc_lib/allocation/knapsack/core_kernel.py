"""From the rounded LP solution to the optimum: dynamic programming over a core of rows.

This follows Pisinger's minimal algorithm. A state is a set of changes to the starting choice, kept
only while no other is both lighter and better, and while its bound beats the best plan so far.
"""

import numpy as np

from alloc_lib.jit import helper, kernel

# Past these limits states are thinned out, and the bound accounts for those that were dropped.
_MOST_STATES = 16_384
_FEW_STATES = 128
_MOST_NODES = 1 << 21
_WEIGHT, _VALUE, _NODE, _OPTION = range(4)


@helper()
def _merge(
    merged: np.ndarray,
    merged_count: int,
    states: np.ndarray,
    count: int,
    added: float,
    gain: float,
    option: int,
    out: np.ndarray,
    limits: tuple[float, float, float, float],
) -> int:
    """Merge two lists in order of weight, the second moved to `option`, and drop the useless."""
    room, up, down, to_beat = limits
    i = j = kept = 0
    best_value = -np.inf
    while i < merged_count or j < count:
        weight = states[j, _WEIGHT] + added if j < count else np.inf
        if i < merged_count and merged[i, _WEIGHT] <= weight:
            weight, value = merged[i, _WEIGHT], merged[i, _VALUE]
            node, change = merged[i, _NODE], merged[i, _OPTION]
            i += 1
        else:
            value, node, change = states[j, _VALUE] + gain, states[j, _NODE], float(option)
            j += 1
        if value > best_value:
            best_value = value
            if _bound(weight, value, room, up, down) > to_beat:
                if kept and out[kept - 1, _WEIGHT] == weight:
                    kept -= 1
                out[kept, _WEIGHT], out[kept, _VALUE] = weight, value
                out[kept, _NODE], out[kept, _OPTION] = node, change
                kept += 1
    return kept


@helper(forceinline=True)
def _bound(weight: float, value: float, room: float, up: float, down: float) -> float:
    return value + (room - weight) * (up if weight <= room else down)


@helper()
def _halve(states: np.ndarray, count: int, room: float, up: float, down: float) -> float:
    """Keep the more promising of each two neighbours. Return the best bound that was dropped."""
    dropped = -np.inf
    for i in range(0, count, 2):
        j = min(i + 1, count - 1)
        first = _bound(states[i, _WEIGHT], states[i, _VALUE], room, up, down)
        second = _bound(states[j, _WEIGHT], states[j, _VALUE], room, up, down)
        dropped = max(dropped, min(first, second))
        for field in range(4):
            states[i // 2, field] = states[i if first >= second else j, field]
    return dropped


@kernel()
def improve_core(
    values: np.ndarray,
    weights: np.ndarray,
    choice: np.ndarray,
    core: np.ndarray,
    ups: np.ndarray,
    downs: np.ndarray,
    price: float,
    room: float,
    negligible: float,
    effort: int,
) -> float:
    """Improve `choice` in the rows `core`, and return a bound on the gain from any change at all.

    `ups[n]` and `downs[n]` bound the rates at which all rows but `core[:n]` trade weight for
    value. `room` is the capacity left, and `effort` the number of states to visit at full width.
    """
    states = np.empty((2 * _MOST_STATES, 4))
    merged, spare = np.empty((2 * _MOST_STATES, 4)), np.empty((2 * _MOST_STATES, 4))
    nodes = np.empty((_MOST_NODES, 3), np.int32)  # the change before, the row, its new option
    states[0, _WEIGHT], states[0, _VALUE], states[0, _NODE], states[0, _OPTION] = 0, 0, -1, -1
    count, node_count, best_node, done = 1, 0, -1, 0
    best, dropped = 0.0, -np.inf

    while done < len(core) and count and node_count + _MOST_STATES <= _MOST_NODES:
        row, now = core[done], choice[core[done]]
        done += 1
        up, down = ups[done], downs[done]
        limits = (room, up, down, best + negligible)
        width = _MOST_STATES if effort > 0 and 2 * node_count < _MOST_NODES else _FEW_STATES
        merged_count = 0
        for k in range(values.shape[1]):
            gain, added = values[row, k] - values[row, now], weights[row, k] - weights[row, now]
            promising = price * (room - added) + gain > best + negligible
            if k == now or (promising and (gain > 0 or added < 0)):
                change = -1 if k == now else k
                merged_count = _merge(
                    merged, merged_count, states, count, added, gain, change, spare, limits
                )
                merged, spare = spare, merged
                effort -= count + merged_count
                while merged_count > width:
                    dropped = max(dropped, _halve(merged, merged_count, room, up, down))
                    merged_count = (merged_count + 1) // 2

        states, merged, count = merged, states, merged_count
        for i in range(count):
            if states[i, _OPTION] >= 0:
                nodes[node_count, 0], nodes[node_count, 1] = states[i, _NODE], row
                nodes[node_count, 2] = states[i, _OPTION]
                states[i, _NODE] = node_count
                node_count += 1
            if states[i, _WEIGHT] <= room and states[i, _VALUE] > best:
                best, best_node = states[i, _VALUE], int(states[i, _NODE])

    for i in range(count):
        open_bound = _bound(states[i, _WEIGHT], states[i, _VALUE], room, ups[done], downs[done])
        dropped = max(dropped, open_bound)
    while best_node >= 0:
        choice[nodes[best_node, 1]] = nodes[best_node, 2]
        best_node = nodes[best_node, 0]
    return min(max(best + negligible, dropped), price * room)
