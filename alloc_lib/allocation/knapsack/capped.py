"""The multiple-choice knapsack with caps on the spend of nested groups of rows.

A relaxation prices the capacity and every cap, which proves a bound. Groups whose cap binds are
then solved as knapsacks of their own, innermost first, and the other rows share what is left.
"""

from dataclasses import dataclass

import numpy as np

from alloc_lib.allocation.groups import Group
from alloc_lib.allocation.knapsack.capped_search import WeightLimit, search_within_gap
from alloc_lib.allocation.knapsack.core import EFFORT, NEGLIGIBLE, Selection
from alloc_lib.allocation.knapsack.relaxation import Relaxation, chosen, row_maxima, total
from alloc_lib.allocation.knapsack.solver import best_selection

_MOST_PRICES = 60


@dataclass(frozen=True, eq=False)
class CappedSelection(Selection):
    """`spend_price` is each row's price of spend, from the caps of the groups that hold it."""

    spend_price: np.ndarray
    relaxed_bound: float
    binding: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class _Relaxed:
    """The best plan within the caps, if weight has a `price` and rows may mix two options."""

    price: float
    value: float
    weight: float
    choice: np.ndarray
    cap_prices: list[float]  # the price of spend inside each group, then 0 for outside all


class CappedKnapsack:
    def __init__(
        self,
        values: np.ndarray,
        weights: np.ndarray,
        capacity: float,
        spends: np.ndarray,
        groups: list[Group],
    ) -> None:
        self.values, self.weights, self.capacity = values, weights, capacity
        self.spends, self.groups = spends, groups
        self._effort = max(EFFORT // len(groups), 100_000)
        self._outer: list[list[int]] = []  # each group, and those around it
        self._inner: list[list[int]] = [[] for _ in groups]
        for index, group in enumerate(groups):
            self._outer.append([index, *(self._outer[group.parent] if group.parent >= 0 else [])])
            for outer in self._outer[index][1:]:
                self._inner[outer].append(index)

    def solve(self) -> CappedSelection:
        """The best choice found, or a light one that keeps the caps if none was found to fit."""
        relaxed, *lighter = self._find_price()
        prices = relaxed.cap_prices
        binding = [i for i, group in enumerate(self.groups) if prices[i] > prices[group.parent]]
        net = self.values - relaxed.price * self.weights

        choice = self._fill_groups(relaxed.choice.copy(), net, prices, binding)
        for fallback in lighter:
            if total(self.weights, choice) <= self.capacity:
                break
            choice = self._fill_groups(fallback.choice.copy(), net, prices, binding, refit=False)
        if total(self.weights, choice) > self.capacity and lighter:
            flat = [0.0] * len(prices)
            choice = self._fill_groups(choice, -self.weights, flat, list(range(len(self.groups))))
        if total(self.weights, choice) <= self.capacity:
            self._use_leftovers(choice)

        return self._certified(choice, relaxed, binding)

    def _certified(
        self, choice: np.ndarray, relaxed: _Relaxed, binding: list[int]
    ) -> CappedSelection:
        """Prove a bound, and close the gap to it by search where few rows are in doubt."""
        prices, spend_price = relaxed.cap_prices, np.zeros(len(choice))
        limits = [WeightLimit(self.weights, slice(0, len(choice)), self.capacity, relaxed.price)]
        for index, group in enumerate(self.groups):
            spend_price[group.rows] = prices[index]
            limits.append(
                WeightLimit(
                    self.spends, group.rows, group.cap, prices[index] - prices[group.parent]
                )
            )
        limits = [limit for limit in limits if limit.most < np.inf]
        net = self.values - relaxed.price * self.weights - spend_price[:, None] * self.spends
        best_net = row_maxima(net)
        relaxed_bound = float(best_net.sum()) + sum(it.price * it.most for it in limits)

        fits = total(self.weights, choice) <= self.capacity
        gap = relaxed_bound - total(self.values, choice) if fits else np.inf
        least_loss = sum(self._loss_in(i, net, best_net, prices) for i in binding)
        if gap - least_loss > 2 * NEGLIGIBLE * abs(relaxed_bound):
            found, searched_loss = search_within_gap(best_net[:, None] - net, limits, gap)
            least_loss = max(least_loss, searched_loss)
            if found is not None and all(it.slack(found) >= 0 for it in limits):
                choice = max(found, choice, key=lambda c: total(self.values, c)) if fits else found
        value, weight = total(self.values, choice), total(self.weights, choice)
        bound = max(relaxed_bound - least_loss, value)
        names = tuple(self.groups[index].name for index in binding)
        return CappedSelection(
            choice, value, weight, bound, relaxed.price, spend_price, relaxed_bound, names
        )

    def _loss_in(
        self, index: int, net: np.ndarray, best_net: np.ndarray, prices: list[float]
    ) -> float:
        """What whole options must lose to the relaxation within one innermost group."""
        if self._inner[index]:
            return 0.0
        group = self.groups[index]
        price, spends = prices[index] - prices[group.parent], self.spends[group.rows]
        alone = best_selection(net[group.rows] + price * spends, spends, group.cap, self._effort)
        return max(float(best_net[group.rows].sum()) + price * group.cap - alone.bound, 0.0)

    def _relax(self, price: float) -> _Relaxed:
        net = -self.weights if price == np.inf else self.values - price * self.weights
        relaxation = Relaxation(net, self.spends)
        prices = [relaxation.limit(group.cap, group.rows) for group in self.groups[::-1]][::-1]
        prices.append(0.0)
        for index, group in enumerate(self.groups):
            prices[index] = max(prices[index], prices[group.parent])
        choice, value, weight = relaxation.rounded(self.values, self.weights)
        value, weight = value + total(self.values, choice), weight + total(self.weights, choice)
        return _Relaxed(price, value, weight, choice, prices)

    def _find_price(self) -> list[_Relaxed]:
        """The relaxation at the best price of weight, then lighter ones to fall back on.

        Each price is the one at which the best plans so far on either side of the capacity tie.
        """
        latest = heavy = self._relax(0.0)
        if heavy.weight <= self.capacity and total(self.weights, heavy.choice) <= self.capacity:
            return [heavy]
        light = lightest = self._relax(np.inf)
        for _ in range(_MOST_PRICES):
            if not light.weight <= self.capacity < heavy.weight:
                break
            price = max((heavy.value - light.value) / (heavy.weight - light.weight), 0.0)
            latest = self._relax(price)
            gain = latest.value - heavy.value - price * (latest.weight - heavy.weight)
            heavy, light = (latest, light) if latest.weight > self.capacity else (heavy, latest)
            if gain <= 10 * NEGLIGIBLE * abs(latest.value):
                break
        return [latest, light, lightest]

    def _fill_groups(
        self,
        choice: np.ndarray,
        net: np.ndarray,
        prices: list[float],
        binding: list[int],
        refit: bool = True,
    ) -> np.ndarray:
        """Solve each binding group up to its cap, then all other rows up to the capacity."""
        free = np.ones(len(choice), bool)
        slack = self._slack(choice)
        for index in reversed(binding):
            group = self.groups[index]
            if refit:
                own = net[group.rows] - prices[group.parent] * self.spends[group.rows]
                self._refit_group(choice, index, own, free[group.rows], slack)
            free[group.rows] = False
        room = self.capacity - total(self.weights, choice)
        everything, inner = slice(0, len(choice)), list(range(len(self.groups)))
        self._refit(choice, everything, self.values, self.weights, room, free, inner, EFFORT)
        return choice

    def _use_leftovers(self, choice: np.ndarray) -> None:
        """Offer each group in turn, then the rows in no group, the capacity that is still free."""
        slack = self._slack(choice)
        room = self.capacity - total(self.weights, choice)
        ungrouped = np.ones(len(choice), bool)
        for index, group in reversed(list(enumerate(self.groups))):
            rows = group.rows
            before, slack_before = choice[rows].copy(), slack.copy()
            most = room if self.weights is self.spends else np.inf
            self._refit_group(choice, index, self.values[rows], ungrouped[rows], slack, most)
            added = total(self.weights[rows], choice[rows]) - total(self.weights[rows], before)
            if added > room:
                choice[rows], slack = before, slack_before
            else:
                room -= added
            ungrouped[rows] = False
        everything = slice(0, len(choice))
        self._refit(
            choice, everything, self.values, self.weights, room, ungrouped, [], self._effort
        )

    def _slack(self, choice: np.ndarray) -> np.ndarray:
        spend = chosen(self.spends, choice)
        return np.array([group.cap - spend[group.rows].sum() for group in self.groups])

    def _refit_group(
        self,
        choice: np.ndarray,
        index: int,
        values: np.ndarray,
        free: np.ndarray,
        slack: np.ndarray,
        most: float = np.inf,
    ) -> None:
        rows, outer, inner = self.groups[index].rows, self._outer[index], self._inner[index]
        spends = self.spends[rows]
        before = total(spends, choice[rows])
        room = max(min(float(slack[outer].min()), most), 0.0)
        self._refit(choice, rows, values, spends, room, free, inner, self._effort)
        slack[outer] -= total(spends, choice[rows]) - before

    def _refit(
        self,
        choice: np.ndarray,
        rows: slice,
        values: np.ndarray,
        weights: np.ndarray,
        room: float,
        free: np.ndarray,
        inner: list[int],
        effort: int,
    ) -> None:
        """Choose again for the `free` among `rows`, with `room` more weight than they have now.

        An `inner` group that the new choice would take over its cap keeps its old one.
        """
        free = free.copy()
        while len(movable := np.flatnonzero(free)):
            own_values, own_weights, old = values[movable], weights[movable], choice[rows][movable]
            best = best_selection(own_values, own_weights, total(own_weights, old) + room, effort)
            if room >= 0 and best.value <= total(own_values, old):
                return
            trial = choice[rows].copy()
            trial[movable] = best.choice
            spend = chosen(self.spends[rows], trial)
            broken = False
            for group in (self.groups[index] for index in inner):
                own = slice(group.rows.start - rows.start, group.rows.stop - rows.start)
                if spend[own].sum() > group.cap and free[own].any():
                    free[own], broken = False, True
            if not broken:
                choice[rows] = trial
                return
