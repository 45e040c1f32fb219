"""`alloc review`: what the history's own deals earned."""

import logging
from datetime import date
from typing import TYPE_CHECKING, Annotated, Any

import typer

from alloc_lib.cli.options import CampaignFile, Html, Json, Out, day_option, open_campaign
from alloc_lib.cli.output import Output
from alloc_lib.wording import about, interval

if TYPE_CHECKING:
    import pandas as pd

    from alloc_lib.campaign import Campaign
    from alloc_lib.domain.review import DealTotals, SameMoney

_VALUES_SHOWN, _DEALS_SHOWN = 20, 10


def review(
    file: CampaignFile,
    first: Annotated[
        date | None, day_option("--from", help="Default: 52 weeks before the end.")
    ] = None,
    last: Annotated[date | None, day_option("--to", help="Default: the latest sales.")] = None,
    by: Annotated[
        list[str] | None,
        typer.Option(
            metavar="COLUMN",
            help="Total by any column, date, month or depth. Commas join several. Repeatable.",
        ),
    ] = None,
    out: Out = None,
    html: Html = None,
    as_json: Json = False,
) -> None:
    """Estimate what each past deal earned, and which to stop."""
    from alloc_lib.domain.review import STOP
    from alloc_lib.report.review import review_file
    from alloc_lib.review.summary import ESTIMATED, summary_of
    from alloc_lib.steps.analyses.review import review_deals

    with Output(as_json, logging.WARNING) as output:
        campaign, store = open_campaign(file, out, html)
        asked = {name: _columns_in(name, campaign) for name in by or ()}
        columns = list(dict.fromkeys(name for each in asked.values() for name in each))
        found = review_deals(campaign, first, last, store, columns, output.progress)
        deals = found.deals()
        asked = asked or {name: [name] for name in (found.coarsest_column, "depth")}
        totals = {name: found.by(*each) for name, each in asked.items()}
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
        if html:
            output.write_page(html, review_file(campaign, found))
        output.result(
            **_figures(found.total),
            first=found.first,
            last=found.last,
            to_stop=_figures(found.to_stop),
            same_money=found.same_money and _same_money_figures(found.same_money),
            by={name: table.to_dict("records") for name, table in totals.items()},
            notes=found.notes,
            estimate=True,
            simulated=campaign.data.is_simulated,
            currency=campaign.currency,
        )


def _columns_in(text: str, campaign: "Campaign") -> list[str]:
    is_one = text in campaign.label_columns
    return [text] if is_one else list(dict.fromkeys(name.strip() for name in text.split(",")))


def _figures(totals: "DealTotals") -> dict[str, Any]:
    profit = dict.fromkeys(("profit", "profit_low", "profit_high"))
    profit = totals.profit.named("profit") if totals.profit else profit
    return vars(totals) | totals.net_gain.named("net_gain") | profit


def _same_money_figures(same: "SameMoney") -> dict[str, Any]:
    money = {"revenue_gain": same.revenue_gain, "profit": same.profit}
    return {"spend": same.spend, **same.net_gain.named("net_gain"), **money}


def _show_totals(output: Output, campaign: "Campaign", table: "pd.DataFrame") -> None:
    names, shown = table.loc[:, :"deals"].columns[:-1], table.head(_VALUES_SHOWN)
    largest = shown["spend"].max()
    output.table(
        [
            {" · ".join(names): " · ".join(row[name] or "(blank)" for name in names)}
            | {"deals": f"{row['deals']:,}"}
            | _cells(campaign, row, largest)
            | {"to stop": campaign.money.amount(row["spend_to_stop"], largest)}
            for row in shown.to_dict("records")
        ]
    )
    if len(table) > len(shown):
        output.say(f"... and {len(table) - len(shown):,} more, which --html and --json list.")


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
