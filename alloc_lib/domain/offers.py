"""Offers, from what is on sale to what was sold. An offer is one segment in one period."""

from collections.abc import Iterable, Mapping
from typing import Self

import numpy as np
import pandas as pd

from alloc_lib.domain.demand import Demand, Shelves
from alloc_lib.domain.pools import WHOLE
from alloc_lib.domain.segments import COVARIATE, LABEL
from alloc_lib.domain.typed_frame import Dates, Flags, Numbers, Texts, TypedFrame

WEEKS_REMEMBERED = 5
"""Each week moves `Offers.recent_discount` by one part in this many of the way to its own."""
LEAST_DEAL = 0.02
"""In a history, a price nearer than this share to its base price is noise, and not a deal."""
HIGHEST_FILL = 0.8
"""The share of its capacity that a discount may be expected to fill. The rest is for a good day."""


class SaleTerms(TypedFrame):
    """What is known of an offer before any model is asked, with its labels and covariates."""

    PREFIXES = (LABEL, COVARIATE)

    date = Dates()
    """The first day of its period."""
    segment = Texts()
    key = Texts()
    base_price = Numbers()
    unit_cost = Numbers(np.nan)
    floor = Numbers(np.nan)
    listed = Texts("")
    """The prices that the price list allows, with spaces between; or blank, for any price."""
    feed_base_price = Numbers(np.nan)
    listed_base_price = Numbers(np.nan)
    """Where there is a price list, the two base prices that `base_price` was chosen from."""
    capacity = Numbers(np.nan)
    """The most that it can sell in its period."""

    def label(self, column: str) -> "pd.Series[str]":
        """The values of one of the user's own columns, such as "city"."""
        return self.frame[LABEL + column]

    def matches(self, selectors: Iterable[Mapping[str, Iterable[str]]]) -> "pd.Series[bool]":
        """The offers that some selector picks, by having one of its values in all its columns."""
        picked = pd.Series(False, index=self.index)
        for selector in selectors:
            fits = [self.label(column).isin(values) for column, values in selector.items()]
            picked |= pd.concat(fits, axis=1).all(axis=1)
        return picked


class Offers(SaleTerms):
    """Offers with their demand curves: all that planning needs to know of them."""

    size = Numbers()
    a = Numbers()
    b = Numbers()
    b_low = Numbers(np.nan)
    b_high = Numbers(np.nan)
    """A 90% interval for `b`."""
    lowest_seen = Numbers()
    highest_seen = Numbers()
    """The range of discounts that the curve was learnt on."""
    borrowed = Flags(False)
    """The slope comes from similar segments, as this one's price never moved."""
    elasticity = Numbers(np.nan)
    market_cost = Numbers(np.nan)
    """The discount that would win half of a measured market."""
    shelf = Texts("")
    """Offers of one shelf and date compete. Blank for an offer with no known rivals."""
    shelf_share = Numbers(0.0)
    substitution = Numbers(0.0)
    substitution_sd = Numbers(0.0)
    wear = Numbers(0.0)
    wear_sd = Numbers(0.0)
    """As in `Shelves` and `Demand`, each with its standard error."""
    worn_by_plans = Numbers(1.0)
    """The factor in `size` for earlier plans' discounts, where the history shows other prices."""
    recent_discount = Numbers(np.nan)
    highest_recent_seen = Numbers(np.nan)
    """A moving mean of its earlier weeks' discounts, and the highest in the history."""
    weeks_on_deal = Numbers(np.nan)
    """For how many weeks running its key has been on deal, up to the week before."""
    weeks_rested = Numbers(np.nan)
    """The weeks since its key's last deal. NaN if that is longer ago than any rule remembers."""
    deal_charge = Numbers(0.0)
    """What a deal in this week takes from the objective of later ones, by making it rest then."""
    excluded_below = Numbers(np.nan)
    excluded_above = Numbers(np.nan)
    """The nearest base prices of excluded segments that its price must keep its order with."""

    pool = Texts(WHOLE)
    """The budget pool that pays for its discount."""
    experiment_depth = Numbers(np.nan)
    """The share off that an experiment assigns, before it is scaled to the budget."""
    explored_price = Numbers(np.nan)
    """A price drawn at random, to learn from."""
    outside_campaign = Flags(False)
    """Its day is before the campaign's first or after its last."""
    published_price = Numbers(np.nan)
    """The price in force that a readjustment would replace."""
    cost = Numbers(np.nan)
    """The discount on one unit, once a plan has set it."""

    @property
    def demand(self) -> Demand:
        """Rivals that are not among these offers, or are in another pool, keep their base price.

        A pool must keep its budget whatever another pool does, so each is forecast on its own.
        """
        size, a, b, base = (
            each.to_numpy() for each in (self.size, self.a, self.b, self.base_price)
        )
        shelves = None
        if (self.substitution > 0).any():
            by_shelf = self.frame.groupby(["shelf", "date", "pool"], sort=False, dropna=False)
            shelves = Shelves(
                by_shelf.ngroup().to_numpy(),
                self.shelf_share.fillna(0).to_numpy(),
                self.substitution.fillna(0).to_numpy(),
            )
        wear = self.wear.fillna(0).to_numpy() if (self.wear > 0).any() else None
        capacity = self.capacity.fillna(np.inf).to_numpy() if self.capacity.notna().any() else None
        return Demand(size, a, b, base, shelves, wear, capacity)

    def with_base_price(self, base_price: "pd.Series[float]") -> Self:
        """Each price sells what it did before. The discounts seen keep their share of the base."""
        scale = base_price / self.base_price
        return self.replace(
            base_price=base_price,
            a=self.demand.with_base_price(base_price.to_numpy()).a,
            lowest_seen=self.lowest_seen * scale,
            highest_seen=self.highest_seen * scale,
            recent_discount=self.recent_discount * scale,
            highest_recent_seen=self.highest_recent_seen * scale,
        )


class PricedOffers(Offers):
    """The rows of a plan."""

    price = Numbers()
    expected_units = Numbers()
    expected_spend = Numbers()
    held_by = Texts()
    """The name of the rule, or other reason, that keeps the price where it is."""


class ElapsedOffers(Offers):
    """The offers of a week's earlier days. Their sales are NaN until they are settled."""

    units = Numbers(np.nan)
    spend = Numbers(np.nan)
    paid_price = Numbers(np.nan)
    held_back = Numbers(0.0)
    """Money kept aside for sales that may yet be reported."""


class PlanPrices(TypedFrame):
    """A stored plan's prices, without the curves behind them."""

    date = Dates()
    segment = Texts()
    base_price = Numbers()
    price = Numbers()
    cost = Numbers()
    expected_units = Numbers()
    expected_spend = Numbers()
    held_by = Texts()
    revision = Texts()
