"""Long lists of options: only those next to the continuous optimum are weighed.

The paper keeps one option on each side. Two are kept here, which lets the answer be certified: at
any multiplier a segment's net value has a single peak in cost, so an option that beats both of its
neighbours beats the whole list.
"""

from dataclasses import replace

import numpy as np

from alloc_lib.allocation.constraint import Constraint
from alloc_lib.allocation.continuous.path import path_of
from alloc_lib.allocation.continuous.solver import optimum_t, stop_early
from alloc_lib.allocation.discrete.early_stops import DiscreteSolution, solve_with_early_stops
from alloc_lib.allocation.discrete.option_tables import OptionTables
from alloc_lib.allocation.groups import Group
from alloc_lib.allocation.knapsack.capped import CappedSelection
from alloc_lib.allocation.knapsack.hull_kernels import nearest_options
from alloc_lib.allocation.knapsack.relaxation import row_maxima, total
from alloc_lib.allocation.market import Market, take
from alloc_lib.jit import in_threads, read_only

_WIDTH = 4


def pick_among_neighbours(
    market: Market,
    rule: Constraint,
    groups: list[Group],
    options: np.ndarray,
    t_cap: float,
    tolerance: float,
) -> tuple[OptionTables, DiscreteSolution]:
    """`market` is bounded by each segment's least and greatest option."""
    path = path_of(market, rule, groups)
    best_t = optimum_t(path, rule)
    windows = [options_near(options, path.sweeper.cost)]
    t, stop = stop_early(path, rule, best_t, t_cap, tolerance)
    if stop:
        path.at(t)
        windows.append(options_near(options, path.sweeper.cost))
    tables = OptionTables(market, rule, groups, np.hstack(windows))
    pick = solve_with_early_stops(tables, t_cap, tolerance)
    if t_cap == np.inf and not tolerance:
        return tables, replace(pick, bound=_bound_for_all(tables, pick, options))

    # Whatever stopped it, no plan as cheap beats the continuous one of the same outlay.
    outlay = total(tables.outlays, pick.selection.choice)
    sums = path.at(optimum_t(path, replace(rule, capacity=outlay, per_outlay=1.0, per_gross=0.0)))
    return tables, replace(pick, bound=sums.gross - market.netting * sums.outlay)


def options_near(options: np.ndarray, cost: np.ndarray) -> np.ndarray:
    """The two options on each side of each cost, rising; NaN where there is none."""
    window = np.empty((len(cost), _WIDTH))

    def fill(first: int, last: int) -> None:
        part = slice(first, last)
        nearest_options(take(options, part), cost[part], window[part])

    in_threads(fill, len(cost), len(cost) * options.shape[1])
    window[np.isinf(window)] = np.nan
    return read_only(window)


def _bound_for_all(tables: OptionTables, pick: DiscreteSolution, options: np.ndarray) -> float:
    """The relaxation's bound, with whole lists for the segments that peak at a window's edge."""
    selection = pick.selection
    net = tables.net_values(selection, np.arange(tables.market.count))
    inner, edge = np.fmax(net[:, 1], net[:, 2]), np.fmax(net[:, 0], net[:, 3])
    peak = np.fmax(inner, edge)
    if isinstance(selection, CappedSelection):
        bound = selection.relaxed_bound
    else:
        bound = float(peak.sum()) + (selection.price and selection.price * tables.rule.capacity)
    if len(rows := np.flatnonzero(edge >= inner)):
        whole = OptionTables(tables.market.take(rows), tables.rule, [], take(options, rows))
        bound += float((row_maxima(whole.net_values(selection, rows)) - peak[rows]).sum())
    return bound
