"""What the weekly and the daily DAG share."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

from airflow.sdk import (
    DAG,
    Asset,
    AssetAlias,
    Connection,
    CronTriggerTimetable,
    get_current_context,
    task,
)
from airflow.sdk.exceptions import AirflowFailException, AirflowNotFoundException

from alloc_dags import alerts, docs
from alloc_dags.dates import priced_day, priced_week
from alloc_lib.airflow.timetable import EndingCronTimetable
from alloc_lib.campaign import Campaign
from alloc_lib.errors import AllocError, UnavailableError

if TYPE_CHECKING:
    from alloc_lib.store import Store

log = logging.getLogger(__name__)


def waiting(at_most: timedelta) -> dict[str, Any]:
    """A waiting task gives up its slot, so that the run it waits for can have it."""
    return {"mode": "reschedule", "poke_interval": 15, "timeout": at_most.total_seconds()}


def campaign_dag(campaign: Campaign, kind: Literal["weekly", "daily"]) -> DAG:
    callbacks = {
        "on_success_callback": partial(alerts.send_notices, campaign),
        "on_failure_callback": partial(alerts.on_failure, campaign),
    }
    return DAG(
        f"{campaign.name}_{kind}",
        description=docs.DESCRIPTIONS[kind],
        doc_md=docs.DAGS[kind].format(owner=campaign.owner),
        **_schedule(campaign, "week" if kind == "weekly" else "day"),
        catchup=False,
        max_active_runs=1,
        tags={"alloc", campaign.name, *(["simulated"] if campaign.data.is_simulated else [])},
        default_args={
            "owner": campaign.owner,
            "retries": 2,
            "retry_delay": timedelta(seconds=30),
            "retry_exponential_backoff": 4,  # a factor: the second wait is four times the first
            "execution_timeout": timedelta(minutes=30),
            "show_return_value_in_logs": False,
            **(callbacks if campaign.alerts else {}),
        },
    )


def _schedule(campaign: Campaign, every: Literal["week", "day"]) -> dict[str, Any]:
    cron, zone = campaign.cron(every), campaign.timezone
    last_run = campaign.decided_at(campaign.ends_on) if campaign.ends_on else None
    if last_run:
        return {"schedule": EndingCronTimetable(cron, timezone=zone, last_run=last_run)}
    return {"schedule": CronTriggerTimetable(cron, timezone=zone)}


@contextmanager
def step_store(campaign: Campaign) -> Iterator["Store"]:
    """The store, for one step. A refusal would only be repeated, so it is not retried."""
    from alloc_lib.store import Store

    try:
        _pass_on_connection(campaign)
        yield Store(campaign.name)
    except UnavailableError:
        raise
    except AllocError as refusal:
        log.error("%s", refusal)
        raise AirflowFailException(str(refusal)) from None


def _pass_on_connection(campaign: Campaign) -> None:
    """The library cannot ask Airflow, so it gets the connection by Airflow's own variable."""
    if name := campaign.data.connection:
        with suppress(AirflowNotFoundException):  # the library then says how to define it
            os.environ[f"AIRFLOW_CONN_{name.upper()}"] = Connection.get(name).as_json()


def is_my_turn() -> bool:
    """A backfill may run many dates at once; each waits here for the earlier ones.

    Unlike `depends_on_past`, this lets a run go on after a failed one, and never holds a live run.
    """
    context = get_current_context()
    if context["dag_run"].run_type != "backfill":
        return True
    earlier = context["ti"].get_previous_dagrun(state="running")
    if earlier:
        log.info("Waiting for the earlier run %s to end.", earlier.run_id)
    return earlier is None


def settle_task(campaign: Campaign, kind: Literal["weekly", "daily"], validation: Any) -> Any:
    @task(doc_md=docs.SETTLE)
    def settle(validation_id: str) -> None:
        from alloc_lib.steps.settle import settle

        day = priced_week(campaign) if kind == "weekly" else priced_day(campaign)
        with step_store(campaign) as store:
            settle(campaign, day, store, validation_id)

    return settle(validation)


def check_task(campaign: Campaign, revision: Any) -> Any:
    @task(doc_md=docs.CHECK)
    def check(revision_id: str) -> str:
        from alloc_lib.steps.check import check

        with step_store(campaign) as store:
            return check(campaign, store, revision_id)

    return check(revision)


def publish_task(campaign: Campaign, revision: Any) -> Any:
    # An outlet would be updated by every green task, a replay's too. An alias lets us choose.
    outlet = AssetAlias(f"{campaign.name}_publish")

    @task(doc_md=docs.PUBLISH, outlets=[outlet])
    def publish(revision_id: str) -> None:
        from alloc_lib.steps.publish import publish

        with step_store(campaign) as store:
            exported = publish(campaign, store, revision_id)
            revision = store.revisions.get(revision_id)
        if exported:
            get_current_context()["outlet_events"][outlet].add(
                Asset(f"{campaign.name}_prices"),
                extra={
                    "revision": revision_id,
                    "week": revision.week.isoformat(),
                    "first_day": revision.first_day.isoformat(),
                    "path": str(exported),
                },
            )

    return publish(revision)
