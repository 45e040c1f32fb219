"""Arithmetic on offers, and the campaign's pins and exclusions."""

from collections.abc import Iterable, Mapping
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import expit

from alloc_lib.campaign import Campaign
from alloc_lib.errors import CampaignError
from alloc_lib.history.keys import LABEL, is_excluded, is_selected
from alloc_lib.pricing.menu import Floats
from alloc_lib.wording import nearest


def expected_units(offers: pd.DataFrame, cost: ArrayLike) -> Floats:
    size, a, b = (offers[name].to_numpy() for name in ("size", "a", "b"))
    return size * expit(a + b * np.asarray(cost))


def expected_spend(offers: pd.DataFrame, cost: Floats) -> Floats:
    return cost * expected_units(offers, cost)


def with_fixed_prices(campaign: Campaign, offers: pd.DataFrame) -> pd.DataFrame:
    """Add `fixed_price` and `fixed_by` for the offers that the optimiser may not move."""
    price = offers["explored_price"].copy()
    reason = pd.Series("exploration", index=offers.index).where(price.notna(), "")
    unsold = offers["size"] <= 0
    price[unsold], reason[unsold] = offers["base_price"], "no_demand"
    for pin in campaign.prices.pin:
        pinned = is_selected(offers, pin.where)
        price[pinned], reason[pinned] = pin.price or offers["base_price"], "pin"
    # A segment excluded in mid-week keeps its row, so that its old discount is withdrawn.
    excluded = is_excluded(campaign, offers)
    price[excluded], reason[excluded] = offers["base_price"], "excluded"
    if "outside_campaign" in offers:
        outside = offers["outside_campaign"]
        price[outside], reason[outside] = offers["base_price"], "outside"
    return offers.assign(fixed_price=price, fixed_by=reason)


def with_days_outside(campaign: Campaign, week: date, offers: pd.DataFrame) -> pd.DataFrame:
    """In a week that the campaign starts or ends in, mark the days that are not its to price."""
    offers = offers.drop(columns="outside_campaign", errors="ignore")
    live = campaign.live_days(week)
    if campaign.data.grain == "week" or len(live) in (0, 7):
        return offers
    return offers.assign(outside_campaign=~offers["date"].isin(pd.to_datetime(live)))


def require_known_labels(campaign: Campaign, labels: pd.DataFrame) -> None:
    """A misspelt value would quietly leave a city uncapped, or a product unpinned."""
    named: list[tuple[str, Mapping[str, Iterable[str]]]] = [
        ("[budget] group_caps", campaign.budget.group_caps),
        *(("[prices] pin", pin.where) for pin in campaign.prices.pin),
        *(("[prices] exclude", selector) for selector in campaign.prices.exclude),
    ]
    for key, selector in named:
        for column, values in selector.items():
            known = set(labels[LABEL + column])
            for value in (value for value in values if value not in known):
                meant = nearest(value, known)
                remedy = f"Did you mean {meant!r}?" if meant else "Correct it, or take it out."
                raise CampaignError(
                    f"{key} names {column} = {value!r}, which no segment has. {remedy}"
                )
