"""Which earlier weeks are like the planned one, by the campaign's holidays and events."""

from collections import defaultdict
from datetime import date

from alloc_lib.campaign import WEEK, Campaign
from alloc_lib.domain.offers import Offers
from alloc_lib.domain.plausibility import YEAR, Counterparts
from alloc_lib.domain.sales import Events
from alloc_lib.domain.segments import label_names

_MOVES_WITHIN = 5 * WEEK
"""Easter moves the furthest from one year to the next."""


def counterparts(
    campaign: Campaign, week: date, events: Events | None, offers: Offers
) -> Counterparts:
    then = week - YEAR
    if events is None:
        return Counterparts(then)
    weeks_of = weeks_of_events(campaign, events, offers).values()
    ours = [weeks for weeks in weeks_of if week in weeks]
    year_ago = min(
        (_held_around(weeks, then) or then for weeks in ours),
        # Of several events, one that has moved is the one that the plain date would get wrong.
        key=lambda each: (each == then, each),
        default=then,
    )
    same = {each for weeks in ours for each in weeks if each < week}
    elsewhere = [weeks for weeks in weeks_of if week not in weeks and _held_around(weeks, week)]
    moved = {each for weeks in elsewhere for each in weeks if abs(each - year_ago) <= WEEK}
    return Counterparts(year_ago, tuple(sorted(same)), tuple(sorted(moved - same)))


def weeks_of_events(campaign: Campaign, events: Events, offers: Offers) -> dict[str, set[date]]:
    """By name. An event that is limited to segments outside the plan is left out."""
    applies = ~events.in_lieu
    for name in label_names(events.frame):
        applies &= events.frame[name].isin(["", *offers.frame[name].unique()])
    weeks = defaultdict(set)
    for name, day in zip(events.name[applies], events.date[applies].dt.date, strict=True):
        weeks[name].add(campaign.week_of(day))
    return weeks


def _held_around(weeks: set[date], target: date) -> date | None:
    near = sorted(each for each in weeks if abs(each - target) <= _MOVES_WITHIN)
    return min(near, key=lambda each: abs(each - target), default=None)
