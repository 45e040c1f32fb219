"""The Airflow DAGs of each campaign in ALLOC_CAMPAIGNS: `campaign_dags()`, spelled out.

A campaign file with a fault is skipped here and reported by alloc_campaign_errors.py.
"""

from alloc_lib.airflow import actions_dag
from alloc_lib.airflow import operators as ops
from alloc_lib.airflow.builder import scheduled_dag
from alloc_lib.airflow.groups import Steps, chain_steps
from alloc_lib.campaign import load_folder
from alloc_lib.environment import campaigns_folder

WEEKLY: Steps = [
    ops.SalesSensor,  # with [wait_for_sales]
    ops.ValidateOperator,
    ops.SettleOperator,
    ops.TrainOperator,
    ops.MatchGroupsOperator,  # with [experiment]
    ops.AATestOperator,  # with [experiment]
    ops.AllocateOperator,
    ops.CheckOperator,
    ops.ApproveOperator,  # with live_from or [approval]
    ops.PublishOperator,
    ops.ReportOperator,
]
DAILY: Steps = [
    ops.SalesSensor,  # with [wait_for_sales]
    ops.ValidateOperator,
    ops.SettleOperator,
    ops.PlanSensor,
    ops.ReadjustOperator,
    ops.CheckOperator,
    ops.PublishOperator,
]

for campaign in load_folder(campaigns_folder())[0]:
    with scheduled_dag(campaign, "weekly"):
        chain_steps(campaign, "weekly", WEEKLY)
    if campaign.data.grain == "day":
        with scheduled_dag(campaign, "daily"):
            chain_steps(campaign, "daily", DAILY)
    actions_dag(campaign)
