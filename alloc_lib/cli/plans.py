"""Commands that set prices."""

import getpass
import logging
import shlex
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from datetime import date
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from alloc_lib.cli.budget_period import draft_figures
from alloc_lib.cli.options import CampaignFile, Json, Out, day_option, open_campaign
from alloc_lib.cli.output import Output, comparison_figures, gain_figures, rule_figures
from alloc_lib.cli.requests import carry_out_command
from alloc_lib.domain.actions import Action

if TYPE_CHECKING:
    from alloc_lib.campaign import Campaign
    from alloc_lib.store import Store

DryRun = Annotated[
    bool, typer.Option("--dry-run", help="Plan and check, but store and publish nothing.")
]
_CURVE_COLUMNS = [
    *("held_by", "pot", "size", "a", "b", "b_low", "b_high", "elasticity", "market_cost"),
    *("borrowed", "lowest_seen", "highest_seen", "shelf", "shelf_share", "substitution", "wear"),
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
        bool,
        typer.Option("--approve", help="Approve the plan, if it is flagged or must be approved."),
    ] = False,
    as_json: Json = False,
) -> None:
    """Price one week, and publish the plan. Without live_from, no price is exported."""
    from alloc_lib.steps.approve import APPROVED, decide
    from alloc_lib.steps.runs import WeeklyRun

    if explain and not out:
        raise typer.BadParameter("--explain adds columns to a file. Add --out plan.csv.")
    with Output(as_json) as output, _opened(file, out, week, dry_run) as (campaign, store):
        run = WeeklyRun(campaign, week, store, output.progress).through("check")
        figures = _show(output, campaign, store, run.revision_id, out, explain)
        if campaign.may_need_approval and not dry_run:
            run.through("approve")
        request = run.approval_request
        is_flagged = store.revisions.get(run.revision_id).has_open_flags
        if approve and (request or is_flagged):
            decide(store, run.revision_id, APPROVED, getpass.getuser())
        elif request:
            output.say(f"{request.replace('**', '')}\n\nNot published: add --approve to agree.")
        publishes = not dry_run and (approve or not request)
        if publishes:
            run.through("publish")
            output.say(f"To see why: alloc report {shlex.quote(str(file))} --week {week}")
        revision = store.revisions.get(run.revision_id)
        output.result(
            **figures,
            published=publishes and _is_in_force(store, run.revision_id),
            export=run.export and str(run.export),
            **comparison_figures(revision),
            **gain_figures(revision),
            **rule_figures(revision),
            draft=draft_figures(revision.summary.outlook.draft if revision.summary.outlook else ()),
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
    from alloc_lib.rules import rules_of
    from alloc_lib.steps.runs import daily_run
    from alloc_lib.steps.wait_for_plan import wait_for_plan, weekly_plan

    with Output(as_json) as output, _opened(file, out, day, dry_run) as (campaign, store):
        if dry_run and not weekly_plan(campaign, day, store):
            wait_for_plan(campaign, day, store)
        run = daily_run(campaign, day, store, output.progress).through("check")
        figures = _show(output, campaign, store, run.revision_id, out)
        if not dry_run:
            run.through("publish")
        revision = store.revisions.get(run.revision_id)
        summary, week = revision.summary, revision.week
        in_force = store.publications.in_force(week, week + WEEK).values()
        output.result(
            **figures,
            spent=summary.spent,
            remaining=summary.limit - summary.spent if rules_of(campaign).budget.is_cap else None,
            unsettled=summary.unsettled,
            spent_is_estimate=day > week and not is_live_week(campaign, week, in_force),
            published=not dry_run and _is_in_force(store, run.revision_id),
            export=run.export and str(run.export),
            **comparison_figures(store.revisions.get(revision.weekly_id)),
            **gain_figures(revision),
        )


def replay(
    file: CampaignFile,
    first: Annotated[date, day_option("--from", help="A day of the first week to replay.")],
    last: Annotated[date, day_option("--to", help="The last day to replay.")],
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Estimate what the plans would have sold and spent on past days."""
    from alloc_lib.steps.analyses.replay import replay as replay_days

    with Output(as_json, logging.WARNING) as output:
        campaign, store = open_campaign(file, out)
        weeks = replay_days(campaign, first, last, store, output.progress)
        records = weeks.to_dict("records")
        money = partial(campaign.money.amount, among=weeks["estimated_spend"].max())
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
        totals = dict(weeks.drop(columns=["week", "live", "limit"]).sum())
        output.say(
            f"The plans would have sold an estimated {totals['estimated_units']:,.0f} units for "
            f"{money(totals['estimated_spend'])}; really, {totals['real_units']:,.0f} sold for "
            f"{money(totals['real_spend'])} of spend. The estimate rests on the model's own "
            "curves: only an experiment can measure a gain."
            + (" The sales are simulated." if campaign.data.is_simulated else "")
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
    with Output(as_json) as output:
        campaign, store = open_campaign(file)
        exports = carry_out_command(campaign, store, Action.ROLL_BACK, since, revision).exports
        if campaign.data.grain == "day":
            output.say(
                f"The next run of {campaign.name}_daily readjusts it; pause that DAG to hold it."
            )
        output.result(revision=revision, export=str(exports[0]) if exports else None)


@contextmanager
def _opened(
    file: Path, out: Path | None, day: date, dry_run: bool
) -> Iterator[tuple["Campaign", "Store"]]:
    """The campaign and its store, for pricing from `day`. A dry run gets a scratch copy."""
    from alloc_lib.publishing.withdrawal import refuse_after_the_end
    from alloc_lib.steps.dry_run import scratch_copy

    campaign, store = open_campaign(file, out)
    if campaign.live_from and not dry_run:
        refuse_after_the_end(campaign, day, store)
    with scratch_copy(campaign, store) if dry_run else nullcontext((campaign, store)) as opened:
        yield opened


def _is_in_force(store: "Store", revision_id: str) -> bool:
    """Whether the revision, or a readjustment of it, is in force on some day."""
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
    from alloc_lib.domain.segments import with_own_columns
    from alloc_lib.publishing.export import planned_prior_prices
    from alloc_lib.store.exports import plan_table, with_prior_prices

    revision, rows = store.revisions.get(revision_id), store.revisions.plan(revision_id)
    if out:
        table = plan_table(campaign, rows)
        if explain:
            curves = rows.frame.rename(columns={"pool": "pot"})[_CURVE_COLUMNS]
            table = with_own_columns(table, curves, "curve")
        figures = planned_prior_prices(campaign, store, revision).of(rows.segment)
        output.write(out, with_prior_prices(campaign, table, figures.where(rows.cost > 0)))
    summary = revision.summary
    return {
        "revision": revision.id,
        "week": revision.week,
        "segments": len(rows),
        "expected_units": revision.expected_units,
        "expected_spend": revision.expected_spend,
        "limit": summary.limit,
        "reserve": summary.reserve,
        "pots": [
            {
                "pot": each.pool.name,
                "limit": each.pool.limit,
                "planned": each.planned_spend,
                "binding": each.solver.binding,
                "gap": each.solver.gap,
                "explanation": each.explanation,
            }
            for each in summary.pools
        ],
        "notes": summary.opening.model_notes,
        "simulated": campaign.data.is_simulated,
    }
