"""Work out what the page shows but cannot wait for, and write a week's report."""

import logging
from datetime import date, datetime, timedelta
from pathlib import Path

from alloc_lib import environment
from alloc_lib.campaign import Campaign
from alloc_lib.errors import DataError, NotReadyError
from alloc_lib.history import History
from alloc_lib.inputs.experiment import frozen_groups
from alloc_lib.inputs.histories import data_settings
from alloc_lib.json_values import as_json
from alloc_lib.pricing.planner import frontier
from alloc_lib.report.pages import report_file
from alloc_lib.report.week import week_of
from alloc_lib.rules import rules_of
from alloc_lib.steps.analyses.analyse import analyse
from alloc_lib.store import Store
from alloc_lib.store.exports import Location, export_folder, write_whole
from alloc_lib.store.findings import StoredFrontier, StoredLift

log = logging.getLogger(__name__)

_FRONTIER_POINTS = 25


def report(
    campaign: Campaign,
    week: date,
    store: Store,
    *,
    out: Path | None = None,
    history: History | None = None,
    now: datetime | None = None,
) -> Location:
    """Write the week's views as one HTML file.

    Args:
        history: Where to read the lift; by default, in the latest weekly run's data.
        now: When the week is looked at; by default, as its plan is decided.
    """
    if shown := week_of(campaign, store, week).shown:
        draw_frontier(campaign, store, shown.weekly_id)
    _read_lift(campaign, store, history)
    path = out or report_path(campaign, week)
    write_whole(path, report_file(campaign, store, week, now or campaign.decided_at(week)).encode())
    log.info("The report on the week of %s is in %s", week, path)
    return path


def report_after_plan(campaign: Campaign, week: date, store: Store) -> None:
    """The week just planned; and the one before it again, now that more of it is settled."""
    report(campaign, week, store)
    last_week = week - timedelta(7)
    if store.publications.in_force(last_week, week):
        page = report_file(campaign, store, last_week, campaign.decided_at(week))
        write_whole(report_path(campaign, last_week), page.encode())


def report_path(campaign: Campaign, week: date) -> Location:
    """Beside the exports where those have a place, so that no report is left on a worker."""
    if folder := export_folder(campaign):
        return folder / "reports" / f"{week}.html"
    return environment.home() / "reports" / campaign.name / f"{week}.html"


def draw_frontier(campaign: Campaign, store: Store, weekly_id: str) -> None:
    """Store a weekly plan's frontier, under the rules that it was planned with."""
    if store.findings.frontier(weekly_id):
        return
    revision, plan = store.revisions.get(weekly_id), store.revisions.plan(weekly_id)
    rules = rules_of(revision.settings)
    cap = revision.summary.limit if rules.budget.is_cap else 0.0
    reach = 2 * max(cap, revision.expected_spend)
    found = frontier(plan, rules, _FRONTIER_POINTS, reach if reach > 0 else None)
    value = plan.expected_units * rules.budget.value_per_unit(plan, plan.price.to_numpy())
    drawn = StoredFrontier(
        objective=revision.settings.budget.objective,
        spend=found.spend.tolist(),
        value=found.value.tolist(),
        plan_spend=revision.expected_spend,
        plan_value=float(value.sum()),
    )
    store.findings.put_frontier(weekly_id, revision.week, drawn)


def _read_lift(campaign: Campaign, store: Store, history: History | None) -> None:
    groups = frozen_groups(campaign, store) if campaign.experiment else None
    if groups is None:
        return
    if history is None:
        latest = store.validations.latest_whole()
        if not (latest and latest.history_id) or latest.settings != data_settings(campaign):
            return
        history = store.validations.history(latest.history_id)
    try:
        result = analyse(campaign, store, history)
    except (NotReadyError, DataError) as reason:
        log.info("%s", reason)
        return
    lift = StoredLift(
        as_of=history.known_until(campaign) - timedelta(1),
        overall=as_json(result.overall),
        by_week=as_json(result.by_week.to_dict("records")),
        interim=result.interim,
        notes=list(result.notes),
        after=as_json(result.after),
        claim=as_json(result.claim),
    )
    store.findings.put_lift(groups.id, lift)
