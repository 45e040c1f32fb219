"""Take a campaign's discounts off the shelves: by an operator's stop, or at its end."""

import logging
from dataclasses import replace
from datetime import date, timedelta
from functools import partial

from alloc_lib.campaign import WEEK, Campaign
from alloc_lib.errors import AllocError, CampaignError
from alloc_lib.history import History
from alloc_lib.history.offers import on_todays_terms
from alloc_lib.history.sources.side_files import read_side_files
from alloc_lib.inputs.histories import whole_history
from alloc_lib.publishing.export import first_open_day, put_in_force
from alloc_lib.publishing.precedence import OpenDays
from alloc_lib.store import Store
from alloc_lib.store.exports import Location
from alloc_lib.store.publications import InForce, Publication

log = logging.getLogger(__name__)


def refuse_after_the_end(campaign: Campaign, day: date, store: Store) -> None:
    """Raise if `day` is past `ends_on`, once any discounts exported for such days are withdrawn."""
    if campaign.ends_on is None or day <= campaign.ends_on:
        return
    first = first_changeable_day(campaign, store) if campaign.live_from else date.max
    rewritten = withdraw_barred_days(campaign, store, first)
    raise CampaignError(
        f"{campaign.name} ended on {campaign.ends_on}, so it sets no prices from {day}. To go on, "
        "move ends_on in the campaign file; to replay its past, backfill it."
        + "".join(f" Its later discounts are withdrawn in {path}." for path in rewritten)
    )


def withdraw_barred_days(
    campaign: Campaign, store: Store, first_open: date, *, again: bool = False
) -> list[Location]:
    """Put every open day that is stopped, or past the end, back to base prices.

    Args:
        again: Also rewrite the exports whose days are withdrawn already, in case of a kill.
    """
    open_days = OpenDays(campaign, first_open, store.stops.all())
    weeks = {
        campaign.week_of(period)
        for period, each in store.publications.in_force().items()
        if open_days.withdrawn(each.days) != each.days
        or (again and any(day >= first_open for day in each.days.withdrawn))
    }
    paths = [
        put_in_force(campaign, store, week, first_open, partial(_withdrawals, week))
        for week in sorted(weeks)
    ]
    # Reading the whole feed is slow and may fail, so the discounts are taken off first.
    if any(paths) and (history := _history_if_readable(campaign, store)):
        for week in sorted(weeks):
            placing = partial(_refresh, store, history, week)
            put_in_force(campaign, store, week, first_open, placing, history=history)
    return [path for path in paths if path]


def first_changeable_day(campaign: Campaign, store: Store) -> date:
    """The first day with no sales. If the feed cannot be read, the ledger says which that is."""
    latest = max(store.publications.in_force(), default=campaign.live_from)
    if latest is None:
        return date.min
    try:
        return first_open_day(
            campaign, store, campaign.week_of(latest - campaign.sales_delay) - WEEK
        )
    except AllocError as error:
        log.warning(
            "The sales cannot be read, so the ledger says which days have passed. %s", error
        )
    sold = [each for each in store.ledger.current().values() if each.totals.sold_units]
    if not sold:
        return date.min
    reported = sold[-1].totals.days_reported
    return sold[-1].date + timedelta(campaign.period_days if reported is None else reported)


def _withdrawals(week: date, in_force: InForce, open_days: OpenDays) -> list[Publication]:
    return [
        replace(each, days=days)
        for period, each in in_force.items()
        if period < week + WEEK and (days := open_days.withdrawn(each.days)) != each.days
    ]


def _history_if_readable(campaign: Campaign, store: Store) -> History | None:
    try:
        return replace(whole_history(campaign, store), side_files=read_side_files(campaign))
    except AllocError as error:
        log.warning("The withdrawn days have the base prices of their plans. %s", error)
        return None


def _refresh(
    store: Store, history: History, week: date, in_force: InForce, open_days: OpenDays
) -> list[Publication]:
    """Withdrawn days go back to today's base prices, which may not be those of their plan."""
    for each in in_force.values():
        if each.date < week + WEEK and any(day >= open_days.first for day in each.days.withdrawn):
            plan = store.revisions.plan(each.revision_id, each.date)
            now = on_todays_terms(open_days.campaign, history, plan)
            store.publications.set_withdrawn_prices(each, now[now.base_price != plan.base_price])
    return []
