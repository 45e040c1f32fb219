"""Money that earlier weeks pass on, and the limit that it gives a week."""

from datetime import date, timedelta

from alloc_lib.campaign import WEEK, Campaign
from alloc_lib.steps.settle import WEEKS_KEPT_OPEN
from alloc_lib.store import Store
from alloc_lib.store.ledger import Settlement


def week_limit(campaign: Campaign, week: date, carried: float) -> float:
    """Only a cost cap takes a carry-over."""
    own = campaign.budget.limit(week)
    return max(0.0, own + carried) if campaign.budget.rule == "weekly" else own


def carried_over(
    campaign: Campaign, week: date, store: Store, settled: dict[date, Settlement]
) -> float:
    """What the unbroken run of weeks before this one left unspent, or overspent.

    Money that only a replay saved is never carried into a live week.
    """
    if not campaign.budget.carry_over:
        return 0.0
    is_live = campaign.live_from is not None and week >= campaign.live_from
    left, carried_in = 0.0, 0.0
    for back in range(1, WEEKS_KEPT_OPEN["weekly"] + 1):
        start = week - timedelta(weeks=back)
        in_force = store.publications.in_force(start, start + WEEK)
        if not in_force or any(each.live != is_live for each in in_force.values()):
            break
        details = store.revisions.get(in_force[max(in_force)].revision_id).details
        left, carried_in = left + details["own_limit"], details["carried"]
        for period, publication in in_force.items():
            if period in settled:
                left -= settled[period].totals["spend"] + settled[period].totals["pending_spend"]
            else:
                prices = store.revisions.prices(publication.revision_id, period)
                left -= prices["expected_spend"].sum()
    return float(left + carried_in)
