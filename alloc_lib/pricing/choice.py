"""The prices chosen for one pool, before they are written out as a plan."""

from dataclasses import dataclass

from alloc_lib.domain.demand import Floats
from alloc_lib.domain.plan import SolverFigures


@dataclass(frozen=True)
class Choice:
    ticks: Floats
    """Each offer's price."""
    explanation: str
    solver: SolverFigures = SolverFigures()
    uniform_depth: float | None = None
    falls_short: bool = False
    pins_stand_apart: bool = False
