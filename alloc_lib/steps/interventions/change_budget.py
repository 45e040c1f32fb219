"""Give one week another budget, or its budget period another total, and price it afresh."""

from datetime import date, timedelta

from pydantic import ValidationError

from alloc_lib.books.amendments import (
    figure_in_file,
    first_week_of_figure,
    with_changed_budget,
    with_figure,
)
from alloc_lib.campaign import WEEK, Campaign
from alloc_lib.campaign.money import Budget
from alloc_lib.errors import AllocError, CampaignError, CheckError, NotReadyError, UnavailableError
from alloc_lib.inputs.budget_period import require_budget
from alloc_lib.publishing.withdrawal import first_changeable_day
from alloc_lib.steps.interventions.record import Answer
from alloc_lib.steps.runs import DailyRun, StepRun, WeeklyRun
from alloc_lib.store import Store
from alloc_lib.store.interventions import Amendment, Amendments
from alloc_lib.wording import amount


def change_budget(
    campaign: Campaign,
    store: Store,
    week: date,
    figure: float | None,
    reason: str,
    since: date = date.min,
) -> Answer:
    """Amend the budget, and replan the live prices that it bears on.

    Args:
        figure: For the campaign's rule. None goes back to that of the campaign file.
        since: A day before which no price may change, whatever the sales say.
    """
    weeks, text = amend_budget(campaign, store, week, figure, reason, since)
    exports = []
    for each in weeks:
        try:
            run = _replan_before(campaign, store, each, weeks, since)
        except AllocError as refusal:
            kind = UnavailableError if isinstance(refusal, UnavailableError) else NotReadyError
            raise kind(
                f"{text} Every later run keeps to that, but the week of {each} could not be "
                f"planned afresh, so its published prices stand. {refusal}"
            ) from None
        if run and run.approval_request:
            text += (
                f" The new plan for the week of {each}, revision {run.revision_id}, waits for "
                "approval. Until it is accepted, the published prices stand."
            )
            break  # the later weeks share what this one leaves
        if run and run.export:
            text += f" The week of {each} is planned afresh from {run.day}."
            exports.append(run.export)
    if not exports:
        text += " No export changes yet."
    return Answer(text, exports)


def amend_budget(
    campaign: Campaign, store: Store, week: date, figure: float | None, reason: str, since: date
) -> tuple[list[date], str]:
    """Returns the weeks whose prices can still follow the change, and a sentence on it."""
    require_budget(campaign, week)
    budget, period = campaign.budget, campaign.budget.period_of(week)
    if figure is not None:
        _require_sound(campaign, week, figure)
    first = first_week_of_figure(budget, week)
    covered = [first + number * WEEK for number in range(period.weeks if period else 1)]
    weeks = _still_open(campaign, store, covered, max(since, first_changeable_day(campaign, store)))
    what = f"the budget period from {first}" if period else f"the week of {week}"
    if not weeks:
        raise NotReadyError(
            f"No price of {what} can still follow another budget: its days are past or after "
            "ends_on, or its weekly plan has sales already. A stop can end its discounts."
        )
    before = amount(with_changed_budget(campaign, week, store).budget.stated_for(week))
    change = Amendment(budget.rule_key, first, reason, figure, figure_in_file(budget, week))
    Amendments(store.database, campaign.name).add(change)
    after = amount(with_changed_budget(campaign, week, store).budget.stated_for(week))
    return weeks, f"For {what}, [budget] {budget.rule_key} goes from {before} to {after}."


def _require_sound(campaign: Campaign, week: date, figure: float) -> None:
    """By the rules that hold for a figure in the campaign file."""
    try:
        budget = Budget.model_validate(with_figure(campaign.budget, week, figure).model_dump())
        if campaign.experiment:
            campaign.experiment.require_plain_cap(budget)
    except ValueError as error:
        cause = error.errors()[0]["msg"] if isinstance(error, ValidationError) else str(error)
        raise CampaignError(
            f"[budget] {campaign.budget.rule_key} cannot be {figure:g}, so nothing changes: "
            f"{cause.removeprefix('Value error, ')}."
        ) from None


def _still_open(
    campaign: Campaign, store: Store, weeks: list[date], first_open: date
) -> list[date]:
    """At weekly grain, a week that has a plan cannot be planned again once it has begun."""
    in_force = store.publications.in_force()
    return [
        week
        for week in weeks
        if max(week, first_open) <= min(week + timedelta(6), campaign.ends_on or date.max)
        and not (campaign.data.grain == "week" and week < first_open and week in in_force)
    ]


def _replan_before(
    campaign: Campaign, store: Store, week: date, weeks: list[date], since: date
) -> StepRun | None:
    """After a deep cut to a total, the later `weeks` must first give up their money."""
    try:
        return _replan(campaign, store, week, since)
    except CheckError:
        if week == weeks[-1]:
            raise
    for later in reversed(weeks[weeks.index(week) + 1 :]):
        _replan(campaign, store, later, since)
    return _replan(campaign, store, week, since)


def _replan(campaign: Campaign, store: Store, week: date, since: date) -> StepRun | None:
    """None if the week has no live plan. Its own run will then take up the change."""
    in_force = store.publications.in_force(week, week + WEEK).values()
    if not any(each.live for each in in_force):
        return None
    if campaign.data.grain == "day":
        # A run for a day that a later day's run has overtaken would change no price.
        decided = max(each.first_day for each in in_force)
        day = max(decided, since, first_changeable_day(campaign, store))
        return DailyRun(campaign, day, store).through("publish")
    run = WeeklyRun(campaign, week, store).through("check")
    if campaign.may_need_approval and run.through("approve").approval_request:
        return run
    return run.through("publish")
