"""Re-plan the rest of a week on the budget that is left."""

import logging
from datetime import date

from alloc_lib.books.amendments import with_changed_budget
from alloc_lib.books.notices import report_shortfalls
from alloc_lib.books.settling import settle_weeks
from alloc_lib.campaign import Campaign
from alloc_lib.errors import CampaignError, NotReadyError
from alloc_lib.inputs.budget_period import for_readjustment, require_budget
from alloc_lib.inputs.daily import daily_inputs
from alloc_lib.inputs.histories import validated_history
from alloc_lib.pricing.planner import plan
from alloc_lib.rules import rules_of
from alloc_lib.spark.in_memory import engine_of
from alloc_lib.steps.wait_for_plan import weekly_plan
from alloc_lib.store import Store
from alloc_lib.store.revisions import Revision
from alloc_lib.wording import money

log = logging.getLogger(__name__)


def readjust(campaign: Campaign, day: date, store: Store, validation_id: str) -> str:
    """Add a plan from `day` to the end of its week, and return its revision."""
    weekly = _plan_to_readjust(campaign, day, store)
    campaign = with_changed_budget(campaign, weekly.week, store)
    require_budget(campaign, weekly.week)
    history = validated_history(campaign, store, validation_id)
    # Under a total, last week's late sales change what is left for this one.
    ledger = settle_weeks(campaign, day, store, history, int(campaign.budget.total is not None))
    inputs = daily_inputs(campaign, day, store, history, weekly, ledger)
    inputs = for_readjustment(campaign, day, store, weekly, inputs)
    planned = plan(inputs, rules_of(campaign), engine_of(campaign.solver))
    revision_id = store.revisions.add(
        planned,
        week=weekly.week,
        first_day=day,
        weekly_id=weekly.id,
        validation_id=validation_id,
        model_id=weekly.model_id,
        settings=campaign.settings(weekly.week),
    )
    spent, why = money(planned.summary.spent), planned.summary.explain()
    log.info("Revision %s starts on %s, with %s spent. %s", revision_id, day, spent, why)
    report_shortfalls(store, day, planned.summary)
    return revision_id


def _plan_to_readjust(campaign: Campaign, day: date, store: Store) -> Revision:
    weekly = weekly_plan(campaign, day, store)
    if weekly is None:
        raise NotReadyError(
            f"The week of {campaign.week_of(day)} has no published plan. Run `alloc plan` for it."
        )
    before = weekly.settings
    edits = {
        "[data] unit_cost": before.data.unit_cost != campaign.data.unit_cost,
        "[prices] tick": before.prices.tick != campaign.prices.tick,
        "[budget] rule": before.budget.rule_key != campaign.budget.rule_key,
    }
    if changed := " and ".join(key for key, is_edited in edits.items() if is_edited):
        raise CampaignError(
            f"{changed} changed since the week of {weekly.week} was planned, so its plan cannot "
            "be readjusted; it stands as published. Undo the edit until the week is over."
        )
    return weekly
