"""The best choice of options, and the cheaper ones that the early stops ask for."""

from dataclasses import dataclass

import numpy as np

from alloc_lib.allocation.discrete.option_tables import OptionTables
from alloc_lib.allocation.knapsack.capped import CappedSelection
from alloc_lib.allocation.knapsack.core import Selection
from alloc_lib.allocation.knapsack.relaxation import total


@dataclass(frozen=True, eq=False)
class DiscreteSolution:
    """A choice and what stopped it, if anything did. `bound` is as in `Allocation`."""

    selection: Selection
    bound: float
    marginal_cost: float
    stop: str | None

    @property
    def binding_groups(self) -> tuple[str, ...]:
        return self.selection.binding if isinstance(self.selection, CappedSelection) else ()


def solve_with_early_stops(
    tables: OptionTables, t_cap: float, tolerance: float
) -> DiscreteSolution:
    rule = tables.rule
    best = tables.optimum()
    if best.price:
        optimum = DiscreteSolution(
            best, best.bound, rule.t_at(best.price, tables.market.netting), rule.name
        )
    else:
        optimum = DiscreteSolution(best, best.bound, tables.last_move(best.choice), None)
    if best.weight > rule.capacity:
        return optimum

    stops = []
    if optimum.marginal_cost > t_cap:
        stops.append(_up_to_marginal_cost(tables, t_cap))
    if tolerance:
        floor = best.value - tolerance * abs(best.value)
        stops.append(_cheapest(tables, -tables.values, -floor, "tolerance"))
    picks = [optimum]
    for pick in stops:
        if total(tables.weights, pick.selection.choice) > rule.capacity and rule.per_gross:
            # Spending too little can break an ROI rule, which outranks an early stop.
            least_value = total(tables.values, pick.selection.choice)
            pick = _cheapest(tables, tables.weights, rule.capacity, rule.name)
            if total(tables.values, pick.selection.choice) < least_value:
                continue
        fits = total(tables.weights, pick.selection.choice) <= rule.capacity
        if fits and (pick.stop != "tolerance" or pick.selection.weight <= -floor):
            picks.append(pick)
    return min(picks, key=lambda p: total(tables.outlays, p.selection.choice)) if stops else optimum


def _up_to_marginal_cost(tables: OptionTables, t_cap: float) -> DiscreteSolution:
    price = 1 / t_cap - tables.market.netting
    found = tables.best(tables.values - price * tables.outlays, tables.outlays, np.inf)
    bound = found.bound + price * found.weight
    return DiscreteSolution(
        found, bound, min(tables.last_move(found.choice), t_cap), "max_marginal_cost"
    )


def _cheapest(
    tables: OptionTables, weights: np.ndarray, capacity: float, stop: str
) -> DiscreteSolution:
    """The least outlay within a capacity. Its bound is on the value that this outlay can buy."""
    found = tables.best(-tables.outlays, weights, capacity)
    same_outlay = tables.best(tables.values, tables.outlays, -found.value)
    price = tables.market.netting + same_outlay.price
    t = 1 / price if same_outlay.price else tables.last_move(found.choice)
    return DiscreteSolution(found, same_outlay.bound, t, stop)
