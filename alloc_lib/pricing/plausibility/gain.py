"""Whether the gain that a plan claims for its discounts is credible, and worth their cost."""

from itertools import pairwise

import numpy as np

from alloc_lib.domain.offers import PricedOffers
from alloc_lib.domain.plausibility import Flag, PastSales
from alloc_lib.domain.pools import CONTROL_POOLS
from alloc_lib.domain.segments import is_among
from alloc_lib.pricing.plausibility.past_weeks import FEWEST_WEEKS, PastWeeks
from alloc_lib.rules.fixed_prices import Exploration, Pins
from alloc_lib.wording import amount, quantity

_MATERIAL_GAIN = 0.1
_LARGE_GAIN, _STEEP_ELASTICITY = 0.5, 5.0
"""Beyond either, a claim needs the support of past prices."""
_FAR_MORE = 2.0
_MATERIAL_SPEND = 0.25
_DISCOUNT_STEPS = 10


def gain_flag(plan: PricedOffers, sales: PastSales, past: PastWeeks) -> Flag | None:
    expected, baseline = plan.expected_units.sum(), plan.demand.units(0.0).sum()
    if expected <= (1 + _MATERIAL_GAIN) * baseline:
        return None
    claim = f"The plan claims {expected / baseline - 1:+.0%} in units from its discounts"
    discounted = plan[(plan.cost > 0) & (plan.size > 0)]
    claimed, seen = _claimed_elasticity(discounted), _elasticity_seen(discounted, sales)
    is_bold = claimed > _STEEP_ELASTICITY or expected > (1 + _LARGE_GAIN) * baseline
    if is_bold and claimed > _FAR_MORE * (seen or 0.0):
        evidence = (
            "These segments' prices have not moved in the past year."
            if seen is None
            else f"The past year's prices show {-seen:z.1f}."
        )
        return Flag("gain", f"{claim}, which needs an elasticity of {-claimed:.1f}. {evidence}")
    if len(past.recent) < FEWEST_WEEKS:
        return None
    compared = (*past.recent, *past.last_year, *past.same_events)
    best = max(max(each.units, each.baseline_units) for each in compared)
    # A baseline that is itself too high is the forecast's fault, and is flagged as that.
    if expected > _FAR_MORE * max(best, baseline):
        return Flag(
            "gain",
            f"{claim}, for {quantity(expected)} in all. That is {expected / best:.1f} times the "
            "best of the weeks compared.",
        )
    return None


def cost_flag(plan: PricedOffers) -> Flag | None:
    """Each discount is taken in steps, since its first part may pay where its last does not.

    Rivals' discounts gain or fail together, so a shelf is judged as a whole.
    """
    is_chosen = ~plan.held_by.isin([Pins.name, Exploration.name]) & ~plan.pool.isin(CONTROL_POOLS)
    demand, base_price = plan.demand, plan.base_price.to_numpy()
    chosen = plan.cost.where(is_chosen & (plan.cost > 0), 0.0).to_numpy()
    steps = (share * chosen for share in np.linspace(0, 1, _DISCOUNT_STEPS + 1))
    dear_spend = 0.0
    for shallower, deeper in pairwise(steps):
        spend = demand.spend(deeper) - demand.spend(shallower)
        extra = demand.net_gain(deeper) - demand.net_gain(shallower)
        excess = spend - _FAR_MORE * base_price * extra
        dear_spend += spend[(demand.shelves.total(excess) if demand.shelves else excess) > 0].sum()
    whole = plan.expected_spend.clip(lower=0).sum()
    if dear_spend <= _MATERIAL_SPEND * whole:
        return None
    return Flag(
        "extra_sale_cost",
        f"{amount(dear_spend)} of the spend, or {dear_spend / whole:.0%}, buys extra sales that "
        f"each cost more than {_FAR_MORE:g} times the product's base price. Lower the budget, or "
        "say what a sale is worth in [budget] max_marginal_cost.",
    )


def _claimed_elasticity(discounted: PricedOffers) -> float:
    """The rise in log units for the fall in log price, weighted by the units expected."""
    weight = discounted.expected_units
    rise = np.log(discounted.demand.relative_units(discounted.cost, 0.0))
    fall = np.log(discounted.base_price / discounted.price)
    return float((weight * rise).sum() / (weight * fall).sum())


def _elasticity_seen(discounted: PricedOffers, sales: PastSales) -> float | None:
    """The same from the sales alone, by least squares within segments. It trusts no model."""
    sales = sales[
        is_among(sales.segment, discounted.segment) & (sales.units > 0) & (sales.depth < 1)
    ]
    fall, units = -(1 - sales.depth).apply(np.log), sales.units.apply(np.log)
    fall -= fall.groupby(sales.segment).transform("mean")
    weight = sales.segment.map(discounted.expected_units.set_axis(discounted.segment))
    if not (fall.abs() > 0.005).any():
        return None
    return float((weight * fall * units).sum() / (weight * fall**2).sum())
