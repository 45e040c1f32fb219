"""Where the units that discounts add come from: new demand, rivals, or later weeks."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from alloc_lib.domain.demand import Demand, Floats
from alloc_lib.domain.offers import Offers, PricedOffers
from alloc_lib.wording import quantity

Z_90 = 1.6449
"""The standard errors from an estimate to either end of its 90% interval."""
SHARED_SLOPE_ERROR = 0.5
"""The part of a slope's standard error that all segments share. The rest averages out."""


@dataclass(frozen=True)
class Estimate:
    """Units, with a 90% interval. The ends are None for a model that gives no intervals."""

    value: float
    low: float | None = None
    high: float | None = None

    @property
    def ends(self) -> tuple[float, float] | None:
        return None if self.low is None or self.high is None else (self.low, self.high)

    def cost_of_each(self, spend: float) -> float | None:
        """None unless something was spent, and something gained."""
        return spend / self.value if min(spend, self.value) > 0 else None

    def named(self, name: str) -> dict[str, float | None]:
        return {name: self.value, f"{name}_low": self.low, f"{name}_high": self.high}

    def __str__(self) -> str:
        if self.low is None or self.high is None or self.low == self.high:
            return quantity(self.value)
        return f"{quantity(self.value)} ({quantity(self.low)} to {quantity(self.high)})"


@dataclass(frozen=True)
class LiftSplit:
    """net = gross - from_rivals - from_later - lost_to_premiums. All are the model's estimates."""

    gross: Estimate
    """The units over base prices, on the discounted offers."""
    from_rivals: Estimate
    from_later: Estimate
    net: Estimate
    lost_to_premiums: float = 0.0

    @property
    def new_share(self) -> float | None:
        """The part of the gross lift that is new demand."""
        gross = self.gross.value
        return (self.net.value + self.lost_to_premiums) / gross if gross > 0 else None

    def explain(self) -> str:
        if self.new_share is None:
            return ""
        losses = {"taken from rivals": self.from_rivals, "borrowed from later": self.from_later}
        parts = [f"{units} are {how}" for how, units in losses.items() if units.value]
        sentences = [f"Discounted segments gain an estimated {self.gross} units."]
        if parts:
            sentences.append(f"Of those, {' and '.join(parts)}, so {self.new_share:.0%} are new.")
        if self.lost_to_premiums:
            sentences.append(f"Premiums lose {quantity(self.lost_to_premiums)}.")
        if parts or self.lost_to_premiums:
            sentences.append(f"The net gain is {self.net}.")
        return " ".join(sentences)


def split_lift(offers: Offers, cost: ArrayLike, reference_cost: ArrayLike = 0.0) -> LiftSplit:
    """The lift from the discounts `cost`, over `reference_cost`.

    For one offer's lift, give its whole shelf, and a reference that differs only in that offer.
    """
    costs = np.broadcast_to(cost, len(offers)), np.broadcast_to(reference_cost, len(offers))
    demand = offers.demand
    central = _parts(demand, *costs)
    lost_to_premiums = float(central[-1])
    if offers.b_low.isna().any():
        gross, from_rivals, from_later, net = (Estimate(float(each)) for each in central[:-1])
        return LiftSplit(gross, from_rivals, from_later, net, lost_to_premiums)

    # The three sources of error are taken as independent, so their reaches add in squares.
    below = above = np.zeros(len(central))
    for ends in interval_ends(offers, _slope_reach(demand, costs[0] != costs[1])):
        moves = [_parts(each, *costs) - central for each in ends]
        below = np.hypot(below, np.min(moves, axis=0).clip(max=0))
        above = np.hypot(above, np.max(moves, axis=0).clip(min=0))
    low = np.where(central >= 0, (central - below).clip(min=[0, 0, 0, -np.inf, 0]), central - below)
    gross, from_rivals, from_later, net, _ = (
        Estimate(*each) for each in np.column_stack([central, low, central + above]).tolist()
    )
    return LiftSplit(gross, from_rivals, from_later, net, lost_to_premiums)


def money_gains(offers: Offers, cost: ArrayLike) -> tuple[float, float | None]:
    """The revenue and the profit over base prices, net and after the spend.

    There is no profit unless every offer whose sales change has a unit cost.
    """
    demand, base_price = offers.demand, offers.base_price.to_numpy()
    gain, spend = demand.net_gain(cost), float(demand.spend(cost).sum())
    revenue = float(gain @ base_price) - spend
    unit_cost = offers.unit_cost.to_numpy()
    is_unknown = np.isnan(unit_cost)
    if is_unknown.all() or gain[is_unknown].any():
        return revenue, None
    return revenue, revenue - float(gain @ np.nan_to_num(unit_cost))


def with_corrected_intervals(plan: PricedOffers, weekly: Offers) -> PricedOffers:
    """Pacing corrects a weekly plan's slopes, but not the intervals around them."""
    first = weekly[~weekly.segment.duplicated()].aligned_to(plan.segment)
    return plan.replace(
        b_low=plan.b * first.b_low / first.b, b_high=plan.b * first.b_high / first.b
    )


def _parts(demand: Demand, cost: Floats, reference: Floats) -> Floats:
    """The figures of a `LiftSplit`, in the order of its fields."""
    deeper = np.maximum(cost, reference)
    change = demand.units(deeper) - demand.units(reference)
    gross = change[cost > reference].sum()
    unlisted = demand.lost_by_unlisted(deeper) - demand.lost_by_unlisted(reference)
    from_rivals = unlisted.sum() - change[cost <= reference].sum()
    from_later = (demand.borrowed(deeper) - demand.borrowed(reference)).sum()
    to_premiums = (demand.net_gain(deeper) - demand.net_gain(cost)).sum()
    net = gross - from_rivals - from_later - to_premiums
    return np.array([gross, from_rivals, from_later, net, to_premiums])


def _slope_reach(demand: Demand, has_moved: np.ndarray) -> float:
    """The part of one slope's error that is left in a sum over these offers."""
    weight = demand.units(0.0) * has_moved
    concentration = weight @ weight / weight.sum() ** 2 if weight.any() else 1.0
    return float(np.sqrt(SHARED_SLOPE_ERROR**2 + (1 - SHARED_SLOPE_ERROR**2) * concentration))


def interval_ends(offers: Offers, reach: float = 1.0) -> list[list[Demand]]:
    """For the slopes, substitution and wear in turn, demand at the two ends of their interval."""
    demand = offers.demand
    slopes = [(end / offers.b).to_numpy() ** reach for end in (offers.b_low, offers.b_high)]
    ends = [[replace(demand, b=demand.b * factor) for factor in slopes]]
    if (shelves := demand.shelves) is not None:
        shift = Z_90 * offers.substitution_sd.to_numpy()
        shifted = [(shelves.substitution + each).clip(0, 1) for each in (-shift, shift)]
        ends.append([replace(demand, shelves=replace(shelves, substitution=s)) for s in shifted])
    else:
        ends.append([demand, demand])
    wear, shift = offers.wear.to_numpy(), Z_90 * offers.wear_sd.to_numpy()
    ends.append([replace(demand, wear=(wear + each).clip(min=0)) for each in (-shift, shift)])
    return ends
