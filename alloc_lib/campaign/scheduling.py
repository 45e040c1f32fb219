"""The `[wait_for_sales]` and `[[tasks]]` tables: how Airflow runs the campaign's tasks."""

from typing import Annotated, Any, Literal, get_args

from pydantic import BeforeValidator, Field

from alloc_lib.campaign.fields import Count, Positive, Section, listed

# The operators in airflow/, which a campaign may not import. A test holds the two together.
TaskName = Literal[
    "wait_for_sales",
    "validate",
    "settle",
    "train",
    "match_groups",
    "aa_test",
    "allocate",
    "wait_for_plan",
    "readjust",
    "check",
    "approve",
    "publish",
    "report",
    "act",
]
Name = Annotated[str, Field(min_length=1)]
Minutes = Annotated[Positive, Field(le=7 * 24 * 60)]


class SalesWait(Section):
    hours: Annotated[Positive, Field(le=24 * 7)]
    asset: Name | None = None
    every_minutes: Minutes = 10.0


class TaskSettings(Section):
    names: Annotated[tuple[TaskName, ...], BeforeValidator(listed)] = get_args(TaskName)
    queue: Name | None = None
    pool: Name | None = None
    pool_slots: Annotated[Count, Field(ge=1)] | None = None
    priority_weight: Annotated[int, Field(strict=True)] | None = None
    retries: Count | None = None
    retry_minutes: Minutes | None = None
    timeout_minutes: Minutes | None = None
    executor_config: dict[str, Any] | None = None
