"""The one runner of steps outside Airflow: for commands, replays and days that were missed.

Each task is a method with the name that it has in the DAGs. A test holds the two orders together.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Self

from alloc_lib.campaign import Campaign
from alloc_lib.errors import CampaignError
from alloc_lib.inputs.budget_period import require_budget
from alloc_lib.progress import Progress, silent
from alloc_lib.steps.aa_test import aa_test
from alloc_lib.steps.allocate import allocate
from alloc_lib.steps.approve import request_approval
from alloc_lib.steps.catch_up import readjust_in_order, validate_week
from alloc_lib.steps.check import check
from alloc_lib.steps.match_groups import match_groups
from alloc_lib.steps.publish import publish
from alloc_lib.steps.readjust import readjust
from alloc_lib.steps.report import report_after_plan
from alloc_lib.steps.settle import settle
from alloc_lib.steps.train import train
from alloc_lib.steps.validate import validate
from alloc_lib.steps.wait_for_plan import weekly_plan
from alloc_lib.store import Store
from alloc_lib.store.exports import Location


@dataclass
class StepRun(ABC):
    """One run of a DAG. It keeps the ids that Airflow would pass from task to task."""

    campaign: Campaign
    day: date
    store: Store
    progress: Progress = silent
    validation_id: str = ""
    model_id: str = ""
    revision_id: str = ""
    approval_request: str | None = None
    """What a person must agree to before the plan can be published, if anything."""
    export: Location | None = None
    done: list[str] = field(default_factory=list)

    @property
    @abstractmethod
    def tasks(self) -> list[str]: ...

    def through(self, last: str) -> Self:
        """Run the tasks that are not done yet, up to and including `last`."""
        for task in self.tasks[len(self.done) : self.tasks.index(last) + 1]:
            getattr(self, task)()
            self.done.append(task)
        return self

    def settle(self) -> None:
        settle(self.campaign, self.day, self.store, self.validation_id)

    def check(self) -> None:
        check(self.campaign, self.store, self.revision_id)

    def publish(self) -> None:
        self.export = publish(self.campaign, self.store, self.revision_id)


class WeeklyRun(StepRun):
    @property
    def tasks(self) -> list[str]:
        experiment = ["match_groups", "aa_test"] if self.campaign.experiment else []
        approval = ["approve"] if self.campaign.may_need_approval else []
        planning = ["validate", "settle", "train", *experiment, "allocate", "check"]
        return [*planning, *approval, "publish", "report"]

    def validate(self) -> None:
        require_week_start(self.campaign, self.day)
        require_budget(self.campaign, self.day)
        self.progress("Validating", 0, 0)
        self.validation_id = validate_week(self.campaign, self.day, self.store)

    def train(self) -> None:
        self.progress("Training", 0, 0)
        self.model_id = train(
            self.campaign, self.day, self.store, self.validation_id, self.progress
        )

    def match_groups(self) -> None:
        match_groups(self.campaign, self.day, self.store, self.validation_id)

    def aa_test(self) -> None:
        aa_test(self.campaign, self.day, self.store, self.validation_id)

    def allocate(self) -> None:
        self.progress("Allocating", 0, 0)
        ids = self.validation_id, self.model_id
        self.revision_id = allocate(self.campaign, self.day, self.store, *ids)

    def approve(self) -> None:
        self.approval_request = request_approval(self.campaign, self.store, self.revision_id)

    def report(self) -> None:
        report_after_plan(self.campaign, self.day, self.store)


class DailyRun(StepRun):
    """Where the DAG waits for the week's plan, `daily_run` makes that plan first."""

    @property
    def tasks(self) -> list[str]:
        return ["validate", "settle", "readjust", "check", "publish"]

    def validate(self) -> None:
        self.progress(f"Readjusting {self.day}", 0, 0)
        self.validation_id = validate(self.campaign, self.day, self.store, daily=True)

    def readjust(self) -> None:
        self.revision_id = readjust_in_order(
            self.campaign, self.day, self.store, self.validation_id
        )


class MissedDayRun(DailyRun):
    """A day that a later run makes up for. That run settles the ledger, on newer sales."""

    @property
    def tasks(self) -> list[str]:
        return [task for task in super().tasks if task != "settle"]

    def readjust(self) -> None:
        self.revision_id = readjust(self.campaign, self.day, self.store, self.validation_id)


def daily_run(campaign: Campaign, day: date, store: Store, progress: Progress = silent) -> DailyRun:
    """The run for `day`, ready to start. If its week has no plan, one is published first."""
    if campaign.data.grain == "week":
        raise CampaignError(
            f'{campaign.name} has [data] grain = "week", so its weeks have no days to readjust. '
            "Use `alloc plan`."
        )
    if weekly_plan(campaign, day, store) is None:
        run_week(campaign, campaign.week_of(day), store, progress)
    return DailyRun(campaign, day, store, progress)


def run_week(campaign: Campaign, week: date, store: Store, progress: Progress = silent) -> str:
    """Plan and publish a week, and return its revision."""
    return WeeklyRun(campaign, week, store, progress).through("publish").revision_id


def run_day(campaign: Campaign, day: date, store: Store, progress: Progress = silent) -> str:
    """Readjust and publish from a day, and return the revision."""
    return daily_run(campaign, day, store, progress).through("publish").revision_id


def run_in_order(
    campaign: Campaign, first: date, last: date, store: Store, progress: Progress = silent
) -> Iterator[date]:
    """Publish every week and day from the week of `first` through `last`. Yields each period."""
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
