"""One operator for each step. `groups.py` puts them in order."""

from alloc_lib.airflow.operators.approval import ApproveOperator
from alloc_lib.airflow.operators.pricing import (
    AATestOperator,
    AllocateOperator,
    CheckOperator,
    MatchGroupsOperator,
    PublishOperator,
    ReadjustOperator,
    ReportOperator,
    SettleOperator,
    TrainOperator,
)
from alloc_lib.airflow.operators.sensors import PlanSensor, SalesSensor, ValidateOperator

__all__ = [
    "AATestOperator",
    "AllocateOperator",
    "ApproveOperator",
    "CheckOperator",
    "MatchGroupsOperator",
    "PlanSensor",
    "PublishOperator",
    "ReadjustOperator",
    "ReportOperator",
    "SalesSensor",
    "SettleOperator",
    "TrainOperator",
    "ValidateOperator",
]
