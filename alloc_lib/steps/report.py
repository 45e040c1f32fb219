"""Work out what the page shows but cannot wait for, and write a week's report."""

import logging
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

from alloc_lib import environment
from alloc_lib.campaign import Campaign
from alloc_lib.errors import DataError, NotReadyError
from alloc_lib.history import History
from alloc_lib.plain import plain
from alloc_lib.report.pages import report_file
from alloc_lib.report.week import week_of
from alloc_lib.steps.analyse import analyse
from alloc_lib.steps.frontier import frontier
from alloc_lib.steps.match_groups import frozen_groups
from alloc_lib.steps.validate import data_settings
from alloc_lib.store import Store
from alloc_lib.store.exports import Location, export_folder, write_whole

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
    """Store a weekly plan's frontier, unless the rules that it was planned under have changed."""
    revision = store.revisions.get(weekly_id)
    is_edited = _bounds(revision.settings) != _bounds(campaign.settings(revision.week))
    if is_edited or store.findings.get("frontier", weekly_id):
        return
    plan, objective = store.revisions.plan(weekly_id), campaign.budget.objective
    cap = revision.details["limit"] if campaign.budget.rule == "weekly" else 0.0
    reach = 2 * max(cap, revision.expected_spend)
    found = frontier(campaign, plan, _FRONTIER_POINTS, reach if reach > 0 else None)
    per_unit = {
        "units": 1.0,
        "revenue": plan["price"],
        "margin": plan["price"] - plan["unit_cost"].fillna(plan["base_price"]),
    }
    content = {
        "objective": objective,
        "spend": found.spend.tolist(),
        "value": found.value.tolist(),
        "plan_spend": revision.expected_spend,
        "plan_value": float((per_unit[objective] * plan["expected_units"]).sum()),
    }
    store.findings.put("frontier", weekly_id, revision.week, content)


def _bounds(settings: dict[str, Any]) -> list[Any]:
    """The settings that a frontier depends on, besides the plan's own curves."""
    budget, reach = settings["budget"], settings["model"]["max_extrapolation"]
    return [settings["prices"], budget["objective"], budget["group_caps"], reach]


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
    content = plain(vars(result) | {"by_week": result.by_week.to_dict("records")})
    last_day = history.known_until(campaign) - timedelta(1)
    store.findings.put("lift", groups.id, last_day, content)
