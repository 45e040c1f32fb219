"""`alloc review`: what the history's own deals earned."""

import logging
from datetime import date
from typing import TYPE_CHECKING, Annotated, Any

import typer

from alloc_lib.cli.options import CampaignFile, Json, Out, day_option, open_campaign
from alloc_lib.cli.output import Output
from alloc_lib.wording import about, interval

if TYPE_CHECKING:
    import pandas as pd

    from alloc_lib.campaign import Campaign
    from alloc_lib.domain.review import DealTotals

_VALUES_SHOWN, _DEALS_SHOWN = 20, 10


def review(
    file: CampaignFile,
    first: Annotated[
        date | None, day_option("--from", help="Default: 52 weeks before the end.")
    ] = None,
    last: Annotated[date | None, day_option("--to", help="Default: the latest sales.")] = None,
    by: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN", help="Total by any column, month or depth. Repeatable."),
    ] = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Estimate what each past deal earned, and which to stop."""
    from alloc_lib.domain.review import STOP
    from alloc_lib.review.summary import ESTIMATED, summary_of
    from alloc_lib.steps.analyses.review import review_deals

    with Output(as_json, logging.WARNING) as output:
        campaign, store = open_campaign(file, out)
        found = review_deals(campaign, first, last, store, by or (), output.progress)
        deals = found.deals()
        totals = {name: found.by(name) for name in by or [found.coarsest_column, "depth"]}
        output.say("\n\n".join(summary_of(campaign, found)))
        for name, table in totals.items() if len(deals) else ():
            output.say(f"\nBy {name}, estimated:", "bold")
            _show_totals(output, campaign, table)
        if stopped := found.to_stop.deals:
            output.say("\nThe costliest deals to stop, estimated:", "bold")
            _show_deals(output, campaign, deals[deals["verdict"] == STOP].head(_DEALS_SHOWN))
            if stopped > _DEALS_SHOWN and not out:
                output.say("... add --out FILE for every deal.")
        output.say("\n".join(["", ESTIMATED, *found.notes]))
        output.write(out, deals)
        output.result(
            **_figures(found.total),
            first=found.first,
            last=found.last,
            to_stop=_figures(found.to_stop),
            same_money=found.same_money
            and vars(found.same_money) | found.same_money.net_gain.named("net_gain"),
            by={name: table.to_dict("records") for name, table in totals.items()},
            notes=found.notes,
            estimate=True,
            simulated=campaign.data.is_simulated,
            currency=campaign.currency,
        )


def _figures(totals: "DealTotals") -> dict[str, Any]:
    profit = dict.fromkeys(("profit", "profit_low", "profit_high"))
    profit = totals.profit.named("profit") if totals.profit else profit
    return vars(totals) | totals.net_gain.named("net_gain") | profit


def _show_totals(output: Output, campaign: "Campaign", table: "pd.DataFrame") -> None:
    name, shown = table.columns[0], table.head(_VALUES_SHOWN)
    largest = shown["spend"].max()
    output.table(
        [
            {f"{name} ": row[name] or "(blank)", "deals": f"{row['deals']:,}"}
            | _cells(campaign, row, largest)
            | {"to stop": campaign.money.amount(row["spend_to_stop"], largest)}
            for row in shown.to_dict("records")
        ]
    )
    if len(table) > len(shown):
        output.say(f"... and {len(table) - len(shown):,} more, which --json lists.")


def _show_deals(output: Output, campaign: "Campaign", deals: "pd.DataFrame") -> None:
    names = deals.iloc[:, : len(campaign.data.segment)].agg(" · ".join, axis=1)
    output.table(
        [
            {"segment": name, "from": f"{row['first_day']:%Y-%m-%d}", "off": f"{row['depth']:.0%}"}
            | _cells(campaign, row, deals["spend"].max())
            for name, row in zip(names, deals.to_dict("records"), strict=True)
        ]
    )


def _cells(campaign: "Campaign", row: dict[Any, Any], largest: float) -> dict[str, str]:
    money, ends = campaign.money, (row["net_gain_low"], row["net_gain_high"])
    cells = {
        "spend": money.amount(row["spend"], largest),
        "net gain": about(row["net_gain"], *ends),
        "90% interval": interval(*ends),
        "each": money.estimate(row["cost_per_extra_sale"]),
    }
    if campaign.data.unit_cost:
        cells["profit"] = money.estimate(row["profit"], row["profit_low"], row["profit_high"])
    return cells
