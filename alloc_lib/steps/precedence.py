"""Which periods a revision takes from the plans that are in force."""

from datetime import date

from alloc_lib.campaign import Campaign
from alloc_lib.store.publications import InForce, Publication
from alloc_lib.store.revisions import Revision


def periods_taken(
    campaign: Campaign, revision: Revision, in_force: InForce, sold: set[date]
) -> dict[date, bool]:
    """The periods that the revision takes, and whether each is live."""
    is_outdated = _is_outdated(campaign, revision, in_force, sold)
    live_from = date.max if is_outdated else campaign.live_from or date.max
    places = {}
    for day in campaign.periods_from(revision.first_day):
        live, current = day >= live_from and day not in sold, in_force.get(day)
        if (
            current is None
            or live > current.live
            or (live == current.live and _follows(revision, current))
        ):
            places[day] = live
    return places


def _is_outdated(
    campaign: Campaign, revision: Revision, in_force: InForce, sold: set[date]
) -> bool:
    """A cleared or backfilled run knows less than the live plan that it would displace."""
    live = [each for each in in_force.values() if each.live]
    this_week = [each for each in live if campaign.week_of(each.date) == revision.week]
    if not this_week:
        return False
    if revision.first_day in sold or any(each.first_day > revision.first_day for each in this_week):
        return True
    # Where sales are due late, only a later week's plan shows that this one has begun.
    latest = live[-1].first_day
    has_begun = campaign.cutoff(latest) <= revision.week < campaign.decided_at(latest).date()
    return revision.is_weekly and has_begun


def _follows(revision: Revision, current: Publication) -> bool:
    """A new weekly plan replaces all; a readjustment, only the earlier days' of its own plan."""
    if revision.weekly_id != current.weekly_id:
        return revision.is_weekly
    is_later = revision.first_day >= current.first_day
    return not revision.is_weekly and revision.id != current.revision_id and is_later
