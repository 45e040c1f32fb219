"""Runs that stop after `check`, with a revision that is fit to publish."""

from alloc_lib.steps.runs import WeeklyRun, daily_run


def plan_week(campaign, week, store):
    return WeeklyRun(campaign, week, store).through("check").revision_id


def plan_day(campaign, day, store):
    return daily_run(campaign, day, store).through("check").revision_id
