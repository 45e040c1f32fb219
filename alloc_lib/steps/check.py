"""Check a revision, as stored, against the campaign's rules."""

import logging

from alloc_lib.books.amendments import with_changed_budget
from alloc_lib.campaign import Campaign
from alloc_lib.checking import plan_faults
from alloc_lib.domain.plan import Plan
from alloc_lib.errors import CheckError
from alloc_lib.store import Store
from alloc_lib.wording import counted, money

log = logging.getLogger(__name__)

_FAULTS_SHOWN = 10


def check(campaign: Campaign, store: Store, revision_id: str) -> str:
    """Mark the revision as fit to publish and return its id, or raise `CheckError`."""
    revision, plan = store.revisions.get(revision_id), store.revisions.plan(revision_id)
    campaign = with_changed_budget(campaign, revision.week, store)
    faults = plan_faults(campaign, revision.week, Plan(plan, revision.summary))
    store.revisions.mark_checked(revision_id, not faults)
    if faults:
        is_edited = revision.settings != campaign.settings(revision.week)
        raise CheckError(
            f"Revision {revision_id} failed its check, with {counted(len(faults), 'fault')}, and "
            f"is not published: {'; '.join(faults[:_FAULTS_SHOWN])}. "
            + (
                "The campaign file or the budget changed since; run again from validate."
                if is_edited
                else "This is a fault in alloc-lib; please report it with this message."
            )
        )
    log.info(
        "Revision %s holds: %s within their bounds and endings, for an expected spend of %s.",
        revision_id,
        counted(len(plan), "price"),
        money(revision.expected_spend),
    )
    return revision_id
