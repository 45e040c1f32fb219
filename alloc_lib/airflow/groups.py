"""The two chains, as task groups for a DAG of the user's own."""

from collections.abc import Sequence

from airflow.sdk import TaskGroup, chain

from alloc_lib.airflow import docs
from alloc_lib.airflow import operators as ops
from alloc_lib.airflow.operators.base import Cadence, StepOperator
from alloc_lib.airflow.settings import (
    Place,
    TaskArgs,
    arguments_of,
    campaign_at,
    require_known_tasks,
)
from alloc_lib.campaign import Campaign
from alloc_lib.errors import CampaignError

Steps = Sequence[type[StepOperator]]

CHAINS: dict[Cadence, Steps] = {
    "weekly": [
        ops.SalesSensor,
        ops.ValidateOperator,
        ops.SettleOperator,
        ops.TrainOperator,
        ops.MatchGroupsOperator,
        ops.AATestOperator,
        ops.AllocateOperator,
        ops.CheckOperator,
        ops.ApproveOperator,
        ops.PublishOperator,
        ops.ReportOperator,
    ],
    "daily": [
        ops.SalesSensor,
        ops.ValidateOperator,
        ops.SettleOperator,
        ops.PlanSensor,
        ops.ReadjustOperator,
        ops.CheckOperator,
        ops.PublishOperator,
    ],
}


def weekly_tasks(
    campaign: Place | Campaign, *, task_args: TaskArgs | None = None, group_id: str | None = None
) -> TaskGroup:
    """The tasks that plan and publish the week that a run falls in.

        load >> weekly_tasks("spring.toml", task_args={"train": {"queue": "big"}}) >> tell

    Args:
        campaign: Its file. A relative path is beside the DAG file, or else in `ALLOC_CAMPAIGNS`.
        task_args: By task name, arguments for that task's operator.
        group_id: By default `<campaign>_weekly`.
    """
    return _group(campaign_at(campaign), "weekly", task_args or {}, group_id)


def daily_tasks(
    campaign: Place | Campaign, *, task_args: TaskArgs | None = None, group_id: str | None = None
) -> TaskGroup:
    """The tasks that re-plan the rest of the week from a run's day. See `weekly_tasks`."""
    campaign = campaign_at(campaign)
    if campaign.data.grain == "week":
        raise CampaignError(
            f'{campaign.name} has [data] grain = "week", so its weeks have no days to readjust. '
            "Use weekly_tasks alone."
        )
    return _group(campaign, "daily", task_args or {}, group_id)


def chain_steps(
    campaign: Campaign,
    cadence: Cadence,
    operators: Steps,
    task_args: TaskArgs | None = None,
) -> None:
    """Add those that the campaign needs to the current DAG or group, one after another."""
    tasks = [
        operator(
            campaign=campaign,
            cadence=cadence,
            **arguments_of(campaign, operator.step, task_args or {}),
        )
        for operator in operators
        if operator.is_needed(campaign)
    ]
    chain(*tasks)


def _group(
    campaign: Campaign, cadence: Cadence, task_args: TaskArgs, group_id: str | None
) -> TaskGroup:
    require_known_tasks(task_args, [operator.step for operator in CHAINS[cadence]])
    name = group_id or f"{campaign.name}_{cadence}"
    with TaskGroup(name, tooltip=docs.DESCRIPTIONS[cadence]) as group:
        chain_steps(campaign, cadence, CHAINS[cadence], task_args)
    return group
