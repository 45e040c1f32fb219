"""`alloc frontier`: what each budget would buy."""

import math
from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from alloc_lib.cli.curves import Caps, Decimal, Objective, ObjectiveOption, arguments_from, problem
from alloc_lib.cli.options import Json, Out, day_option, open_campaign, protect_inputs
from alloc_lib.cli.output import Output
from alloc_lib.currency import Money
from alloc_lib.wording import about, quantity

_ROWS_SHOWN = 12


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
    from alloc_lib.steps.analyses.frontier import frontier_of_week
    from alloc_lib.steps.runs import require_week_start

    is_campaign = file.suffix.lower() == ".toml"
    if is_campaign != (week is not None):
        raise typer.BadParameter("A campaign file needs --week, and a table of curves takes none.")
    if is_campaign and (caps or decimal or objective != Objective.units):
        raise typer.BadParameter("A campaign states its own objective, caps and decimal mark.")
    protect_inputs(out, [file])
    with Output(as_json) as output, arguments_from(file):
        found: allocation.Frontier
        money = Money()
        if week:
            campaign, store = open_campaign(file, out)
            require_week_start(campaign, week)
            money = campaign.money
            found = frontier_of_week(campaign, week, store, points, max_spend, output.progress)
        else:
            table, arguments = problem(file, objective, caps or [], decimal)
            arguments |= {
                name: table[name].to_numpy() for name in ("size", "a", "b", "lower", "upper")
            }
            found = allocation.frontier(**arguments, points=points, max_spend=max_spend)
        rows = pd.DataFrame(vars(found))
        gains = rows.get("net_gain")
        shown = range(0, len(rows), math.ceil(len(rows) / _ROWS_SHOWN))
        output.table(
            [
                {
                    "spend": money.amount(found.spend[row], found.spend.max()),
                    "expected units": quantity(found.sales[row]),
                    **({} if gains is None else {"net gain": about(gains[row])}),
                    "marginal cost of one more sale": money.estimate(found.marginal_cost[row]),
                }
                for row in shown
            ]
        )
        output.say(
            "Estimated from the curves. Stop where one more sale costs more than it is worth."
        )
        output.write(out, rows)
        output.result(points=rows.to_dict("records"))
