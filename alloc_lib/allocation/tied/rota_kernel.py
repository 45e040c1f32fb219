"""A calendar of deals under limits on runs and rests, one product at a time.

A week's deals are worth the least, over the prices of money, of its budget's worth plus theirs.
That is concave, so a good product adds more to a week with few others, and they take turns. Each
product's best calendar, given the others', is found by dynamic programming.
"""

from typing import NamedTuple

import numpy as np

from alloc_lib.jit import helper, kernel

_PASSES = 4
_PATIENCE = 0.98
"""What a gain is worth a week later. It settles ties in favour of the surer week."""


class RotaProblem(NamedTuple):
    """A product is whatever goes on deal together. Its state is a number: 0 to `rest` - 1 after
    1 to `rest` weeks at base price, and `rest` onwards after 1 or more weeks on deal.
    """

    surplus: np.ndarray
    """By product, week and price of money: what its best deal gains beyond its money."""
    money: np.ndarray
    """By week and price of money: what the week's budget is worth."""
    rest: int
    longest_run: int
    """0 for no limit."""
    first_states: np.ndarray
    """By product: its state after a first week off deal; and on deal, or -1 if it may not be."""
    place_starts: np.ndarray
    place_groups: np.ndarray
    place_counts: np.ndarray
    """For each product in turn, the groups in which its deal takes places, and how many."""
    room: np.ndarray
    """By week and group."""


@helper()
def _next_states(problem: RotaProblem, state: int) -> tuple[int, int]:
    """After a week off deal; and after one on deal, or -1 if that is not allowed."""
    rest, longest = problem.rest, problem.longest_run
    if state < rest:
        return min(state + 1, rest - 1), rest if state == rest - 1 else -1
    if not longest:
        return 0, state
    return 0, state + 1 if state - rest + 1 < longest else -1


@helper()
def _book(problem: RotaProblem, worth: np.ndarray, product: int, week: int, sign: int) -> None:
    for price in range(worth.shape[1]):
        worth[week, price] += sign * problem.surplus[product, week, price]
    for at in range(problem.place_starts[product], problem.place_starts[product + 1]):
        problem.room[week, problem.place_groups[at]] -= sign * problem.place_counts[at]


@helper()
def _added(problem: RotaProblem, worth: np.ndarray, product: int, week: int) -> float:
    """What the product's deal would add to a week; -inf if there is no place for it."""
    for at in range(problem.place_starts[product], problem.place_starts[product + 1]):
        if problem.room[week, problem.place_groups[at]] < problem.place_counts[at]:
            return -np.inf
    without = with_it = np.inf
    for price in range(worth.shape[1]):
        without = min(without, worth[week, price])
        with_it = min(with_it, worth[week, price] + problem.surplus[product, week, price])
    return (with_it - without) * _PATIENCE**week


@kernel()
def schedule(
    problem: RotaProblem, order: np.ndarray, on_deal: np.ndarray, charge: np.ndarray
) -> None:
    """Fill in `on_deal`, by product and week; and what a deal now would cost each later."""
    weeks, worth = len(problem.money), problem.money.copy()
    ahead = np.zeros((weeks + 1, problem.rest + max(1, problem.longest_run)))
    added = np.zeros(weeks)
    for _ in range(_PASSES):
        for product in order:
            for week in range(weeks):
                if on_deal[product, week]:
                    _book(problem, worth, product, week, -1)
                added[week] = _added(problem, worth, product, week)
            for week in range(weeks - 1, 0, -1):
                for state in range(ahead.shape[1]):
                    off, on = _next_states(problem, state)
                    ahead[week, state] = ahead[week + 1, off]
                    if on >= 0:
                        with_deal = added[week] + ahead[week + 1, on]
                        ahead[week, state] = max(ahead[week, state], with_deal)
            off, on = problem.first_states[product, 0], problem.first_states[product, 1]
            charge[product] = ahead[1, off] - ahead[1, on] if on >= 0 else 0.0
            for week in range(weeks):
                is_on = on >= 0 and added[week] + ahead[week + 1, on] > ahead[week + 1, off]
                on_deal[product, week] = is_on
                if is_on:
                    _book(problem, worth, product, week, 1)
                off, on = _next_states(problem, on if is_on else off)
