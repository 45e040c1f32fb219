"""Money that earlier weeks pass on: what they left unspent, or overspent."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta

from alloc_lib.books.periods import periods_of
from alloc_lib.campaign import WEEK, Campaign
from alloc_lib.history.coverage.periods import WEEKS_KEPT_OPEN
from alloc_lib.store import Store
from alloc_lib.store.ledger import Settlement
from alloc_lib.store.publications import InForce


def carried_over(
    campaign: Campaign, week: date, store: Store, settled: dict[date, Settlement]
) -> float:
    """What the weeks before this one left unspent, or overspent.

    A week that had no live prices, because it was missed or stopped, adds nothing and forgives
    nothing. Money that only a replay saved is never carried into a live week.
    """
    if not campaign.budget.carry_over:
        return 0.0
    weeks: dict[date, InForce] = defaultdict(dict)
    for period, publication in store.publications.in_force(end=week).items():
        weeks[campaign.week_of(period)][period] = publication
    open_from = week - timedelta(weeks=WEEKS_KEPT_OPEN)
    ledger = store.ledger.current(end=open_from) | settled
    left, reach = 0.0, open_from
    for start in _weeks_that_count(campaign, week, weeks):
        last = store.revisions.get(weeks[start][max(weeks[start])].revision_id)
        budget = last.settings.budget
        if budget.weekly is None or (start < reach and not budget.carry_over):
            break
        if budget.carry_over:  # its own carry-over reached back as far
            reach = start - timedelta(weeks=WEEKS_KEPT_OPEN)
        periods = periods_of(campaign, store, start, weeks[start], ledger)
        had_discounts = any(each.publication and each.live_share for each in periods)
        left += had_discounts * last.summary.own_limit
        left -= sum(each.spend + each.held_back for each in periods)
    return float(left)


def _weeks_that_count(campaign: Campaign, week: date, weeks: dict[date, InForce]) -> Iterator[date]:
    """Latest first: every live week; or, for a replay, the unbroken run of replays before it."""
    live = [start for start in reversed(weeks) if any(p.live for p in weeks[start].values())]
    if campaign.live_days(week):
        yield from live
        return
    while (week := week - WEEK) in weeks and week not in live:
        yield week
