"""The page's addresses. Every one needs a login, and only reads."""

import json
from contextlib import suppress
from datetime import UTC, date, datetime
from typing import Annotated, Any, Literal

import pandas as pd
from fastapi import Depends, FastAPI, HTTPException, Path, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, RedirectResponse, Response
from starlette.exceptions import HTTPException as AnyHTTPException

from alloc_lib.airflow.page.background import BackgroundDesk
from alloc_lib.airflow.page.host import Host
from alloc_lib.campaign import Campaign, load_folder
from alloc_lib.domain.review import Review
from alloc_lib.environment import campaigns_folder
from alloc_lib.errors import AllocError
from alloc_lib.report import pages
from alloc_lib.report.attention import Standing, standing_of
from alloc_lib.report.forms import FormError
from alloc_lib.report.links import Links
from alloc_lib.report.review import ask_for_review, review_csv
from alloc_lib.report.week import week_of, week_to_show
from alloc_lib.store import Store
from alloc_lib.store.exports import as_csv, for_spreadsheets
from alloc_lib.store.validations import Validation

_HEADERS = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}
Day = Annotated[date, Path(ge=date(1900, 1, 1), le=date(2200, 12, 31))]


def create_app(host: Host) -> FastAPI:
    app = FastAPI(dependencies=[Depends(host.user)], openapi_url=None)
    root, desk = f"{host.prefix}/alloc", BackgroundDesk()
    User = Annotated[Any, Depends(host.user)]

    def readable_campaign(name: str, user: User) -> Campaign:
        """One that may not be read is answered like one that does not exist."""
        for campaign in load_folder(campaigns_folder())[0]:
            if campaign.name == name and host.may_read(user, campaign):
                return campaign
        raise HTTPException(404, f"There is no campaign named {name!r} that you may read.")

    Readable = Annotated[Campaign, Depends(readable_campaign)]

    def query_of(request: Request, page: int = 1) -> pages.Query:
        return pages.Query.of_address(dict(request.query_params), page)

    Asked = Annotated[pages.Query, Depends(query_of)]

    def standing(user: Any, campaign: Campaign, store: Store, day: date | None) -> Standing:
        now = datetime.now(UTC)
        first = campaign.week_of(day) if day else week_to_show(campaign, store, now)
        week = week_of(campaign, store, first)
        return standing_of(week, store, now, host.schedule(user, campaign, first))

    @app.get("/")
    def campaigns(user: User) -> Response:
        sound, errors = load_folder(campaigns_folder())
        readable = [campaign for campaign in sound if host.may_read(user, campaign)]
        standings = [standing(user, campaign, Store(campaign.name), None) for campaign in readable]
        has_faults = bool(errors) and campaigns_folder().is_dir()
        return HTMLResponse(pages.campaigns_page(standings, root, has_faults), headers=_HEADERS)

    @app.get("/{name}")
    def current_week(campaign: Readable) -> Response:
        week = week_to_show(campaign, Store(campaign.name), datetime.now(UTC))
        return RedirectResponse(Links(root, campaign.name, week).view())

    @app.get("/{name}/run")
    def week_of_run(
        campaign: Readable, kind: Literal["weekly", "daily"], id: str, view: str = "summary"
    ) -> Response:
        moment = host.moment_of_run(f"{campaign.name}_{kind}", id)
        if moment is None or view not in pages.VIEWS:
            raise HTTPException(404, f"{campaign.name}_{kind} has no such run.")
        week = campaign.week_of(campaign.day_priced_at(moment))
        return RedirectResponse(Links(root, campaign.name, week).view(view))

    @app.get("/{name}/{day}/plan.csv")
    def plan(campaign: Readable, day: Day, revision: str = "") -> Response:
        store = Store(campaign.name)
        week = week_of(campaign, store, campaign.week_of(day))
        table = pages.plan_download(week, store, revision)
        return _download(table, "text/csv", f"{campaign.name}-{week.first_day}.csv")

    @app.get("/{name}/{day}/set-aside.csv")
    def set_aside(campaign: Readable, day: Day) -> Response:
        found = _validation(campaign, day)
        rows = pd.DataFrame(found.set_aside, columns=["place", "reason", "cells"], dtype="str")
        name = f"{campaign.name}-{found.day}-set-aside.csv"
        return _download(as_csv(for_spreadsheets(rows)), "text/csv", name)

    @app.get("/{name}/{day}/expectations.json")
    def expectations(campaign: Readable, day: Day) -> Response:
        found = _validation(campaign, day)
        name = f"{campaign.name}-{found.day}-expectations.json"
        return _download(json.dumps(found.suites, indent=2).encode(), "application/json", name)

    @app.get("/{name}/{day}/review.csv")
    def reviewed_deals(campaign: Readable, day: Day, query: Asked) -> Response:
        with suppress(FormError):
            review = ask_for_review(campaign, Store(campaign.name), query, desk)
            if isinstance(review, Review):
                name = f"{campaign.name}-review-{review.first}-{review.last}.csv"
                return _download(review_csv(campaign, review.deals()), "text/csv", name)
        # The view says why there is nothing to download yet.
        return RedirectResponse(Links(root, campaign.name, day).view("review", **query.address()))

    @app.get("/{name}/{day}/{view}")
    def view_of_week(user: User, campaign: Readable, day: Day, view: str, query: Asked) -> Response:
        store = Store(campaign.name)
        html = pages.week_page(standing(user, campaign, store, day), store, view, query, root, desk)
        return HTMLResponse(html, headers=_HEADERS)

    def refuse(_: Request, error: Exception) -> Response:
        status, title, text = _refusal(error)
        link = ("Log in", f"{host.prefix}/") if status in (401, 403) else ("Budgets", f"{root}/")
        return HTMLResponse(pages.message_page(title, text, link), status, _HEADERS)

    for kind in (AnyHTTPException, RequestValidationError, AllocError):
        app.add_exception_handler(kind, refuse)
    return app


def _validation(campaign: Campaign, day: date) -> Validation:
    found = week_of(campaign, Store(campaign.name), campaign.week_of(day)).validation
    if found is None:
        raise HTTPException(404, "No run has read the sales for this week.")
    return found


def _download(content: bytes, media_type: str, name: str) -> Response:
    headers = _HEADERS | {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(content, media_type=media_type, headers=headers)


def _refusal(error: Exception) -> tuple[int, str, str]:
    if isinstance(error, AnyHTTPException):
        if error.status_code in (401, 403):
            return error.status_code, "Not logged in", "This page needs a login to Airflow."
        return error.status_code, "No such page", error.detail
    if isinstance(error, RequestValidationError):
        return 404, "No such page", "A date or a number in its address cannot be read."
    if isinstance(error, pages.NoSuchPageError):
        return 404, "No such page", str(error)
    return 503, "The store cannot be read", str(error)
