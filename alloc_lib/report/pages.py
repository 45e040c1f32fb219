"""The pages: all campaigns, one view of a week, and all the views of a week in one file."""

from dataclasses import replace
from datetime import date, datetime
from functools import cached_property
from typing import Any

from alloc_lib.campaign import Campaign
from alloc_lib.report import plan
from alloc_lib.report.attention import Schedule, Standing, standing_of
from alloc_lib.report.campaign_weeks import MOST_PRICES_READ, campaign_weeks
from alloc_lib.report.changes import changes_of
from alloc_lib.report.comparison import what_if_view
from alloc_lib.report.desk import Desk
from alloc_lib.report.experiment import experiment_so_far, warning_on_unit
from alloc_lib.report.forecast import accuracy_of
from alloc_lib.report.formats import embedded_csv, render
from alloc_lib.report.lift import lift_in_force, stored_lift
from alloc_lib.report.links import Anchors, Links
from alloc_lib.report.listing import ROWS_IN_A_FILE, ROWS_ON_A_PAGE
from alloc_lib.report.outcome import OutcomeRows, as_planned, bought_by, outcome_rows, spending_of
from alloc_lib.report.query import NoSuchPageError, Query
from alloc_lib.report.review import review_view
from alloc_lib.report.segment import segment_of
from alloc_lib.report.week import Week, week_of, weeks_of
from alloc_lib.store import Store
from alloc_lib.store.interventions import Interventions
from alloc_lib.store.revisions import Revision

VIEWS = (
    *("summary", "spend", "weeks", "plan", "what-if", "review"),
    *("changes", "forecast", "data", "experiment"),
)
SEGMENTS_IN_A_FILE = 10
_NEED_A_DESK = ("what-if", "review")


def campaigns_page(standings: list[Standing], root: str, faulty_files: bool = False) -> str:
    urgency = {"bad": 0, "warn": 1, "good": 2, "quiet": 3}
    cards = [
        (each, Links(root, each.week.campaign.name, each.week.first_day))
        for each in sorted(standings, key=lambda each: urgency[each.verdict.level])
    ]
    return render("campaigns.html", cards=cards, faulty_files=faulty_files)


def week_page(
    standing: Standing, store: Store, view: str, query: Query, root: str, desk: Desk | None = None
) -> str:
    """The routes of release 0.1.0 give no `desk`, and pass on no sorting or choice of column."""
    week, views = standing.week, _Views(standing, store, query, desk, in_file=False)
    if view not in (*views.names, "segment"):
        raise NoSuchPageError(f"{week.campaign.name} has no view named {view!r}.")
    return render(
        "week.html",
        **views.shared(),
        **views.content(view),
        view=view,
        root=root,
        links=Links(root, week.campaign.name, week.first_day),
        weeks=sorted({*weeks_of(week.campaign, store), week.first_day}),
    )


def report_file(campaign: Campaign, store: Store, first_day: date, now: datetime) -> str:
    """Self-contained: it asks nothing of any server, and holds the whole plan as a download."""
    week = week_of(campaign, store, first_day)
    views = _Views(standing_of(week, store, now, Schedule()), store, Query(), None, in_file=True)
    context = views.shared()
    for view in views.names:
        context |= views.content(view)
    largest = context["prices"].listing.rows[:SEGMENTS_IN_A_FILE] if week.shown else []
    names = [row["segment"] for row in largest]
    return render(
        "report.html",
        **context,
        segments=[segment_of(week, store, name, chosen_revision(week, "")) for name in names],
        csv=embedded_csv(plan_download(week, store, "") if week.shown else b""),
        links=Anchors(names),
    )


def message_page(title: str, text: str, link: tuple[str, str]) -> str:
    return render("message.html", title=title, text=text, link=link)


def plan_download(week: Week, store: Store, revision_id: str) -> bytes:
    if week.shown is None:
        raise NoSuchPageError(f"The week of {week.first_day} has no plan.")
    return plan.download(week, store, chosen_revision(week, revision_id))


def views_of(campaign: Campaign, has_desk: bool = False) -> tuple[str, ...]:
    absent = [*([] if campaign.experiment else ["experiment"]), *([] if has_desk else _NEED_A_DESK)]
    return tuple(view for view in VIEWS if view not in absent)


def chosen_revision(week: Week, revision_id: str) -> Revision | None:
    """None stands for the prices in force. While there are none, the proposal is shown."""
    if not revision_id:
        return None if week.current else week.proposal
    for revision in week.revisions:
        if revision.id == revision_id:
            return revision
    raise NoSuchPageError(f"The week of {week.first_day} has no revision {revision_id!r}.")


class _Views:
    """What the templates are given, for the views of one week."""

    def __init__(
        self, standing: Standing, store: Store, query: Query, desk: Desk | None, in_file: bool
    ) -> None:
        self.standing, self.week, self.store = standing, standing.week, store
        self.query, self.desk, self.in_file = query, desk, in_file
        self.names = views_of(self.week.campaign, desk is not None)

    def shared(self) -> dict[str, Any]:
        campaign = self.week.campaign
        return {
            "standing": self.standing,
            "week": self.week,
            "campaign": campaign,
            "views": self.names,
            "money": replace(campaign.money, price_places=self.week.settings.prices.places),
            "query": self.query,
            "in_file": self.in_file,
            "is_static": self.desk is None and not self.in_file,
        }

    def content(self, view: str) -> dict[str, Any]:
        week, store, query = self.week, self.store, self.query
        revision = chosen_revision(week, query.revision)
        match view:
            case "summary":
                return self._summary()
            case "spend":
                rows = self._outcome
                return {
                    "spending": rows and spending_of(rows, query, self.in_file),
                    "has_unit_costs": rows and rows.unit_cost.notna().any(),
                }
            case "weeks":
                last = week.first_day if self.in_file else date.max
                return {"so_far": campaign_weeks(self.standing, store, last)}
            case "plan":
                size = ROWS_IN_A_FILE if self.in_file else ROWS_ON_A_PAGE
                prices = week.shown and plan.price_list(week, store, revision, query, size)
                lift = stored_lift(revision) if revision else lift_in_force(week, store)
                return {"prices": prices, "revision": revision, "plan_lift": lift}
            case "what-if" if self.desk:
                return what_if_view(week, query, self.desk)
            case "review" if self.desk:
                return review_view(week.campaign, store, query, self.desk)
            case "changes":
                after, publications = revision or week.shown, store.publications
                published = {r.id for r in week.revisions if publications.was_published(r.id)}
                return {
                    "changes": after and changes_of(week, store, after),
                    "published": published,
                    "interventions": Interventions(store.database, week.campaign.name).latest(),
                }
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

    @cached_property
    def _outcome(self) -> OutcomeRows | None:
        return outcome_rows(self.week, self.store) if self.week.shown else None

    def _summary(self) -> dict[str, Any]:
        week, planned = self.week, as_planned(self.week.weekly_plan)
        rows = self._outcome if self.in_file or week.size <= MOST_PRICES_READ else None
        return {
            "frontier": week.shown and self.store.findings.frontier(week.shown.weekly_id),
            "weekly_lift": stored_lift(week.weekly_plan),
            "planned": planned,
            "bought": bought_by(rows) if rows else planned,
            "is_as_planned": not rows,
            "largest": rows and spending_of(rows, Query(), in_file=False),
        }
