"""A campaign's whole DAGs, on the schedule that its file gives."""

import re
from pathlib import Path
from typing import Any, get_args

from airflow.sdk import DAG, CronTriggerTimetable, task
from airflow.sdk.exceptions import AirflowFailException

from alloc_lib.airflow import docs
from alloc_lib.airflow.alerts import notifier_of
from alloc_lib.airflow.groups import CHAINS, chain_steps
from alloc_lib.airflow.operators.actions import ActionOperator, trigger_form
from alloc_lib.airflow.operators.base import Cadence
from alloc_lib.airflow.settings import (
    Place,
    TaskArgs,
    arguments_of,
    campaign_at,
    locate,
    require_known_tasks,
)
from alloc_lib.airflow.timetable import EndingCronTimetable
from alloc_lib.campaign import Campaign, load_campaign, load_folder
from alloc_lib.campaign.scheduling import TaskName
from alloc_lib.environment import campaigns_folder
from alloc_lib.errors import CampaignError


def campaign_dags(
    campaigns: Place | None = None,
    *,
    task_args: TaskArgs | None = None,
    default_args: dict[str, Any] | None = None,
) -> dict[str, DAG]:
    """Define each campaign's weekly, daily and actions DAG, and return them by id.

    Args:
        campaigns: One file, or a folder of them; by default `ALLOC_CAMPAIGNS`.
        task_args: By task name, arguments for that task's operator.
        default_args: Arguments for every task.
    """
    task_args = task_args or {}
    require_known_tasks(task_args, get_args(TaskName))
    place = campaigns_folder() if campaigns is None else locate(campaigns)
    sound, errors = ([load_campaign(place)], []) if place.is_file() else load_folder(place)
    dags = []
    for campaign in sound:
        for cadence, operators in CHAINS.items():
            if cadence == "weekly" or campaign.data.grain == "day":
                with scheduled_dag(campaign, cadence, default_args) as dag:
                    chain_steps(campaign, cadence, operators, task_args)
                dags.append(dag)
        own = {ActionOperator.step: task_args.get(ActionOperator.step, {})}
        dags.append(actions_dag(campaign, task_args=own, default_args=default_args))
    if faults := faults_of(sound, errors):
        dags.append(_faults_dag(place, faults, default_args))
    return {dag.dag_id: dag for dag in dags}


def scheduled_dag(
    campaign: Campaign, cadence: Cadence, default_args: dict[str, Any] | None = None
) -> DAG:
    """With no tasks yet."""
    cron, zone = campaign.cron("week" if cadence == "weekly" else "day"), campaign.timezone
    schedule: Any = CronTriggerTimetable(cron, timezone=zone)
    if campaign.ends_on:
        last_run = campaign.decided_at(campaign.ends_on)
        schedule = EndingCronTimetable(cron, timezone=zone, last_run=last_run)
    return _dag(
        campaign, cadence, schedule=schedule, max_active_runs=1, default_args=default_args or {}
    )


def actions_dag(
    campaign: Place | Campaign,
    *,
    task_args: TaskArgs | None = None,
    default_args: dict[str, Any] | None = None,
) -> DAG:
    """Define `<campaign>_actions`, whose trigger form stops, resumes and amends the campaign.

    Its runs may overlap, so that a stop never waits for a slow request.
    """
    campaign, task_args = campaign_at(campaign), task_args or {}
    require_known_tasks(task_args, [ActionOperator.step])
    with _dag(
        campaign,
        "actions",
        schedule=None,
        params=trigger_form(campaign),
        is_paused_upon_creation=False,  # it never runs unasked, and a stop must not stay queued
        default_args=default_args or {},
    ) as dag:
        ActionOperator(campaign=campaign, **arguments_of(campaign, ActionOperator.step, task_args))
    return dag


def faults_of(campaigns: list[Campaign], errors: list[CampaignError]) -> str:
    """What is wrong with the files that could not be read, and with the others' alerts."""
    faults = ["These campaigns do not run until their files are mended:", *errors] if errors else []
    for campaign in campaigns:
        for alert in campaign.alerts:
            try:
                notifier_of(campaign, alert)
            except CampaignError as error:
                faults.append(f"This campaign runs, but an alert is not sent. {error}")
    return "\n".join(map(str, faults))


def _dag(campaign: Campaign, kind: str, **options: Any) -> DAG:
    return DAG(
        f"{campaign.name}_{kind}",
        description=docs.DESCRIPTIONS[kind],
        doc_md=docs.DAGS[kind].format(owner=campaign.owner, name=campaign.name),
        catchup=False,
        tags={"alloc", campaign.name, *(["simulated"] if campaign.data.is_simulated else [])},
        **options,
    )


def _faults_dag(place: Path, faults: str, default_args: dict[str, Any] | None) -> DAG:
    """An import error would take down the sound campaigns of the same DAG file too."""

    @task(retries=0)
    def report_faults() -> None:
        raise AirflowFailException(faults)

    with DAG(
        f"alloc_faults_in_{re.sub(r'[^A-Za-z0-9_-]', '_', place.stem)}",
        description="Red for as long as a campaign file has a fault.",
        doc_md="\n".join(f"    {line}" for line in faults.splitlines()),
        schedule="@hourly",
        is_paused_upon_creation=False,
        catchup=False,
        tags={"alloc"},
        default_args=default_args or {},
    ) as dag:
        report_faults()
    return dag
