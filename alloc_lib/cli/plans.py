"""Commands that set prices."""

import getpass
import logging
import shlex
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from alloc_lib.cli.options import CampaignFile, Json, Out, day_option, open_campaign
from alloc_lib.cli.output import Output
from alloc_lib.wording import money

if TYPE_CHECKING:
    from alloc_lib.campaign import Campaign
    from alloc_lib.store import Store

DryRun = Annotated[bool, typer.Option("--dry-run", help="Plan and check, but do not publish.")]
_CURVE_COLUMNS = [
    *("held_by", "pot", "size", "a", "b", "b_low", "b_high", "elasticity", "market_cost"),
    *("borrowed", "lowest_seen", "highest_seen"),
]


def plan(
    file: CampaignFile,
    week: Annotated[date, day_option(help="The first day of the week to plan.")],
    out: Out = None,
    explain: Annotated[
        bool, typer.Option("--explain", help="Add each price's curve and limit to --out.")
    ] = False,
    dry_run: DryRun = False,
    approve: Annotated[
        bool, typer.Option("--approve", help="Approve the plan, if the campaign asks for that.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Price one week, and publish the plan. Without live_from, no price is exported."""
    from alloc_lib.steps.approve import APPROVED, decide, request_approval
    from alloc_lib.steps.publish import publish
    from alloc_lib.steps.runs import plan_week
    from alloc_lib.steps.stop import refuse_after_the_end

    if explain and not out:
        raise typer.BadParameter("--explain adds columns to a file. Add --out plan.csv.")
    with Output(as_json) as output:
        campaign, store = open_campaign(file, out)
        if campaign.live_from and not dry_run:
            refuse_after_the_end(campaign, week, store)
        revision_id = plan_week(campaign, week, store, output.progress)
        figures = _show(output, campaign, store, revision_id, out, explain)
        request = None if dry_run else request_approval(campaign, store, revision_id)
        if request and approve:
            decide(store, revision_id, APPROVED, getpass.getuser())
        elif request:
            output.say(f"{request.replace('**', '')}\n\nNot published: add --approve to agree.")
        publishes = not dry_run and (approve or not request)
        exported = publish(campaign, store, revision_id) if publishes else None
        if publishes:
            output.say(f"To see why: alloc report {shlex.quote(str(file))} --week {week}")
        output.result(
            **figures,
            published=publishes and _is_in_force(store, revision_id),
            export=exported and str(exported),
        )


def readjust(
    file: CampaignFile,
    day: Annotated[date, day_option(help="The first day to re-plan.")],
    out: Out = None,
    dry_run: DryRun = False,
    as_json: Json = False,
) -> None:
    """Settle the week so far, and re-plan the rest on the budget left."""
    from alloc_lib.books.periods import is_live_week
    from alloc_lib.campaign import WEEK
    from alloc_lib.steps.publish import publish
    from alloc_lib.steps.runs import plan_day
    from alloc_lib.steps.stop import refuse_after_the_end
    from alloc_lib.steps.wait_for_plan import wait_for_plan, weekly_plan

    with Output(as_json) as output:
        campaign, store = open_campaign(file, out)
        if campaign.live_from and not dry_run:
            refuse_after_the_end(campaign, day, store)
        if dry_run and not weekly_plan(campaign, day, store):
            wait_for_plan(campaign, day, store)
        revision_id = plan_day(campaign, day, store, output.progress)
        figures = _show(output, campaign, store, revision_id, out)
        exported = None if dry_run else publish(campaign, store, revision_id)
        details = store.revisions.get(revision_id).details
        spent = sum(account["spent"] for account in details["accounts"])
        week = campaign.week_of(day)
        in_force = store.publications.in_force(week, week + WEEK).values()
        output.result(
            **figures,
            spent=spent,
            remaining=details["limit"] - spent if campaign.budget.rule == "weekly" else None,
            unsettled=sum(account["unsettled"] for account in details["accounts"]),
            spent_is_estimate=day > week and not is_live_week(campaign, week, in_force),
            published=not dry_run and _is_in_force(store, revision_id),
            export=exported and str(exported),
        )


def replay(
    file: CampaignFile,
    first: Annotated[date, day_option("--from", help="A day of the first week to replay.")],
    last: Annotated[date, day_option("--to", help="The last day to replay.")],
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Estimate what the plans would have sold and spent on past days."""
    from alloc_lib.steps.replay import replay as replay_days

    with Output(as_json, logging.WARNING) as output:
        campaign, store = open_campaign(file, out)
        weeks = replay_days(campaign, first, last, store, output.progress)
        records = weeks.to_dict("records")
        output.table(
            [
                {
                    "week": f"{week['week']}{' (live)' if week['live'] else ''}",
                    "limit": money(week["limit"]),
                    "spend, estimated": money(week["estimated_spend"]),
                    "spend, real": money(week["real_spend"]),
                    "units, estimated": f"{week['estimated_units']:,.0f}",
                    "units, real": f"{week['real_units']:,.0f}",
                }
                for week in records
            ]
        )
        totals = weeks.drop(columns=["week", "live", "limit"]).sum().to_dict()
        output.say(
            f"The plans would have sold an estimated {totals['estimated_units']:,.0f} units for "
            f"{money(totals['estimated_spend'])}; really, {totals['real_units']:,.0f} sold for "
            f"{money(totals['real_spend'])} of spend. The estimate rests on the model's own "
            "curves: only an experiment can prove a gain."
            + (" The sales are simulated." if campaign.data.simulation else "")
        )
        if missing := int(totals["incomplete_periods"]):
            output.say(f"In {missing} of the periods some sales are missing, and are left out.")
        output.write(out, weeks)
        output.result(**totals, estimate=True, weeks=records)


def rollback(
    file: CampaignFile,
    revision: Annotated[str, typer.Argument(help="A published revision; see `alloc status`.")],
    since: Annotated[
        date | None, day_option("--from", help="Leave earlier days as they are.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Put an earlier revision back on the days with no sales, if today's ledger allows it."""
    from alloc_lib.steps.rollback import rollback as roll_back

    with Output(as_json) as output:
        campaign, store = open_campaign(file)
        exported = roll_back(campaign, store, revision, since or date.min)
        if campaign.data.grain == "day":
            output.say(
                f"The next run of {campaign.name}_daily readjusts it; pause that DAG to hold it."
            )
        output.result(revision=revision, export=exported and str(exported))


def _is_in_force(store: "Store", revision_id: str) -> bool:
    """Itself, or through its readjustments."""
    in_force = store.publications.in_force().values()
    return any(revision_id in (each.revision_id, each.weekly_id) for each in in_force)


def _show(
    output: Output,
    campaign: "Campaign",
    store: "Store",
    revision_id: str,
    out: Path | None,
    explain: bool = False,
) -> dict[str, Any]:
    from alloc_lib.store.exports import plan_table

    revision, rows = store.revisions.get(revision_id), store.revisions.plan(revision_id)
    table = plan_table(campaign, rows)
    if explain:
        # A segment column may be called "size" too.
        table = table.join(rows[_CURVE_COLUMNS].rename(columns={c: f"{c}_curve" for c in table}))
    output.write(out, table)
    accounts = revision.details["accounts"]
    return {
        "revision": revision.id,
        "week": revision.week,
        "segments": len(rows),
        "expected_units": revision.expected_units,
        "expected_spend": revision.expected_spend,
        "limit": revision.details["limit"],
        "reserve": sum(account["reserve"] for account in accounts),
        "pots": [
            {
                name: account.get(name)
                for name in ("pot", "limit", "planned", "binding", "gap", "explanation")
            }
            for account in accounts
        ],
        "notes": revision.details["model_notes"],
        "simulated": campaign.data.simulation is not None,
    }
