"""Prices for an experiment's control group, and for both groups in the A/A period.

`inputs/experiment.py` assigns each offer its share off. Here they are scaled to the budget.
"""

from bisect import bisect_left

import numpy as np
import pandas as pd

from alloc_lib.campaign import PlanSettings
from alloc_lib.campaign.chain_rules import ChainRules
from alloc_lib.domain.demand import Floats
from alloc_lib.domain.offers import Offers
from alloc_lib.domain.pools import GROUP_A, Pool
from alloc_lib.errors import InfeasibleError
from alloc_lib.pricing.allowed_prices import AllowedPrices
from alloc_lib.pricing.choice import Choice
from alloc_lib.pricing.nearest_plan import nearest_plan
from alloc_lib.rules.groups import labels_within
from alloc_lib.wording import money

_BISECTIONS = 30
_TIE_BREAK = 1e-3


def scale_to_budget(
    offers: Offers, allowed: AllowedPrices, pool: Pool, settings: PlanSettings
) -> Choice:
    """Scale every `experiment_depth` by one factor, the largest that the pool can pay for."""
    depths, demand = offers.experiment_depth.to_numpy(), offers.demand
    priority = _priority(offers, settings) if allowed.ties else 1.0

    def prices(scale: Floats | float) -> Floats:
        return nearest_plan(offers, allowed, allowed.base * (1 - scale * depths), priority)

    def spend(scale: float) -> float:
        return float(demand.spend(allowed.costs(prices(scale))).sum())

    if spend(0) > pool.available:
        raise InfeasibleError(
            f"The pinned prices of group {pool.name} alone cost {money(spend(0))}, over its "
            f"{money(pool.available)}. Raise [experiment] group_budget, or unpin them."
        )
    low, high = float(spend(1) <= pool.available), 1.0
    for _ in range(_BISECTIONS * (low < high)):
        middle = (low + high) / 2
        low, high = (middle, high) if spend(middle) <= pool.available else (low, middle)
    depth, ticks = low * depths.max(), prices(low)
    if not depths.any():
        return Choice(ticks, "Both groups are at base prices.", uniform_depth=0.0)
    if pool.name != GROUP_A:
        explanation = f"Both units of a pair get the same random discount, of up to {depth:.1%}."
        return Choice(ticks, explanation, uniform_depth=depth)

    # Offers of one base price cross an ending together, which could leave much of the cap unspent
    # and so favour B. A random few of those on the edge therefore take the deeper price.
    line = allowed.ties.line
    hashes = pd.util.hash_pandas_object(offers.frame[["segment", "date"]], index=False)
    order = np.argsort(hashes.groupby(line).first().to_numpy())

    def with_deeper(count: int) -> Floats:
        return prices(np.where(np.isin(line, order[:count]), high, low))

    def is_too_dear(count: int) -> bool:
        return bool(demand.spend(allowed.costs(with_deeper(count))).sum() > pool.available)

    affordable = bisect_left(range(1, len(order) + 1), True, key=is_too_dear)
    where = "everywhere" if settings.rules == ChainRules() else "wherever [rules] allow a deal"
    explanation = f"{depth:.1%} off {where}, at the nearest allowed price."
    return Choice(with_deeper(affordable), explanation, uniform_depth=depth)


def _priority(offers: Offers, settings: PlanSettings) -> Floats:
    """Who gets a quota's places: at random, but alike in the two units of a pair."""
    assert settings.experiment is not None
    products = offers.frame[labels_within(offers, settings.data.segment, settings.experiment.unit)]
    draws = products.assign(date=offers.date, depth=offers.experiment_depth)
    first, then = (
        pd.util.hash_pandas_object(each, index=False).to_numpy() / 2.0**64
        for each in (draws, offers.frame[["segment", "date"]])
    )
    return 1 + first + _TIE_BREAK * then
