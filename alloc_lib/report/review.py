"""A review of past deals: as a view of the page, as one HTML file, and as CSV."""

from datetime import date, timedelta
from typing import Any

import pandas as pd

from alloc_lib.campaign import Campaign
from alloc_lib.domain.review import FIGURES, SLIGHT, STOP, Review
from alloc_lib.report.desk import Desk, Refused, Waiting, too_large
from alloc_lib.report.formats import embedded_csv, render
from alloc_lib.report.forms import FormError, read_range
from alloc_lib.report.listing import (
    ROWS_IN_A_FILE,
    ROWS_ON_A_PAGE,
    GroupTotals,
    Listing,
    chosen_column,
    is_wanted,
    labels_of,
    listing,
    totals_by,
    totals_listing,
    with_about,
)
from alloc_lib.report.query import NoSuchPageError, Query
from alloc_lib.store import Store
from alloc_lib.store.exports import as_csv, for_spreadsheets

TABLES = {"": "Totals", "stop": "Deals to stop", "all": "Every deal"}
_USUAL_RANGE = timedelta(weeks=13)
_OF_A_DEAL = ("first_day", "last_day", "depth", "verdict", *FIGURES)
_OF_A_GROUP = ("name", "deals", *FIGURES, "spend_to_stop")
_VERDICTS = {STOP: "Stop", SLIGHT: "Slight discount"}


def review_file(campaign: Campaign, review: Review) -> str:
    """Self-contained: it asks nothing of any server, and holds every deal as a download."""
    deals, query = review.deals(), Query()
    return render(
        "review_file.html",
        **_headline(campaign, review),
        campaign=campaign,
        money=campaign.money,
        totals=_totals(review, query, in_file=True),
        deals={
            show: _deals(review, deals, Query(show=show), ROWS_IN_A_FILE)
            for show in ("stop", "all")
        },
        csv=embedded_csv(review_csv(campaign, deals)),
        query=query,
        in_file=True,
        is_static=False,
    )


def review_csv(campaign: Campaign, deals: pd.DataFrame) -> bytes:
    """The table of `Review.deals`, with no text that a spreadsheet would run."""
    texts = dict.fromkeys(deals.select_dtypes(exclude=["number", "datetime"]), "str")
    table = deals.astype(texts).round(dict.fromkeys(deals.select_dtypes("number"), 4))
    table.insert(table.shape[1], "simulated", campaign.data.is_simulated, allow_duplicates=True)
    return as_csv(for_spreadsheets(table))


def review_view(campaign: Campaign, store: Store, query: Query, desk: Desk) -> dict[str, Any]:
    """The form, and below it whatever answers the range in the address."""
    if query.show not in TABLES:
        raise NoSuchPageError(f"The review has no table named {query.show!r}.")
    if (plan := store.revisions.latest_weekly()) is None:
        return {"known": None}
    figures = store.validations.get(plan.validation_id).figures
    first, last = (
        campaign.period_of(date.fromisoformat(figures[end] or ""))
        for end in ("first_date", "last_date")
    )
    end = campaign.days_of(last)[-1]
    typed = query.first, query.last
    context: dict[str, Any] = {
        "known": (first, end),
        "typed": typed if any(typed) else (max(first, end + timedelta(1) - _USUAL_RANGE), end),
        "answer": too_large(figures["segments"]),
        "error": None,
        "review": None,
    }
    try:
        if any(typed):
            context["answer"] = ask_for_review(campaign, store, query, desk)
    except FormError as error:
        return context | {"error": error, "answer": None}
    if isinstance(review := context["answer"], Review):
        context |= _headline(campaign, review) | {"answer": None, "TABLES": TABLES}
        if query.show:
            context["deals"] = {query.show: _deals(review, review.deals(), query, ROWS_ON_A_PAGE)}
        else:
            context["totals"] = _totals(review, query, in_file=False)
    return context


def ask_for_review(
    campaign: Campaign, store: Store, query: Query, desk: Desk
) -> Review | Waiting | Refused:
    first, last = read_range(query.first, query.last)
    if (plan := store.revisions.latest_weekly()) is None:
        return Refused("No week has been planned, so there is no model yet.")
    segments = store.validations.get(plan.validation_id).figures["segments"]
    return too_large(segments) or desk.review(campaign, first, last, (plan.id,))


def _headline(campaign: Campaign, review: Review) -> dict[str, Any]:
    return {
        "review": review,
        "total": review.total,
        "to_stop": review.to_stop,
        "last_day": review.last + timedelta(review.period_days - 1),
        "objective": campaign.budget.objective,
    }


def _totals(review: Review, query: Query, in_file: bool) -> GroupTotals | None:
    if not len(review.periods):
        return None
    labels = labels_of(review.periods.frame)

    def of_column(column: str, size: int) -> Listing:
        # By position, since a name of ours gives way to the same name of the user's.
        table = review.by(column).set_axis(_OF_A_GROUP, axis="columns")
        table["name"] = table["name"].astype("str")
        usual = "-spend" if column in labels else "name"
        return totals_listing(table.assign(is_label=column in labels), query, size, usual)

    chosen = chosen_column(labels, query, review.columns)
    return totals_by(review.columns, chosen, of_column, in_file)


def _deals(review: Review, deals: pd.DataFrame, query: Query, size: int) -> Listing:
    labels = deals.iloc[:, : -len(_OF_A_DEAL)].astype("str").fillna("")
    table = deals.iloc[:, -len(_OF_A_DEAL) :].set_axis(_OF_A_DEAL, axis="columns")
    if query.show == "stop":
        is_stopped = table["verdict"] == STOP
        labels, table = labels[is_stopped], table[is_stopped]
    first, *others = labels.columns[: len(review.segment_columns)]
    table = table.assign(
        row=table.index,
        name=labels[first].str.cat(labels[others], sep=" · ") if others else labels[first],
        days=(table["last_day"] - table["first_day"]).dt.days + 1,
        verdict=table["verdict"].map(_VERDICTS).astype("str").fillna("Keep"),
    )
    found = table[is_wanted(labels, query, table["verdict"])]
    page = listing(found, len(table), query, size, "-spend")
    return with_about(page, labels.drop(columns=[first, *others]))
