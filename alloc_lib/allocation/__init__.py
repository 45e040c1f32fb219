"""Budget allocation over logit curves: arrays in, frozen results out. See docs/method.md."""

from alloc_lib.allocation.continuous import allocate
from alloc_lib.allocation.core import Selection
from alloc_lib.allocation.discrete import allocate_discrete
from alloc_lib.allocation.efficient_frontier import Frontier, frontier
from alloc_lib.allocation.groups import GroupCaps
from alloc_lib.allocation.knapsack import solve_knapsack
from alloc_lib.allocation.result import Allocation
from alloc_lib.allocation.uniform import uniform_discount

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
