"""The operators that may wait. Each gives up its slot meanwhile, and needs no triggerer."""

import logging
from datetime import UTC, date, datetime, time, timedelta
from typing import Any, ClassVar
from zoneinfo import ZoneInfo

from airflow.sdk import Asset, BaseSensorOperator, PokeReturnValue

from alloc_lib.airflow.assets import SOURCES
from alloc_lib.airflow.dates import moment_of, priced_day
from alloc_lib.airflow.operators.base import StepOperator
from alloc_lib.campaign import Campaign
from alloc_lib.errors import NotReadyError, UnavailableError

log = logging.getLogger(__name__)

_FINISHED = ("success", "failed", "upstream_failed", "skipped", "removed")


class _StepSensor(StepOperator, BaseSensorOperator):
    longest_wait: ClassVar[timedelta]

    def __init__(self, **options: Any) -> None:
        # A DAG's `default_args` for these are meant for its own sensors, and could hide a refusal.
        waiting = {"mode": "reschedule", "poke_interval": 15, "timeout": self.longest_wait}
        failing = dict.fromkeys(["soft_fail", "silent_fail", "never_fail"], False)
        options = {**waiting, **failing, **options}
        super().__init__(**options)


def _is_backfill(context: Any) -> bool:
    return bool(context["dag_run"].run_type == "backfill")


class SalesSensor(_StepSensor):
    """Ends green at its deadline too: `validate` decides whether a late feed will do."""

    step, view = "wait_for_sales", "data"
    reads = (SOURCES,)
    longest_wait = timedelta(weeks=2)  # beyond any deadline, since a time-out would be red

    def __init__(self, *, campaign: Campaign, **options: Any) -> None:
        assert campaign.wait_for_sales is not None
        wait = campaign.wait_for_sales
        options.setdefault("poke_interval", 60 * wait.every_minutes)
        super().__init__(campaign=campaign, **options)
        self.patience = timedelta(hours=wait.hours)
        self.asset = Asset.ref(name=wait.asset) if wait.asset else None
        self.inlets += [self.asset] if self.asset else []

    @classmethod
    def is_needed(cls, campaign: Campaign) -> bool:
        return campaign.wait_for_sales is not None

    def poke(self, context: Any) -> bool:
        day, deadline = self.day_of(context), moment_of(context) + self.patience
        if _is_backfill(context) or day > (self.campaign.ends_on or date.max):
            return True
        if (left := (deadline - datetime.now(UTC)).total_seconds()) <= 0:
            log.warning(
                "The deadline, %s, has passed. The run goes on with what there is.", deadline
            )
            return True
        awaited = self._awaited_event(day, context) if self.asset else self._awaited_sales(day)
        if awaited:
            log.info("Waiting until %s at the latest. %s", deadline, awaited)
            self.poke_interval = min(self.poke_interval, left)
        return not awaited

    def _awaited_event(self, day: date, context: Any) -> str | None:
        """An update counts if it came once the last sales needed could have been loaded."""
        campaign = self.campaign
        due = campaign.cutoff(day) + timedelta(campaign.data_lag_days)
        since = datetime.combine(due, time(), ZoneInfo(campaign.timezone)).astimezone(UTC)
        events = context["inlet_events"][self.asset].after(since.isoformat()).limit(1)
        return None if len(events) else f"The asset has had no update since {since}."

    def _awaited_sales(self, day: date) -> str | None:
        from alloc_lib.steps.wait_for_sales import awaited_sales

        try:
            with self.open_store() as store:
                return awaited_sales(self.campaign, day, store)
        except UnavailableError as error:  # a warehouse may be locked while it loads
            return str(error)


