"""The operators that run their step and end, without waiting for anything."""

from abc import abstractmethod
from datetime import date, timedelta
from typing import TYPE_CHECKING, Any

from alloc_lib.airflow import metrics
from alloc_lib.airflow.assets import PRICES, announce_export
from alloc_lib.airflow.operators.base import StepOperator
from alloc_lib.campaign import Campaign

if TYPE_CHECKING:
    from alloc_lib.store import Store


class _PlainOperator(StepOperator):
    def execute(self, context: Any) -> str | None:
        day = self.day_of(context)
        with self.open_store() as store:
            return self.run_step(day, store, context)

    @abstractmethod
    def run_step(self, day: date, store: "Store", context: Any) -> str | None:
        """Returns the id of what it stored, if a later task needs that."""


class SettleOperator(_PlainOperator):
    step, view = "settle", "forecast"
    reads, writes = ("history",), ("ledger",)

    def run_step(self, day: date, store: "Store", context: Any) -> None:
        from alloc_lib.steps.settle import settle

        settle(self.campaign, day, store, self.result_of("validate", context))
        metrics.emit(self.campaign, store, metrics.ledger_gauges)


class TrainOperator(_PlainOperator):
    step, view = "train", "forecast"
    reads, writes = ("history",), ("model",)
    task_defaults = StepOperator.task_defaults | {"execution_timeout": timedelta(hours=3)}

    def run_step(self, day: date, store: "Store", context: Any) -> str:
        from alloc_lib.steps.train import train

        return train(self.campaign, day, store, self.result_of("validate", context))


class _ExperimentOperator(_PlainOperator):
    view = "experiment"

    @classmethod
    def is_needed(cls, campaign: Campaign) -> bool:
        return campaign.experiment is not None


class MatchGroupsOperator(_ExperimentOperator):
    step = "match_groups"
    reads, writes = ("history",), ("groups",)

    def run_step(self, day: date, store: "Store", context: Any) -> None:
        from alloc_lib.steps.match_groups import match_groups

        match_groups(self.campaign, day, store, self.result_of("validate", context))


class AATestOperator(_ExperimentOperator):
    step = "aa_test"
    reads, writes = ("history", "groups"), ("gate",)

    def run_step(self, day: date, store: "Store", context: Any) -> None:
        from alloc_lib.steps.aa_test import aa_test

        aa_test(self.campaign, day, store, self.result_of("validate", context))


class AllocateOperator(_PlainOperator):
    step, view = "allocate", "plan"
    reads, writes = ("history", "ledger", "model"), ("plan",)

    def run_step(self, day: date, store: "Store", context: Any) -> str:
        from alloc_lib.steps.allocate import allocate

        ids = self.result_of("validate", context), self.result_of("train", context)
        return allocate(self.campaign, day, store, *ids)


class ReadjustOperator(_PlainOperator):
    step, view = "readjust", "changes"
    reads, writes = ("history", "ledger", "model"), ("plan",)

    def run_step(self, day: date, store: "Store", context: Any) -> str:
        from alloc_lib.steps.catch_up import readjust_in_order

        return readjust_in_order(self.campaign, day, store, self.result_of("validate", context))


class CheckOperator(_PlainOperator):
    step, view = "check", "plan"
    reads = ("plan",)

    def run_step(self, day: date, store: "Store", context: Any) -> str:
        from alloc_lib.steps.check import check

        planner = "allocate" if self.cadence == "weekly" else "readjust"
        return check(self.campaign, store, self.result_of(planner, context))


class PublishOperator(_PlainOperator):
    step = "publish"
    reads, writes = ("plan",), (PRICES,)

    def run_step(self, day: date, store: "Store", context: Any) -> None:
        from alloc_lib.steps.publish import publish

        revision_id = self.result_of("check", context)
        if exported := publish(self.campaign, store, revision_id):
            announce_export(self.campaign, context, store, exported, revision_id)
        metrics.emit(self.campaign, store, metrics.plan_gauges)


class ReportOperator(_PlainOperator):
    step = "report"
    reads, writes = ("plan", "ledger"), ("report",)

    def run_step(self, day: date, store: "Store", context: Any) -> None:
        from alloc_lib.steps.report import report_after_plan

        report_after_plan(self.campaign, day, store)
