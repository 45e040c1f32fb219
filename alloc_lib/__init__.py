"""Marketing budget allocation. The names in `__all__` are the whole public Python interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from alloc_lib.errors import AllocError, InfeasibleError

if TYPE_CHECKING:
    from alloc_lib.allocation import (
        GroupCaps,
        allocate,
        allocate_discrete,
        frontier,
        solve_knapsack,
    )
    from alloc_lib.experiment import estimate_lift, match_units
    from alloc_lib.notebook import fit
    from alloc_lib.spark.solver import allocate_on_spark

__all__ = [
    "AllocError",
    "GroupCaps",
    "InfeasibleError",
    "allocate",
    "allocate_discrete",
    "allocate_on_spark",
    "estimate_lift",
    "fit",
    "frontier",
    "match_units",
    "solve_knapsack",
]
_HOMES = {
    "allocate_on_spark": "spark.solver",
    "estimate_lift": "experiment",
    "fit": "notebook",
    "match_units": "experiment",
}


def __getattr__(name: str) -> Any:
    # The solvers load numba, which a DAG parse or `alloc --help` must not pay for.
    if name in __all__:
        return getattr(import_module(f"alloc_lib.{_HOMES.get(name, 'allocation')}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
