"""Our earlier discounts that wear on a week's sales, though the history does not show them."""

from dataclasses import replace
from datetime import date, timedelta

from alloc_lib.campaign import Campaign
from alloc_lib.domain.offers import PlanPrices
from alloc_lib.history import History
from alloc_lib.store import Store
from alloc_lib.store.publications import Publication

_REMEMBERED = timedelta(weeks=13)


def earlier_discounts(
    campaign: Campaign, week: date, store: Store, history: History
) -> PlanPrices | None:
    """For a live week, the live prices whose sales are still to come. For a replay, its own past.

    It goes by the weekly plans, so that it is the same whether or not their days were readjusted.
    """
    known_until, is_replay = history.known_until(campaign), not campaign.live_days(week)

    def is_unseen(period: Publication) -> bool:
        if not period.live:
            return is_replay
        is_mostly_live = 2 * len(period.days.live) > campaign.period_days
        return is_mostly_live and period.date >= known_until

    in_force = store.publications.in_force(week - _REMEMBERED, week).values()
    unseen = [replace(each, revision_id=each.weekly_id) for each in in_force if is_unseen(each)]
    return store.revisions.prices_in_force(unseen) if unseen else None
