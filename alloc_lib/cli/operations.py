"""Commands that look after a running campaign. They set no price."""

from collections.abc import Callable
from datetime import UTC, date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from alloc_lib.cli.budget_period import pacing_figures, say_pacing
from alloc_lib.cli.options import CampaignFile, Json, day_option, open_campaign
from alloc_lib.cli.output import Output, comparison_figures
from alloc_lib.wording import counted

if TYPE_CHECKING:
    from alloc_lib.report.attention import Standing

WeekOption = Annotated[
    date | None, day_option(help="A day of the week. Default: today if live, else the latest.")
]
_STYLES = {"bad": "red", "warn": "yellow", "good": "green", "quiet": ""}


def status(file: CampaignFile, week: WeekOption = None, as_json: Json = False) -> None:
    """Whether the week is on track, what needs attention, and its revisions."""
    from alloc_lib.report.attention import Schedule, standing_of
    from alloc_lib.report.week import week_of, week_to_show
    from alloc_lib.store.interventions import Interventions

    with Output(as_json) as output:
        campaign, store = open_campaign(file)
        now = datetime.now(UTC)
        first_day = campaign.week_of(week) if week else week_to_show(campaign, store, now)
        standing = standing_of(week_of(campaign, store, first_day), store, now, Schedule())
        shown = standing.week
        revisions = [
            {
                "revision": each.id,
                "kind": "weekly" if each.is_weekly else "daily",
                "first_day": each.first_day,
                "expected_spend": each.expected_spend,
                "published": store.publications.was_published(each.id),
                "in_force": [one.date for one in shown.publications if one.revision_id == each.id],
                "approval": each.decision,
            }
            for each in shown.revisions
        ]
        _say_standing(output, standing)
        output.table([_revision_row(each, shown.money) for each in revisions])
        if standing.period:
            say_pacing(output, standing.period, campaign.money)
        record = Interventions(store.database, campaign.name).latest()
        for each in record:
            output.say(each.describe())
        output.result(
            week=first_day,
            level=standing.verdict.level,
            verdict=standing.verdict.title,
            rule=shown.rule.name,
            limit=shown.limit,
            spent=shown.spent,
            projected=shown.projected,
            estimate=shown.is_replay,
            simulated=campaign.data.is_simulated,
            data=standing.data.title,
            attention=[
                {"level": item.level, "title": item.title, "text": item.text}
                for item in standing.attention
            ],
            revisions=revisions,
            live_days=shown.live_days,
            stopped_days=shown.stopped_days,
            breaches=[
                {"limit": each.limit, "has_happened": each.has_happened, "text": each.text}
                for each in shown.breaches
            ],
            **comparison_figures(shown.weekly_plan),
            budget_period=standing.period and pacing_figures(standing.period),
            interventions=[
                {
                    "at": each.created_at.isoformat(),
                    "by": each.made_by,
                    "action": each.action,
                    "reason": each.reason,
                    "succeeded": each.succeeded,
                    "outcome": each.outcome,
                }
                for each in record
            ],
        )


def report(
    file: CampaignFile,
    week: WeekOption = None,
    out: Annotated[
        Path | None, typer.Option(dir_okay=False, help="Default: under ALLOC_HOME/reports.")
    ] = None,
    settle: Annotated[
        bool, typer.Option("--settle", help="First read the newest sales, and settle them.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Write one HTML file: a week's prices, their reasons, and what another budget would buy."""
    from alloc_lib.books.settling import settle_all_known
    from alloc_lib.inputs.histories import whole_history
    from alloc_lib.report.week import week_to_show
    from alloc_lib.steps.report import report as write_report

    with Output(as_json) as output:
        output.progress("Reporting", 0, 0)
        campaign, store = open_campaign(file, out)
        now = datetime.now(UTC)
        first_day = campaign.week_of(week) if week else week_to_show(campaign, store, now)
        history = whole_history(campaign, store) if settle else None
        if history:
            settle_all_known(campaign, store, history)
        path = write_report(campaign, first_day, store, out=out, history=history, now=now)
        output.result(week=first_day, report=str(path))


def prune(
    file: CampaignFile,
    before: Annotated[date, day_option(help="Prune the weeks that start before this day.")],
    as_json: Json = False,
) -> None:
    """Delete old models, copies of the history and superseded revisions. The ledger stays."""
    from alloc_lib.store.pruning import prune as prune_store

    with Output(as_json) as output:
        campaign, store = open_campaign(file)
        counts = prune_store(store.database, campaign.name, before)
        listed = ", ".join(counted(count, noun) for noun, count in counts.items())
        output.say(f"Deleted {listed}. Every plan in force, and the ledger, are kept.")
        output.result(**{f"{noun}s": count for noun, count in counts.items()})


def _say_standing(output: Output, standing: "Standing") -> None:
    week, verdict = standing.week, standing.verdict
    labels = ["simulated"] * week.campaign.data.is_simulated + ["replay"] * week.is_replay
    heading = ", ".join([week.campaign.name, f"week of {week.first_day}", *labels])
    output.say(f"{heading}: {verdict.title}", f"bold {_STYLES[verdict.level]}")
    output.say(verdict.text)
    if week.progress and not week.is_settled:
        spent = "An estimated" if week.is_replay else "So far"
        output.say(f"{spent} {week.money(week.spent)} is spent ({week.progress}).")
    if standing.data not in standing.attention:
        output.say(f"Data: {standing.data.title.lower()}. {standing.data.text}")
    if week.comparison:
        output.say(week.comparison.explanation)
    for item in standing.attention:
        output.say(f"{item.title}: {item.text}", _STYLES[item.level])


def _revision_row(revision: dict[str, Any], money: Callable[[float], str]) -> dict[str, str]:
    state = "superseded" if revision["published"] else "not published"
    if revision["approval"] in ("waiting", "rejected", "timed_out"):
        state = revision["approval"].replace("_", " ")
    return {
        "revision": revision["revision"],
        "kind": revision["kind"],
        "from": str(revision["first_day"]),
        "expected spend": money(revision["expected_spend"]),
        "state": "in force" if revision["in_force"] else state,
    }
