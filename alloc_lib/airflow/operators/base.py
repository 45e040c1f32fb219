"""What every operator of a campaign shares."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from airflow.sdk import BaseOperator
from airflow.sdk.exceptions import AirflowFailException

from alloc_lib.airflow import alerts, docs
from alloc_lib.airflow.assets import assets_of
from alloc_lib.airflow.dates import priced_day
from alloc_lib.airflow.links import BudgetsLink
from alloc_lib.campaign import Campaign
from alloc_lib.errors import AllocError, NotReadyError, UnavailableError
from alloc_lib.garbage import collected_seldom

if TYPE_CHECKING:
    from alloc_lib.store import Store

log = logging.getLogger(__name__)

Cadence = Literal["weekly", "daily"]


class StepOperator(BaseOperator):
    """Runs one step. It takes the ids that it needs from the tasks beside it in its group."""

    step: ClassVar[str]
    """Its task id, less the group's prefix."""
    reads: ClassVar[tuple[str, ...]] = ()
    writes: ClassVar[tuple[str, ...]] = ()
    view: ClassVar[str] = "summary"
    """The view of the Budgets page that it links to."""
    task_defaults: ClassVar[dict[str, Any]] = {
        "retries": 2,
        "retry_delay": timedelta(seconds=30),
        "retry_exponential_backoff": 4,  # a factor: the second wait is four times the first
        "execution_timeout": timedelta(minutes=30),
    }
    """For whatever neither the task nor its DAG's `default_args` set."""

    operator_extra_links = (BudgetsLink(),)
    week: date | None = None
    """The week that it prices, once it runs."""

    def __init__(self, *, campaign: Campaign, cadence: Cadence = "weekly", **options: Any) -> None:
        stated = options.get("default_args", {}) | options
        defaults = {"owner": campaign.owner, "doc_md": docs.TASKS[self.step], **self.task_defaults}
        options |= {name: stated.get(name, value) for name, value in defaults.items()}
        additions: dict[str, list[Any]] = {
            "inlets": assets_of(campaign, *self.reads),
            "outlets": assets_of(campaign, *self.writes),
        }
        if campaign.alerts:
            additions["on_success_callback"] = [partial(alerts.send_notices, campaign)]
            additions["on_failure_callback"] = [partial(alerts.on_failure, campaign)]
        for name, ours in additions.items():
            theirs = stated.get(name) or []
            options[name] = [*ours, *(theirs if isinstance(theirs, list | tuple) else [theirs])]
        options |= {"task_id": self.step, "do_xcom_push": True}
        super().__init__(**options)
        self.campaign, self.cadence = campaign, cadence

    @classmethod
    def is_needed(cls, campaign: Campaign) -> bool:
        return True

    def day_of(self, context: Any) -> date:
        """The first day that the run prices."""
        day = priced_day(self.campaign, context)
        self.week = self.campaign.week_of(day)
        return self.week if self.cadence == "weekly" else day

    def result_of(self, step: str, context: Any) -> str:
        task_id = self.task_id.removesuffix(self.step) + step
        result = context["ti"].xcom_pull(task_ids=task_id, map_indexes=context["ti"].map_index)
        if not result:
            raise NotReadyError(
                f"{task_id} left no result: it was skipped, or marked as a success. Clear it, with "
                "its downstream."
            )
        return str(result)

    @contextmanager
    def open_store(self) -> Iterator["Store"]:
        """The store, for one step. A refusal would only be repeated, so it is not retried."""
        from alloc_lib.store import Store

        try:
            with collected_seldom():
                yield Store(self.campaign.name)
        except UnavailableError:
            raise
        except AllocError as refusal:
            log.error("%s", refusal)
            raise AirflowFailException(str(refusal)) from None
