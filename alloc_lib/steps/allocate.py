"""Set a week's prices."""

import logging
from datetime import date

from alloc_lib.books.amendments import with_changed_budget
from alloc_lib.books.notices import report_shortfalls
from alloc_lib.books.settling import settle_weeks
from alloc_lib.campaign import Campaign
from alloc_lib.history.coverage.periods import WEEKS_KEPT_OPEN
from alloc_lib.inputs.budget_period import require_budget
from alloc_lib.inputs.histories import validated_history
from alloc_lib.inputs.weekly import weekly_inputs
from alloc_lib.pricing.planner import plan
from alloc_lib.rules import rules_of
from alloc_lib.spark.in_memory import engine_of
from alloc_lib.store import Store
from alloc_lib.wording import counted

log = logging.getLogger(__name__)


def allocate(
    campaign: Campaign, week: date, store: Store, validation_id: str, model_id: str
) -> str:
    """Add the week's plan to the store, unchecked and unpublished, and return its revision."""
    campaign = with_changed_budget(campaign, week, store)
    require_budget(campaign, week)
    history = validated_history(campaign, store, validation_id)
    ledger = settle_weeks(campaign, week, store, history, WEEKS_KEPT_OPEN)
    inputs = weekly_inputs(campaign, week, store, history, store.models.get(model_id), ledger)
    planned = plan(inputs, rules_of(campaign), engine_of(campaign.solver))
    revision_id = store.revisions.add(
        planned,
        week=week,
        first_day=week,
        weekly_id=None,
        validation_id=validation_id,
        model_id=model_id,
        settings=campaign.settings(week),
    )
    log.info(
        "Revision %s discounts %s of %s in the week of %s. %s",
        revision_id,
        f"{(planned.rows.cost > 0).sum():,}",
        counted(len(planned.rows), "segment"),
        week,
        planned.summary.explain(),
    )
    if comparison := planned.summary.comparison:
        log.info("%s", comparison.explanation)
    for flag in planned.summary.flags:
        log.warning("Flagged: %s", flag.text)
    report_shortfalls(store, week, planned.summary)
    return revision_id
