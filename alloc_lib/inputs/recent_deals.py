"""How long each key has been on deal, or at rest, when a week begins."""

from datetime import date, timedelta
from typing import TypeVar

import numpy as np
import pandas as pd

from alloc_lib.books.other_campaigns import priced_elsewhere
from alloc_lib.campaign import WEEK, Campaign
from alloc_lib.domain.offers import LEAST_DEAL, Offers
from alloc_lib.history import History
from alloc_lib.history.keys import keys_of
from alloc_lib.store import Store

_AnyOffers = TypeVar("_AnyOffers", bound=Offers)


def with_recent_deals(
    campaign: Campaign, week: date, store: Store, history: History, offers: _AnyOffers
) -> _AnyOffers:
    """The offers with their `weeks_on_deal` and `weeks_rested`."""
    if not (remembered := campaign.rules.weeks_remembered):
        return offers
    run, rested = np.zeros(len(offers)), np.full(len(offers), np.nan)
    for back in range(remembered, 0, -1):
        keys = _keys_on_deal(campaign, week - back * WEEK, store, history, offers, planning=week)
        on_deal = offers.key.isin(keys).to_numpy()
        run, rested = np.where(on_deal, run + 1, 0), np.where(on_deal, 0, rested + 1)
    return offers.replace(weeks_on_deal=run, weeks_rested=rested)


def _keys_on_deal(
    campaign: Campaign, week: date, store: Store, history: History, offers: Offers, planning: date
) -> set[str]:
    """Those with a discount on any day of `week`: the shop's own, ours, or another campaign's.

    When the week in `planning` is a replay, its own earlier plans take the place of the history.
    """
    is_replay = not campaign.live_days(planning)
    in_force = store.publications.in_force(week, week + WEEK).values()
    replayed = [each for each in in_force if is_replay and not each.live]
    ours: set[str] = set()
    if counted := [*replayed, *(each for each in in_force if each.days.live)]:
        prices = store.revisions.prices_in_force(counted)
        ours = set(keys_of(campaign, prices.segment[prices.cost > 0]))
    if replayed:
        return ours

    dates = history.rows["date"]
    rows = history.rows[(dates >= pd.Timestamp(week)) & (dates < pd.Timestamp(week + WEEK))]
    is_deal = rows["has_price"] & (rows["price"] < (1 - LEAST_DEAL) * rows["base_price"])
    days = [week + timedelta(step) for step in range(7)]
    others = priced_elsewhere(campaign, store, offers.key, days)
    return {*ours, *rows.loc[is_deal, "key"], *others.key[others.is_discounted]}
