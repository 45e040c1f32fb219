"""The campaign as its operators have amended it. Each step applies this for itself."""

from datetime import date

from alloc_lib.campaign import Campaign
from alloc_lib.campaign.money import Budget
from alloc_lib.store import Store
from alloc_lib.store.interventions import ACCEPTED, Amendment, Amendments


def with_changed_budget(campaign: Campaign, week: date, store: Store) -> Campaign:
    """The campaign for work on `week` alone: under a total, other weeks may have another one."""
    change = budget_change(campaign, week, store)
    if change is None or change.figure is None:
        return campaign
    return campaign.model_copy(update={"budget": with_figure(campaign.budget, week, change.figure)})


def budget_change(campaign: Campaign, week: date, store: Store) -> Amendment | None:
    """The latest for `week`. An edit to the same figure in the campaign file overrides it."""
    budget = campaign.budget
    changes = Amendments(store.database, campaign.name).latest(budget.rule_key)
    change = changes.get(first_week_of_figure(budget, week))
    return change if change and change.in_file == figure_in_file(budget, week) else None


def with_figure(budget: Budget, week: date, figure: float) -> Budget:
    if budget.total is not None:
        return budget.model_copy(update={"total": figure})
    return budget.model_copy(update={"by_week": budget.by_week | {week: figure}})


def first_week_of_figure(budget: Budget, week: date) -> date:
    period = budget.period_of(week)
    return period.first_day if period else week


def figure_in_file(budget: Budget, week: date) -> float | None:
    return budget.by_week.get(week, budget.total)


def with_accepted_weeks(campaign: Campaign, store: Store) -> Campaign:
    found = Amendments(store.database, campaign.name).latest(ACCEPTED)
    accepted = {week: each.reason for week, each in found.items()} | campaign.validation.accepted
    validation = campaign.validation.model_copy(update={"accepted": accepted})
    return campaign.model_copy(update={"validation": validation})
