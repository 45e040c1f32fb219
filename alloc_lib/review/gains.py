"""The gain of every discounted period, with the errors that its interval is made of."""

from dataclasses import replace

import numpy as np
import pandas as pd

from alloc_lib.domain.demand import Demand, Floats
from alloc_lib.domain.lift import SHARED_SLOPE_ERROR, Z_90, interval_ends
from alloc_lib.domain.review import KEEP, SLIGHT, DealPeriods
from alloc_lib.review.attribution import attribute
from alloc_lib.review.baseline import Baseline
from alloc_lib.review.past_offers import PastOffers

_LONGEST_GAP = pd.Timedelta(days=7)
_LOSS_MISFIT = 0.3
"""How far one product's losses to rivals and later weeks may be from its category's, as a share."""


def deal_numbers(offers: PastOffers) -> np.ndarray:
    """A run ends where its key's price goes up to base, or its sales break off for over a week."""
    kind = (offers.cost > 0).astype(int) + offers.is_deal
    goes_on = (offers.key == offers.key.shift()) & (offers.date.diff() <= _LONGEST_GAP)
    return np.cumsum(~(goes_on & (kind == kind.shift())).to_numpy())


def deal_periods(offers: PastOffers, deal: np.ndarray, baseline: Baseline) -> DealPeriods:
    """The discounted rows. A premium is taken to stay as it was."""
    discount, sold = offers.cost.clip(lower=0).to_numpy(), offers.units.to_numpy()

    def through_baseline(demand: Demand) -> Demand:
        """Curves that sell the baseline at base price. Another lift implies another baseline."""
        lifts = (each.relative_units(discount, 0.0) for each in (offers.demand, demand))
        at_base = baseline.units * next(lifts) / next(lifts)
        return replace(demand, size=at_base / demand.share(0.0))

    demand = through_baseline(offers.demand)
    due = attribute(demand, discount)
    own = np.where(discount > 0, sold - baseline.units * demand.crowding(discount), 0.0)
    # A deal that drew fewer shoppers than its curve says took fewer from elsewhere too.
    real, forecast = (np.bincount(deal, each)[deal] for each in (own, due.own))
    strength = (real / forecast.clip(min=1e-9)).clip(min=0)

    def net(worth: Floats) -> Floats:
        return own * worth - strength * attribute(demand, discount, worth).lost

    base_price, spend = offers.base_price.to_numpy(), discount * sold
    margin = base_price - offers.unit_cost.to_numpy()
    profit = net(margin) - spend
    lacks_a_cost = np.bincount(deal, np.isnan(profit))[deal] > 0
    errors = _errors(
        offers, [list(map(through_baseline, ends)) for ends in interval_ends(offers)], discount
    )
    slope, substitution, wear = errors
    gained = net(np.ones(len(offers)))
    new_share = (due.net / due.own.clip(min=1e-9)).clip(0, 1)
    rows = offers.frame.assign(
        deal=deal,
        verdict=np.where(offers.is_deal, KEEP, SLIGHT),
        price=base_price - discount,
        spend=spend,
        gross_gain=sold - baseline.units,
        net_gain=gained,
        revenue_gain=net(base_price) - spend,
        profit=np.where(lacks_a_cost, np.nan, profit),
        slope_error=SHARED_SLOPE_ERROR * slope,
        substitution_error=substitution,
        wear_error=wear,
        key_error=np.hypot(np.sqrt(1 - SHARED_SLOPE_ERROR**2) * slope, _LOSS_MISFIT * due.lost),
        deal_error=baseline.error * new_share,
        margin=np.where(lacks_a_cost, np.nan, margin),
    )
    return DealPeriods(rows[discount > 0]).renumbered()


def _errors(offers: PastOffers, ends: list[list[Demand]], discount: Floats) -> list[Floats]:
    """What one standard error of each kind does to the net gain. NaN if the model has none."""
    if offers.b_low.isna().any():
        return [np.full(len(offers), np.nan)] * len(ends)
    gains = [[attribute(demand, discount).net for demand in pair] for pair in ends]
    return [np.abs(high - low) / (2 * Z_90) for low, high in gains]
