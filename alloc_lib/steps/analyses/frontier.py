"""What each budget would buy in a week."""

from datetime import date

from alloc_lib.allocation.shelves.frontier import NetFrontier
from alloc_lib.campaign import Campaign
from alloc_lib.inputs.earlier_discounts import earlier_discounts
from alloc_lib.inputs.histories import validated_history
from alloc_lib.inputs.weekly import curves_of_week
from alloc_lib.pricing.planner import frontier
from alloc_lib.progress import Progress, silent
from alloc_lib.rules import rules_of
from alloc_lib.steps.train import train
from alloc_lib.steps.validate import validate
from alloc_lib.store import Store


def frontier_of_week(
    campaign: Campaign,
    week: date,
    store: Store,
    points: int,
    max_spend: float | None = None,
    progress: Progress = silent,
) -> NetFrontier:
    """Under the campaign's bounds, pins and group caps. Nothing is planned or published."""
    progress("Validating", 0, 0)
    validation_id = validate(campaign, week, store)
    model = store.models.get(train(campaign, week, store, validation_id, progress))
    history = validated_history(campaign, store, validation_id)
    planned = earlier_discounts(campaign, week, store, history)
    offers = curves_of_week(campaign, week, history, model, planned=planned)
    return frontier(offers, rules_of(campaign), points, max_spend)
