"""Spark for curves that are in memory: they go out to the executors, and the plan comes back."""

import logging
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pyarrow as pa

from alloc_lib.allocation.discrete.nearby import LOCAL, Engine
from alloc_lib.allocation.market import checked_market
from alloc_lib.allocation.result import Allocation, Outcome
from alloc_lib.campaign.solver import Solver
from alloc_lib.spark.session import refusals, session
from alloc_lib.spark.solver import allocate_on_spark

log = logging.getLogger(__name__)
_COLUMNS = ("lower", "upper", "base_price", "unit_cost")


@dataclass
class SparkEngine:
    """Stands in for the one-machine solvers, less group caps and early stops."""

    master: str | None
    passes: int = 0

    def allocate(self, *curves: Any, **arguments: Any) -> Allocation:
        size, a, b = curves
        return self._solve({"size": size, "a": a, "b": b}, None, **arguments)

    def allocate_discrete(self, *curves_and_options: Any, **arguments: Any) -> Allocation:
        size, a, b, options = curves_and_options
        return self._solve({"size": size, "a": a, "b": b}, options, **arguments)

    def _solve(
        self, columns: dict[str, Any], options: np.ndarray | None, **arguments: Any
    ) -> Allocation:
        columns |= {name: arguments.pop(name, None) for name in _COLUMNS}
        market = checked_market(**columns, objective=arguments.get("objective", "units"))
        table = {"segment": np.arange(market.count)} | {
            name: np.asarray(column, float)
            for name, column in columns.items()
            if column is not None
        }
        if options is not None:
            starts = np.arange(0, options.size + 1, options.shape[1])
            table["options"] = pa.ListArray.from_arrays(starts, options.ravel())
            arguments["options"] = "options"
        spark = session(self.master)
        with refusals():
            found = allocate_on_spark(spark.createDataFrame(pa.table(table)), **arguments)
            plan = found.plan.toArrow().sort_by("segment")
        self.passes += found.passes + 1
        log.info("Spark read the curves %d times.", found.passes + 1)
        totals = {field.name: getattr(found, field.name) for field in fields(Outcome)}
        totals["_market"] = market
        cost, sales = (plan[name].to_numpy() for name in ("cost", "sales"))
        return Allocation(**totals, cost=cost, sales=sales)


def engine_of(solver: Solver) -> Engine:
    """The engine that a campaign's `[solver]` table asks for."""
    return SparkEngine(solver.master) if solver.engine == "spark" else LOCAL
