"""The pages: all campaigns, one view of a week, and all the views of a week in one file."""

import base64
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from alloc_lib.campaign import Campaign
from alloc_lib.errors import AllocError
from alloc_lib.report import plan
from alloc_lib.report.attention import Schedule, Standing, standing_of
from alloc_lib.report.changes import changes_of
from alloc_lib.report.experiment import experiment_so_far, warning_on_unit
from alloc_lib.report.forecast import accuracy_of
from alloc_lib.report.formats import render
from alloc_lib.report.lift import lift_in_force, stored_lift
from alloc_lib.report.links import Anchors, Links
from alloc_lib.report.segment import segment_of
from alloc_lib.report.week import Week, week_of, weeks_of
from alloc_lib.store import Store
from alloc_lib.store.revisions import Revision

VIEWS = ("summary", "plan", "changes", "forecast", "data", "experiment")
ROWS_ON_A_PAGE = 50
ROWS_IN_A_FILE = 2000
SEGMENTS_IN_A_FILE = 10


class NoSuchPageError(AllocError):
    """An address names a view, revision or segment that the week does not have."""


@dataclass(frozen=True)
class Query:
    revision: str = ""
    words: str = ""
    page: int = 1
    segment: str = ""


def campaigns_page(standings: list[Standing], root: str, faulty_files: bool = False) -> str:
    urgency = {"bad": 0, "warn": 1, "good": 2, "quiet": 3}
    cards = [
        (each, Links(root, each.week.campaign.name, each.week.first_day))
        for each in sorted(standings, key=lambda each: urgency[each.verdict.level])
    ]
    return render("campaigns.html", cards=cards, faulty_files=faulty_files)


def week_page(standing: Standing, store: Store, view: str, query: Query, root: str) -> str:
    week = standing.week
    if view not in (*views_of(week.campaign), "segment"):
        raise NoSuchPageError(f"{week.campaign.name} has no view named {view!r}.")
    return render(
        "week.html",
        **_shared(standing),
        **_content(week, store, view, query, ROWS_ON_A_PAGE),
        view=view,
        query=query,
        root=root,
        links=Links(root, week.campaign.name, week.first_day),
        weeks=sorted({*weeks_of(week.campaign, store), week.first_day}),
        in_file=False,
    )


def report_file(campaign: Campaign, store: Store, first_day: date, now: datetime) -> str:
    """Self-contained: it asks nothing of any server, and holds the whole plan as a download."""
    week = week_of(campaign, store, first_day)
    context = _shared(standing_of(week, store, now, Schedule()))
    for view in views_of(campaign):
        context |= _content(week, store, view, Query(), ROWS_IN_A_FILE)
    largest = context["listing"].rows[:SEGMENTS_IN_A_FILE] if week.shown else []
    names = [row["segment"] for row in largest]
    table = plan_download(week, store, "") if week.shown else b""
    return render(
        "report.html",
        **context,
        segments=[segment_of(week, store, name, chosen_revision(week, "")) for name in names],
        csv=base64.b64encode(table).decode(),
        query=Query(),
        links=Anchors(names),
        in_file=True,
    )


def message_page(title: str, text: str, link: tuple[str, str]) -> str:
    return render("message.html", title=title, text=text, link=link)


def plan_download(week: Week, store: Store, revision_id: str) -> bytes:
    if week.shown is None:
        raise NoSuchPageError(f"The week of {week.first_day} has no plan.")
    return plan.download(week, store, chosen_revision(week, revision_id))


def views_of(campaign: Campaign) -> tuple[str, ...]:
    return tuple(view for view in VIEWS if view != "experiment" or campaign.experiment)


def chosen_revision(week: Week, revision_id: str) -> Revision | None:
    """None stands for the prices in force. While there are none, the proposal is shown."""
    if not revision_id:
        return None if week.current else week.proposal
    for revision in week.revisions:
        if revision.id == revision_id:
            return revision
    raise NoSuchPageError(f"The week of {week.first_day} has no revision {revision_id!r}.")


def _shared(standing: Standing) -> dict[str, Any]:
    week, campaign = standing.week, standing.week.campaign
    places = week.settings.prices.places
    return {
        "standing": standing,
        "week": week,
        "campaign": campaign,
        "views": views_of(campaign),
        "places": 2 if places == 1 else places,  # nobody writes a price as 3.2
    }


def _content(week: Week, store: Store, view: str, query: Query, rows: int) -> dict[str, Any]:
    revision = chosen_revision(week, query.revision)
    match view:
        case "summary":
            frontier = week.shown and store.findings.frontier(week.shown.weekly_id)
            return {"frontier": frontier, "weekly_lift": stored_lift(week.weekly_plan)}
        case "plan":
            found = week.shown and plan.listing(
                week, store, revision, query.words, query.page, rows
            )
            lift = stored_lift(revision) if revision else lift_in_force(week, store)
            return {"listing": found, "revision": revision, "plan_lift": lift}
        case "changes":
            after = revision or week.shown
            published = {r.id for r in week.revisions if store.publications.was_published(r.id)}
            return {"changes": after and changes_of(week, store, after), "published": published}
        case "forecast":
            return {"accuracy": accuracy_of(week, store)}
        case "experiment":
            return {
                "experiment": experiment_so_far(week.campaign, store),
                "unit_warning": warning_on_unit(week.campaign, store),
            }
        case "segment":
            if segment := segment_of(week, store, query.segment, revision):
                return {"segment": segment}
            raise NoSuchPageError(f"This plan has no price for the segment {query.segment}.")
    return {}
