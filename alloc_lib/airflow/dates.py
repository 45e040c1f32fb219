"""The day and the week that a run prices."""

from datetime import date, datetime
from typing import Any

from alloc_lib.campaign import Campaign


def moment_of(context: Any) -> datetime:
    """When the run was due.

    On a schedule of data intervals, the logical date is a whole interval earlier than that. A run
    that a person or an asset started may have no logical date.
    """
    run = context["dag_run"]
    interval_end = run.data_interval_end if run.run_type in ("scheduled", "backfill") else None
    moment: datetime = interval_end or run.logical_date or run.run_after
    return moment


def priced_day(campaign: Campaign, context: Any) -> date:
    """In the campaign's time zone, which `ds` is not."""
    return campaign.day_priced_at(moment_of(context))


def priced_week(campaign: Campaign, context: Any) -> date:
    return campaign.week_of(priced_day(campaign, context))
