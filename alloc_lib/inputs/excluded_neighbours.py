"""Excluded segments stay at base price, and the plan's prices must keep their order with them."""

import pandas as pd

from alloc_lib.campaign import Campaign
from alloc_lib.domain.offers import Offers, SaleTerms
from alloc_lib.domain.segments import LABEL


def with_excluded_neighbours(campaign: Campaign, offers: Offers, excluded: SaleTerms) -> Offers:
    """The offers with their `excluded_below` and `excluded_above`."""
    if campaign.rules.keep_order is None or not len(excluded):
        return offers
    group = ["date", *dict.fromkeys(LABEL + column for column in campaign.rules.keep_order)]
    ours = offers.frame[[*group, "base_price"]].sort_values("base_price")
    theirs = excluded.frame[[*group, "base_price"]].assign(neighbour=excluded.base_price)
    theirs = theirs[theirs[group[1:]].ne("").all(axis=1)]
    theirs = theirs.astype(ours.dtypes).sort_values("base_price")
    below, above = (
        pd.merge_asof(
            ours, theirs, on="base_price", by=group, direction=way, allow_exact_matches=False
        )["neighbour"].set_axis(ours.index)
        for way in ("backward", "forward")
    )
    return offers.replace(excluded_below=below, excluded_above=above)
