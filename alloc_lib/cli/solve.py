"""`alloc solve`: one rule over a user's table of curves, on either engine."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from alloc_lib.cli.curves import Caps, Decimal, Objective, ObjectiveOption, arguments_from, problem
from alloc_lib.cli.options import Json, protect_inputs
from alloc_lib.cli.output import Output
from alloc_lib.errors import AllocError

if TYPE_CHECKING:
    import pandas as pd

    from alloc_lib.allocation.result import Outcome

_MOST_CSV_ROWS = 5_000_000


def solve(
    curves: Annotated[
        str, typer.Argument(metavar="CURVES", help="segment, size, a, b; optionally lower, upper.")
    ],
    budget: Annotated[float | None, typer.Option(help="The most to spend.")] = None,
    min_profit: Annotated[float | None, typer.Option(help="The least profit.")] = None,
    min_roi: Annotated[
        float | None, typer.Option(help="The least objective per unit spent.")
    ] = None,
    step: Annotated[float | None, typer.Option(help="Allow only multiples of this cost.")] = None,
    objective: ObjectiveOption = Objective.units,
    caps: Caps = None,
    max_marginal_cost: Annotated[
        float | None, typer.Option(help="Stop where one more sale would cost more.")
    ] = None,
    tolerance: Annotated[
        float | None, typer.Option(help="The cheapest plan within this share of the optimum.")
    ] = None,
    engine: Annotated[Literal["local", "spark"], typer.Option(help="Where to solve.")] = "local",
    master: Annotated[
        str | None, typer.Option(metavar="URL", help="Spark's master. Default: this machine.")
    ] = None,
    decimal: Decimal = None,
    out: Annotated[
        str | None,
        typer.Option(metavar="PATH", help="Write the plan: CSV, or Parquet if so named."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Allocate over your own curves, under one rule."""
    from alloc_lib.spark import parquet

    terms: dict[str, Any] = {"budget": budget, "min_profit": min_profit, "min_roi": min_roi}
    if sum(limit is not None for limit in terms.values()) != 1:
        raise typer.BadParameter("Give exactly one of --budget, --min-profit and --min-roi.")
    if step is not None and not 0 < step < float("inf"):
        raise typer.BadParameter("--step must be above 0.")
    if engine == "local":
        terms |= {"max_marginal_cost": max_marginal_cost, "tolerance": tolerance}
        if master:
            raise typer.BadParameter("--master goes with --engine spark.")
    elif caps or max_marginal_cost is not None or tolerance:
        raise typer.BadParameter(
            "--cap, --max-marginal-cost and --tolerance need the local engine."
        )
    in_place = engine == "spark" and parquet.is_parquet(curves)
    if not in_place and (parquet.is_url(curves) or _is_folder(out or "")):
        raise typer.BadParameter(
            "URLs, and a folder as --out, need --engine spark and Parquet curves."
        )

    if out and not parquet.is_url(curves):
        protect_inputs(Path(out), [Path(curves)])

    with Output(as_json) as output, arguments_from(curves):
        output.progress("Solving", 0, 0)
        if in_place:
            terms |= {"objective": objective.value, "step": step}
            plan, figures = _solve_in_place(output, curves, out, master, terms)
        else:
            table, arguments = problem(Path(curves), objective, caps or [], decimal)
            plan, figures = _solve_table(
                output, table, out, engine, master, step, arguments | terms
            )
        output.result(
            total_sales=plan.total_sales, total_spend=plan.total_spend, value=plan.value, **figures
        )


def _solve_table(
    output: Output,
    table: "pd.DataFrame",
    out: str | None,
    engine: str,
    master: str | None,
    step: float | None,
    arguments: dict[str, Any],
) -> tuple["Outcome", dict[str, Any]]:
    from alloc_lib.allocation import allocate
    from alloc_lib.allocation.discrete.grid import StepCosts
    from alloc_lib.allocation.discrete.nearby import ExplainedAllocation, allocate_nearby
    from alloc_lib.allocation.market import SegmentError
    from alloc_lib.spark.in_memory import SparkEngine

    *curves, lower, upper = (table[c].to_numpy() for c in ("size", "a", "b", "lower", "upper"))
    figures = {}
    try:
        if engine == "spark":
            spark = SparkEngine(master)
            plan = spark.allocate(*curves, lower=lower, upper=upper, step=step, **arguments)
            solved, figures = ExplainedAllocation.of(plan), {"passes": spark.passes}
        elif step:
            solved = allocate_nearby(curves, StepCosts(lower, upper, step), arguments)
        else:
            solved = ExplainedAllocation.of(
                allocate(*curves, lower=lower, upper=upper, **arguments)
            )
    except SegmentError as error:
        raise ValueError(error.naming(table["segment"].iloc[error.row])) from None
    output.say(solved.explanation)
    cost, sales = solved.plan.cost, solved.plan.sales
    _write(output, out, table[["segment"]].assign(cost=cost, sales=sales, spend=cost * sales))
    return solved.plan, vars(solved.figures) | figures | {"explanation": solved.explanation}


def _solve_in_place(
    output: Output, place: str, out: str | None, master: str | None, terms: dict[str, Any]
) -> tuple["Outcome", dict[str, Any]]:
    """Parquet never comes to this process, unless the plan is wanted as CSV."""
    from alloc_lib.allocation.discrete.nearby import figures_of
    from alloc_lib.spark import parquet
    from alloc_lib.spark.session import refusals, session
    from alloc_lib.spark.solver import allocate_on_spark

    if out and parquet.is_parquet(out):
        parquet.require_replaceable(out, place)
    curves = parquet.read_curves(session(master), place)
    with refusals():
        if out and not parquet.is_parquet(out) and curves.count() > _MOST_CSV_ROWS:
            raise AllocError(
                f"{place} has over {_MOST_CSV_ROWS:,} rows, too many for one CSV file. "
                "Give --out a name that ends in .parquet."
            )
        found = allocate_on_spark(curves, **terms)
        output.say(found.explain())
        if out and parquet.is_parquet(out):
            parquet.write_plan(found, out)
            output.say(f"Wrote the plan to {out}.")
        elif out:
            _write(output, out, parquet.collect_plan(found))
    passes = found.passes + bool(out)
    output.say(f"Spark read the curves {passes} times.")
    return found, vars(figures_of(found)) | {"passes": passes, "explanation": found.explain()}


def _is_folder(out: str) -> bool:
    return bool(out) and ("://" in out or out.endswith("/") or Path(out).is_dir())


def _write(output: Output, out: str | None, plan: "pd.DataFrame") -> None:
    from alloc_lib.store.exports import write_whole

    if out and out.lower().endswith(".parquet"):
        write_whole(Path(out), plan.to_parquet(index=False))
        output.say(f"Wrote {len(plan):,} rows to {out}.")
    elif out:
        output.write(Path(out), plan)
