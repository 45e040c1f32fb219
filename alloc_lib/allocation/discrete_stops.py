"""The best choice from a menu, and the cheaper ones that the early stops ask for."""

from dataclasses import dataclass

import numpy as np

from alloc_lib.allocation.capped_knapsack import CappedSelection
from alloc_lib.allocation.core import Selection
from alloc_lib.allocation.menu import Menu
from alloc_lib.allocation.relaxation import total


@dataclass(frozen=True, eq=False)
class Pick:
    """A choice and what stopped it, if anything did. `bound` is as in `Allocation`."""

    selection: Selection
    bound: float
    marginal_cost: float
    stop: str | None

    @property
    def binding_groups(self) -> tuple[str, ...]:
        return self.selection.binding if isinstance(self.selection, CappedSelection) else ()


def pick_from(menu: Menu, t_cap: float, tolerance: float) -> Pick:
    rule = menu.rule
    best = menu.optimum()
    if best.price:
        optimum = Pick(best, best.bound, rule.t_at(best.price, menu.market.netting), rule.name)
    else:
        optimum = Pick(best, best.bound, menu.last_move(best.choice), None)
    if best.weight > rule.capacity:
        return optimum

    stops = []
    if optimum.marginal_cost > t_cap:
        stops.append(_up_to_marginal_cost(menu, t_cap))
    if tolerance:
        floor = best.value - tolerance * abs(best.value)
        stops.append(_cheapest(menu, -menu.values, -floor, "tolerance"))
    picks = [optimum]
    for pick in stops:
        if total(menu.weights, pick.selection.choice) > rule.capacity and rule.per_gross:
            # Spending too little can break an ROI rule, which outranks an early stop.
            least_value = total(menu.values, pick.selection.choice)
            pick = _cheapest(menu, menu.weights, rule.capacity, rule.name)
            if total(menu.values, pick.selection.choice) < least_value:
                continue
        fits = total(menu.weights, pick.selection.choice) <= rule.capacity
        if fits and (pick.stop != "tolerance" or pick.selection.weight <= -floor):
            picks.append(pick)
    return min(picks, key=lambda p: total(menu.outlays, p.selection.choice)) if stops else optimum


def _up_to_marginal_cost(menu: Menu, t_cap: float) -> Pick:
    price = 1 / t_cap - menu.market.netting
    found = menu.best(menu.values - price * menu.outlays, menu.outlays, np.inf)
    bound = found.bound + price * found.weight
    return Pick(found, bound, min(menu.last_move(found.choice), t_cap), "max_marginal_cost")


def _cheapest(menu: Menu, weights: np.ndarray, capacity: float, stop: str) -> Pick:
    """The least outlay within a capacity. Its bound is on the value that this outlay can buy."""
    found = menu.best(-menu.outlays, weights, capacity)
    same_outlay = menu.best(menu.values, menu.outlays, -found.value)
    price = menu.market.netting + same_outlay.price
    t = 1 / price if same_outlay.price else menu.last_move(found.choice)
    return Pick(found, same_outlay.bound, t, stop)
