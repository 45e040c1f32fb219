"""An operator's word that a flagged plan, or a week of unusual sales, is right."""

from datetime import date

from alloc_lib.campaign import Campaign
from alloc_lib.errors import NotReadyError
from alloc_lib.steps.approve import APPROVED, decide, is_approved
from alloc_lib.steps.publish import publish
from alloc_lib.store import Store
from alloc_lib.store.exports import Location
from alloc_lib.store.interventions import ACCEPTED, Amendment, Amendments


def accept_plan(
    campaign: Campaign, store: Store, week: date, by: str, revision_id: str | None = None
) -> tuple[str, Location | None]:
    """Approve and publish a weekly plan, by default the latest. Returns its id and export."""
    plans = [each for each in store.revisions.of_week(week) if each.is_weekly]
    plans = [each for each in plans if revision_id in (None, each.id)]
    if not plans:
        which = f"weekly plan {revision_id}" if revision_id else "plan"
        raise NotReadyError(
            f"The week of {week} has no {which}. The Budgets page lists those that it has."
        )
    plan = plans[-1]
    # One that is approved and unpublished is left by an earlier try that failed to publish it.
    is_left_over = plan.decision == APPROVED and not store.publications.was_published(plan.id)
    if plan.has_open_flags or not is_approved(campaign, plan):
        decide(store, plan.id, APPROVED, by)
    elif not is_left_over:
        raise NotReadyError(
            f"Revision {plan.id}, for the week of {week}, is not waiting for approval. If it was "
            "the sales that were refused as unusual, accept those instead."
        )
    return plan.id, publish(campaign, store, plan.id)


def accept_sales(campaign: Campaign, store: Store, week: date, reason: str) -> None:
    """As an entry under `[validation.accepted]` does."""
    Amendments(store.database, campaign.name).add(Amendment(ACCEPTED, week, reason))