class ValidateOperator(_StepSensor):
    """A backfill may run many dates at once; each waits here for the earlier ones.

    Unlike `depends_on_past`, this lets a run go on after a failed one, and never holds a live run.
    """

    step, view = "validate", "data"
    reads, writes = (SOURCES,), ("history",)
    longest_wait = timedelta(days=2)

    def poke(self, context: Any) -> PokeReturnValue:
        campaign, day = self.campaign, self.day_of(context)
        if _is_backfill(context) and (run := context["ti"].get_previous_dagrun(state="running")):
            log.info("Waiting for the earlier run %s to end.", run.run_id)
            return PokeReturnValue(is_done=False)
        from alloc_lib.publishing.withdrawal import refuse_after_the_end
        from alloc_lib.steps.catch_up import validate_week
        from alloc_lib.steps.validate import validate

        log.info("This is the %s run of %s for %s.", self.cadence, campaign.name, day)
        with self.open_store() as store:
            refuse_after_the_end(campaign, priced_day(campaign, context), store)
            if self.cadence == "weekly":
                return PokeReturnValue(True, validate_week(campaign, day, store))
            return PokeReturnValue(True, validate(campaign, day, store, daily=True))


class PlanSensor(_StepSensor):
    """Waits for the week's plan.

    Args:
        weekly_dag_id: The DAG that makes it, if that is neither this one nor `<campaign>_weekly`.
        patience: How long to wait for a weekly run that nobody has started.
    """

    step = "wait_for_plan"
    reads = ("plan",)
    longest_wait = timedelta(hours=20)

    def __init__(
        self,
        *,
        weekly_dag_id: str | None = None,
        patience: timedelta = timedelta(minutes=10),
        **options: Any,
    ) -> None:
        super().__init__(**options)
        self.weekly_dag_id = weekly_dag_id or f"{self.campaign.name}_weekly"
        self.patience = patience

    def poke(self, context: Any) -> bool:
        from alloc_lib.steps.wait_for_plan import wait_for_plan, weekly_plan

        campaign, day = self.campaign, self.day_of(context)
        with self.open_store() as store:
            # Today's prices do not wait for a weekly run that was cleared or backfilled meanwhile.
            if self._is_being_planned(context) and (
                _is_backfill(context) or weekly_plan(campaign, day, store) is None
            ):
                log.info("Waiting for the weekly run. If it stays queued, unpause its DAG.")
                return False
            try:
                wait_for_plan(campaign, day, store)
            except NotReadyError as reason:
                is_overdue = self._weekly_run_is(context, "failed") or self._has_waited(context)
                if is_overdue and not self._may_be_planned_by_hand(context):
                    raise
                log.info("Waiting. %s", reason)
                return False
        return True

    def _is_being_planned(self, context: Any) -> bool:
        beside = [
            task.task_id
            for task in self.dag.tasks
            if isinstance(task, StepOperator)
            and (task.campaign.name, task.cadence, task.step)
            == (self.campaign.name, "weekly", "publish")
            and task.task_id not in self.get_flat_relative_ids(upstream=False)
        ]
        if not beside:
            return self._weekly_run_is(context, "queued", "running")
        ti = context["ti"]
        where = {"task_ids": beside, "run_ids": [ti.run_id], "states": list(_FINISHED)}
        return bool(ti.get_ti_count(ti.dag_id, **where) < len(beside))

    def _weekly_run_is(self, context: Any, *states: str) -> bool:
        moment = self.campaign.decided_at(self.campaign.week_of(self.day_of(context)))
        return self._weekly_runs(context, logical_dates=[moment], states=list(states)) > 0

    def _may_be_planned_by_hand(self, context: Any) -> bool:
        """A triggered run has a logical date of its own, or none, so any running one counts."""
        return not _is_backfill(context) and self._weekly_runs(context, states=["running"]) > 0

    def _weekly_runs(self, context: Any, **where: Any) -> int:
        """This run must not wait for itself, in a DAG of the user's that has that id."""
        is_this_dag = self.weekly_dag_id == self.dag_id
        return 0 if is_this_dag else int(context["ti"].get_dr_count(self.weekly_dag_id, **where))

    def _has_waited(self, context: Any) -> bool:
        first_try = context["ti"].get_first_reschedule_date(context)
        return first_try is not None and datetime.now(UTC) - first_try > self.patience
