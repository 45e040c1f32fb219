"""Budget allocation over logit curves: arrays in, frozen results out. See docs/method.md."""

from alloc_lib.allocation.continuous.efficient_frontier import Frontier, frontier
from alloc_lib.allocation.continuous.solver import allocate
from alloc_lib.allocation.continuous.uniform import uniform_discount
from alloc_lib.allocation.discrete.solver import allocate_discrete
from alloc_lib.allocation.groups import GroupCaps
from alloc_lib.allocation.knapsack.core import Selection
from alloc_lib.allocation.knapsack.solver import solve_knapsack
from alloc_lib.allocation.result import Allocation

__all__ = [
    "Allocation",
    "Frontier",
    "GroupCaps",
    "Selection",
    "allocate",
    "allocate_discrete",
    "frontier",
    "solve_knapsack",
    "uniform_discount",
]
