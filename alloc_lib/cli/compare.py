"""`alloc compare`: one week under other settings, or at the team's own prices."""

import logging
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from alloc_lib.cli.options import (
    CampaignFile,
    Html,
    Json,
    Out,
    day_option,
    open_campaign,
    protect_inputs,
)
from alloc_lib.cli.output import Output
from alloc_lib.wording import about, counted, interval

if TYPE_CHECKING:
    from alloc_lib.campaign import Campaign
    from alloc_lib.domain.comparison import Scenario

_FAULTS_SHOWN = 5
_FIGURES = (
    *("expected_units", "expected_spend", "net_gain", "net_gain_low", "net_gain_high"),
    *("gross_gain", "cost_per_extra_sale", "revenue_gain", "profit", "segments", "discounted"),
)


def compare(
    file: CampaignFile,
    week: Annotated[date, day_option(help="The first day of the week.")],
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="TABLE.KEY=VALUE",
            help="A scenario, such as budget.weekly=30000. Commas join changes. Repeatable.",
        ),
    ] = None,
    prices: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE", help="Your own prices: segment columns and price. Repeatable."
        ),
    ] = None,
    out: Out = None,
    html: Html = None,
    as_json: Json = False,
) -> None:
    """Put other settings, or your own prices, beside the week's plan. Nothing is stored."""
    import pandas as pd

    from alloc_lib.campaign.changes import parse_changes
    from alloc_lib.report.comparison import comparison_file
    from alloc_lib.steps.analyses.compare import compare as compare_week

    changes = [(text, parse_changes(text)) for text in settings or ()]
    protect_inputs(out, prices or ())
    with Output(as_json, logging.WARNING) as output:
        campaign, store = open_campaign(file, out, html)
        found = compare_week(campaign, week, store, changes, prices or (), output.progress)
        simulated = ", on simulated sales" if campaign.data.is_simulated else ""
        output.say(f"The week of {week}, estimated{simulated}:", "bold")
        largest = max(each.forecast.expected_spend for each in found.scenarios if each.forecast)
        output.table([_cells(campaign, each, largest) for each in found.scenarios])
        for each in found.scenarios:
            _say_notes(output, each, is_written=bool(out or as_json))
        if len(found.scenarios) == 1:
            output.say("\nAdd --set budget.weekly=30000 or --prices FILE, to compare it with.")
        output.say("\n".join(["", "Gains are over base prices. Nothing was stored.", *found.notes]))
        records = list(map(_figures, found.scenarios))
        texts = {name: ["\n".join(each[name]) for each in records] for name in ("faults", "notes")}
        output.write(out, pd.DataFrame(records).assign(**texts))
        if html:
            output.write_page(html, comparison_file(campaign, found))
        output.result(
            scenarios=records,
            week=week,
            notes=found.notes,
            estimate=True,
            simulated=campaign.data.is_simulated,
            currency=campaign.currency,
        )


def _figures(scenario: "Scenario") -> dict[str, Any]:
    known: dict[str, Any] = {}
    if forecast := scenario.forecast:
        known = vars(forecast) | forecast.net_gain.named("net_gain")
        known["cost_per_extra_sale"] = forecast.cost_per_extra_sale
    figures = {"name": scenario.name} | {name: known.get(name) for name in _FIGURES}
    return figures | {"budget": scenario.budget, "faults": scenario.faults, "notes": scenario.notes}


def _cells(campaign: "Campaign", scenario: "Scenario", largest: float) -> dict[str, str]:
    money, row = campaign.money, _figures(scenario)
    ends = row["net_gain_low"], row["net_gain_high"]
    cells = {
        "scenario": scenario.name,
        "spend": money.amount(row["expected_spend"], largest),
        "units": about(row["expected_units"]),
        "net gain": about(row["net_gain"], *ends),
        "90% interval": interval(*ends),
        "each": money.estimate(row["cost_per_extra_sale"]),
    }
    if campaign.data.unit_cost:
        cells["profit"] = money.estimate(row["profit"])
    return cells


def _say_notes(output: Output, scenario: "Scenario", is_written: bool) -> None:
    if scenario.notes:
        output.say(f"\n{scenario.name}: {' '.join(scenario.notes)}")
    if faults := scenario.faults:
        output.say(
            f"\n{scenario.name} breaks the rules, with {counted(len(faults), 'fault')}:", "yellow"
        )
        # Those of the budget come last, and matter most.
        for fault in faults[: -_FAULTS_SHOWN - 1 : -1]:
            output.say(f"  {fault}")
        if len(faults) > _FAULTS_SHOWN and not is_written:
            output.say("  ... add --out FILE or --json for them all.")
