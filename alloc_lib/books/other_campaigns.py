"""Other campaigns in the store, whose live prices may cover the same products as ours."""

from collections.abc import Collection
from datetime import date, timedelta
from functools import partial

import pandas as pd

from alloc_lib.campaign import WEEK, Campaign
from alloc_lib.domain.typed_frame import Dates, Flags, Numbers, Texts, TypedFrame
from alloc_lib.history.base_prices.published import (
    OtherCampaign,
    PriceRecord,
    Published,
    matching_keys,
)
from alloc_lib.history.sources.sales import source_of
from alloc_lib.rules.fixed_prices import NOT_OURS_TO_PRICE
from alloc_lib.store import Store


class PricedElsewhere(TypedFrame):
    """One row for each key and day that another campaign has a live price for."""

    campaign = Texts()
    reads_same_source = Flags()
    key = Texts()
    day = Dates()
    base_price = Numbers()
    is_discounted = Flags()


def published_prices(campaign: Campaign, store: Store, since: date | None = None) -> Published:
    """What this campaign and the others have published, from `since` on."""
    first = since - WEEK if since else date.min
    others = []
    for name, other in _others(campaign, store, first).items():
        if live := [each for each in other.publications.in_force(first).values() if each.live]:
            data = other.revisions.get(live[-1].revision_id).settings.data
            described = OtherCampaign(
                name,
                segment_columns=data.segment,
                period_days=7 if data.grain == "week" else 1,
                reads_same_source=other.publications.source() == source_of(campaign).identity,
                latest_segments=other.revisions.prices(live[-1].weekly_id).segment,
                read_record=partial(_record, other, first),
            )
            others.append(described)
    return Published(_record(store, first), others)


def priced_elsewhere(
    campaign: Campaign, store: Store, keys: pd.Series, days: Collection[date]
) -> PricedElsewhere:
    """Which of our `keys` another campaign has live prices for, on which of `days`."""
    first = min(days) - timedelta(6)
    found = [
        pd.DataFrame({"campaign": [], "key": []}, dtype="str").assign(
            reads_same_source=False,
            day=pd.Series(dtype="datetime64[s]"),
            base_price=0.0,
            is_discounted=False,
        )
    ]
    for name, other in _others(campaign, store, first).items():
        is_same = other.publications.source() == source_of(campaign).identity
        for each in other.publications.in_force(first, max(days) + timedelta(1)).values():
            if shared := sorted(each.days.live.intersection(days)):
                columns = other.revisions.get(each.revision_id).settings.data.segment
                prices = other.revisions.prices(each.revision_id, each.date)
                prices = prices[~prices.held_by.isin(NOT_OURS_TO_PRICE)]
                pairs = matching_keys(prices.segment, columns, keys, campaign.data.segment)
                rows = prices.frame.assign(is_discounted=prices.cost > 0).merge(pairs)
                rows = rows.groupby("key", as_index=False, sort=False).agg(
                    {"base_price": "first", "is_discounted": "any"}
                )
                rows = rows.merge(pd.Series(shared, dtype="datetime64[s]", name="day"), "cross")
                found.append(rows.assign(campaign=name, reads_same_source=is_same))
    return PricedElsewhere(pd.concat(found, ignore_index=True))


def _others(campaign: Campaign, store: Store, first: date) -> dict[str, Store]:
    """The other campaigns with live prices from `first` on, each with its part of the store."""
    return {} if source_of(campaign).trades_on_demand else store.other_live_campaigns(first)


def _record(store: Store, first: date) -> PriceRecord:
    with store.database.transaction():
        in_force = store.publications.in_force(first)
        return PriceRecord(
            store.publications.priced(first),
            store.publications.superseded(first),
            {period: each.days.live for period, each in in_force.items() if each.live},
            frozenset(day for each in in_force.values() for day in each.days.withdrawn),
        )
