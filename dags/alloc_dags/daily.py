"""validate > settle > wait_for_plan > readjust > check > publish"""

import logging
from datetime import UTC, datetime, timedelta
from typing import Any

from airflow.sdk import DAG, PokeReturnValue, chain, get_current_context, task

from alloc_dags import docs
from alloc_dags.dates import priced_day, priced_week
from alloc_dags.links import link_tasks
from alloc_dags.wiring import (
    campaign_dag,
    check_task,
    is_my_turn,
    publish_task,
    settle_task,
    step_store,
    waiting,
)
from alloc_lib.campaign import Campaign
from alloc_lib.errors import NotReadyError

log = logging.getLogger(__name__)

PATIENCE = timedelta(minutes=10)
"""How long a day waits for a weekly run that nobody has started."""


def daily_dag(campaign: Campaign) -> DAG:
    @task.sensor(doc_md=docs.VALIDATE, **waiting(timedelta(days=2)))
    def validate() -> PokeReturnValue:
        if not is_my_turn():
            return PokeReturnValue(is_done=False)
        from alloc_lib.publishing.withdrawal import refuse_after_the_end
        from alloc_lib.steps.validate import validate

        with step_store(campaign) as store:
            refuse_after_the_end(campaign, priced_day(campaign), store)
            return PokeReturnValue(
                True, validate(campaign, priced_day(campaign), store, daily=True)
            )

    @task.sensor(doc_md=docs.WAIT_FOR_PLAN, **waiting(timedelta(hours=20)))
    def wait_for_plan() -> bool:
        if _weekly_run_is(campaign, "queued", "running") and not _is_live_run_with_plan(campaign):
            log.info("Waiting for %s_weekly. If its run stays queued, unpause it.", campaign.name)
            return False
        from alloc_lib.steps.wait_for_plan import wait_for_plan

        with step_store(campaign) as store:
            try:
                wait_for_plan(campaign, priced_day(campaign), store)
            except NotReadyError as reason:
                is_overdue = _weekly_run_is(campaign, "failed") or _has_waited(PATIENCE)
                if is_overdue and not _may_be_planned_by_hand(campaign):
                    raise
                log.info("Waiting. %s", reason)
                return False
        return True

    @task(doc_md=docs.READJUST)
    def readjust(validation_id: str) -> str:
        from alloc_lib.steps.catch_up import readjust_in_order

        with step_store(campaign) as store:
            return readjust_in_order(campaign, priced_day(campaign), store, validation_id)

    with campaign_dag(campaign, "daily") as dag:
        validation: Any = validate()
        revision = readjust(validation)
        chain(settle_task(campaign, "daily", validation), wait_for_plan(), revision)
        publish_task(campaign, check_task(campaign, revision))
    return link_tasks(dag)


def _weekly_run_is(campaign: Campaign, *states: str) -> bool:
    moment = campaign.decided_at(priced_week(campaign))
    ti = get_current_context()["ti"]
    return ti.get_dr_count(f"{campaign.name}_weekly", [moment], states=list(states)) > 0


def _may_be_planned_by_hand(campaign: Campaign) -> bool:
    """A triggered weekly run has a logical date of its own, or none, so any running one counts."""
    context = get_current_context()
    if context["dag_run"].run_type == "backfill":
        return False
    return context["ti"].get_dr_count(f"{campaign.name}_weekly", states=["running"]) > 0


def _is_live_run_with_plan(campaign: Campaign) -> bool:
    """Today's prices do not wait for a weekly run that was cleared or backfilled meanwhile."""
    if get_current_context()["dag_run"].run_type == "backfill":
        return False
    from alloc_lib.steps.wait_for_plan import weekly_plan

    with step_store(campaign) as store:
        return weekly_plan(campaign, priced_day(campaign), store) is not None


def _has_waited(patience: timedelta) -> bool:
    context = get_current_context()
    first_try = context["ti"].get_first_reschedule_date(context)
    return first_try is not None and datetime.now(UTC) - first_try > patience
