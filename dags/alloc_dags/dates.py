"""The day and the week that a run prices."""

from datetime import date
from typing import Any

from airflow.sdk import get_current_context

from alloc_lib.campaign import Campaign


def priced_day(campaign: Campaign, context: Any = None) -> date:
    """A manual run may have no logical date, and `ds` is in UTC. A callback passes its context."""
    run = (context or get_current_context())["dag_run"]
    return campaign.day_priced_at(run.logical_date or run.run_after)


def priced_week(campaign: Campaign, context: Any = None) -> date:
    return campaign.week_of(priced_day(campaign, context))
