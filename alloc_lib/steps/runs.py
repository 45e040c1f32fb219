"""The steps in the order of the DAGs, for running them without Airflow."""

from collections.abc import Iterator
from datetime import date, timedelta

from alloc_lib.campaign import Campaign
from alloc_lib.errors import CampaignError
from alloc_lib.progress import Progress, silent
from alloc_lib.steps.aa_test import aa_test
from alloc_lib.steps.allocate import allocate
from alloc_lib.steps.approve import request_approval
from alloc_lib.steps.catch_up import readjust_in_order, validate_week
from alloc_lib.steps.check import check
from alloc_lib.steps.match_groups import match_groups
from alloc_lib.steps.publish import publish
from alloc_lib.steps.settle import settle
from alloc_lib.steps.train import train
from alloc_lib.steps.validate import validate
from alloc_lib.steps.wait_for_plan import weekly_plan
from alloc_lib.store import Store


def plan_week(campaign: Campaign, week: date, store: Store, progress: Progress = silent) -> str:
    """The weekly DAG up to `check`: a revision that is fit to publish."""
    require_week_start(campaign, week)
    progress("Validating", 0, 0)
    validation_id = validate_week(campaign, week, store)
    settle(campaign, week, store, validation_id)
    progress("Training", 0, 0)
    model_id = train(campaign, week, store, validation_id, progress)
    if campaign.experiment:
        match_groups(campaign, week, store, validation_id)
        aa_test(campaign, week, store, validation_id)
    progress("Allocating", 0, 0)
    return check(campaign, store, allocate(campaign, week, store, validation_id, model_id))


def run_week(campaign: Campaign, week: date, store: Store, progress: Progress = silent) -> str:
    revision_id = plan_week(campaign, week, store, progress)
    request_approval(campaign, store, revision_id)
    publish(campaign, store, revision_id)
    return revision_id


def plan_day(campaign: Campaign, day: date, store: Store, progress: Progress = silent) -> str:
    """The daily DAG up to `check`, after the weekly one if the week has no plan."""
    if campaign.data.grain == "week":
        raise CampaignError(
            f'{campaign.name} has [data] grain = "week", so its weeks have no days to readjust. '
            "Use `alloc plan`."
        )
    if weekly_plan(campaign, day, store) is None:
        run_week(campaign, campaign.week_of(day), store, progress)
    progress(f"Readjusting {day}", 0, 0)
    validation_id = validate(campaign, day, store, daily=True)
    settle(campaign, day, store, validation_id)
    return check(campaign, store, readjust_in_order(campaign, day, store, validation_id))


def run_day(campaign: Campaign, day: date, store: Store, progress: Progress = silent) -> str:
    revision_id = plan_day(campaign, day, store, progress)
    publish(campaign, store, revision_id)
    return revision_id


def run_in_order(
    campaign: Campaign, first: date, last: date, store: Store, progress: Progress = silent
) -> Iterator[date]:
    """Both DAGs, from the week of `first` through `last`. Yields each period once it is priced."""
    day = campaign.week_of(first)
    while day <= last:
        if day == campaign.week_of(day):
            run_week(campaign, day, store, progress)
        if campaign.data.grain == "day":
            run_day(campaign, day, store, progress)
        yield day
        day += timedelta(campaign.period_days)


def require_week_start(campaign: Campaign, week: date) -> None:
    if campaign.week_of(week) != week:
        raise CampaignError(
            f"{week} is a {week:%A}, but the weeks of {campaign.name} start on "
            f"{campaign.week_start.title()}. Give {campaign.week_of(week)} or "
            f"{campaign.week_of(week) + timedelta(7)}."
        )
