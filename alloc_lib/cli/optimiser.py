"""Commands that run the optimiser on a table of curves."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from alloc_lib.cli.options import Json, Out, day_option, open_campaign
from alloc_lib.cli.output import Output
from alloc_lib.errors import AllocError, DataError
from alloc_lib.wording import money

if TYPE_CHECKING:
    import pandas as pd

_ROWS_SHOWN = 12


class Objective(StrEnum):
    units = "units"
    revenue = "revenue"
    margin = "margin"


ObjectiveOption = Annotated[
    Objective, typer.Option(help="Revenue needs a base_price column; margin, unit_cost too.")
]
Caps = Annotated[
    list[str] | None,
    typer.Option("--cap", metavar="COLUMN:VALUE=AMOUNT", help="Cap a group's spend; repeatable."),
]
Decimal = Annotated[
    Literal[".", ","] | None, typer.Option(help="The file's decimal mark, if it is ambiguous.")
]


def solve(
    file: Annotated[
        Path, typer.Argument(metavar="CURVES", help="segment, size, a, b; optionally lower, upper.")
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
    decimal: Decimal = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Allocate over your own curves, under one rule."""
    from alloc_lib.allocation import allocate
    from alloc_lib.pricing.windows import Solved, solve_on_grid

    rule = {"budget": budget, "min_profit": min_profit, "min_roi": min_roi}
    if sum(limit is not None for limit in rule.values()) != 1:
        raise typer.BadParameter("Give exactly one of --budget, --min-profit and --min-roi.")
    if step is not None and not 0 < step < float("inf"):
        raise typer.BadParameter("--step must be above 0.")
    with Output(as_json) as output, _arguments_from(file):
        output.progress("Solving", 0, 0)
        table, arguments = _problem(file, objective, caps or [], decimal)
        arguments |= rule | {"max_marginal_cost": max_marginal_cost, "tolerance": tolerance}
        size, a, b, lower, upper = (
            table[name].to_numpy() for name in ("size", "a", "b", "lower", "upper")
        )
        if step:
            solved = solve_on_grid([size, a, b], (lower, upper), step, arguments)
        else:
            solved = Solved.of(allocate(size, a, b, lower=lower, upper=upper, **arguments))
        plan = solved.plan
        output.say(solved.explanation)
        output.write(
            out,
            table[["segment"]].assign(
                cost=plan.cost, sales=plan.sales, spend=plan.cost * plan.sales
            ),
        )
        output.result(
            total_sales=plan.total_sales,
            total_spend=plan.total_spend,
            value=plan.value,
            **solved.figures,
            explanation=solved.explanation,
        )


def frontier(
    file: Annotated[
        Path,
        typer.Argument(metavar="CAMPAIGN|CURVES", help="A campaign file, or a table of curves."),
    ],
    week: Annotated[date | None, day_option(help="For a campaign: the week's first day.")] = None,
    points: Annotated[int, typer.Option(min=2, max=10_000, help="How many budgets to try.")] = 23,
    max_spend: Annotated[
        float | None, typer.Option(help="Default: the most that is of use.")
    ] = None,
    objective: ObjectiveOption = Objective.units,
    caps: Caps = None,
    decimal: Decimal = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Expected sales against spend: what should the budget be?"""
    import pandas as pd

    from alloc_lib import allocation
    from alloc_lib.steps import frontier as step
    from alloc_lib.steps.runs import require_week_start

    is_campaign = file.suffix.lower() == ".toml"
    if is_campaign != (week is not None):
        raise typer.BadParameter("A campaign file needs --week, and a table of curves takes none.")
    if is_campaign and (caps or decimal or objective != Objective.units):
        raise typer.BadParameter("A campaign states its own objective, caps and decimal mark.")
    with Output(as_json) as output, _arguments_from(file):
        if week:
            campaign, store = open_campaign(file)
            require_week_start(campaign, week)
            offers = step.offers_for_frontier(campaign, week, store, output.progress)
            found = step.frontier(campaign, offers, points, max_spend)
        else:
            table, arguments = _problem(file, objective, caps or [], decimal)
            arguments |= {
                name: table[name].to_numpy() for name in ("size", "a", "b", "lower", "upper")
            }
            found = allocation.frontier(**arguments, points=points, max_spend=max_spend)
        rows = pd.DataFrame(vars(found))
        shown = rows.iloc[:: -(-len(rows) // _ROWS_SHOWN)].itertuples()
        output.table(
            [
                {
                    "spend": money(row.spend),
                    "expected units": money(row.sales),
                    "marginal cost of one more sale": money(row.marginal_cost),
                }
                for row in shown
            ]
        )
        output.say(
            "Estimated from the curves. Stop where one more sale costs more than it is worth."
        )
        output.write(out, rows)
        output.result(points=rows.to_dict("records"))


def _problem(
    file: Path, objective: Objective, caps: list[str], decimal: Literal[".", ","] | None
) -> tuple["pd.DataFrame", dict[str, Any]]:
    from alloc_lib.allocation import GroupCaps
    from alloc_lib.history.curve_table import read_curves
    from alloc_lib.history.files import FileFormat

    levels: dict[str, dict[str, float]] = {}
    for cap in caps:
        group, _, amount = cap.rpartition("=")
        column, colon, label = group.partition(":")
        if not colon or not amount.replace(".", "", 1).isdigit():
            raise typer.BadParameter(f"{cap!r} is no cap. Write it as --cap city:Leeds=500.")
        levels.setdefault(column, {})[label] = float(amount)
    table = read_curves(file, list(levels), FileFormat(decimal=decimal))
    for column, amounts in levels.items():
        if unknown := amounts.keys() - set(table[column]):
            raise DataError(f"{file} has no {column} {min(unknown)!r}. Correct its --cap.")
    return table, {
        "objective": objective.value,
        "group_caps": [GroupCaps(table[name].to_numpy(), levels[name], name) for name in levels],
        **{name: table[name].to_numpy() for name in ("base_price", "unit_cost") if name in table},
    }


@contextmanager
def _arguments_from(file: Path) -> Iterator[None]:
    """Here the optimiser's arguments are the user's own, so a bad one is a refusal."""
    try:
        yield
    except DataError as error:
        if file.suffix.lower() == ".toml":
            raise
        raise DataError(str(error).replace("[data] decimal =", "--decimal")) from None
    except ValueError as error:
        raise AllocError(f"{file}: {error}") from None
