"""The rule, or other reason, that keeps each price where it is."""

import numpy as np
from numpy.typing import NDArray

from alloc_lib.domain.demand import Floats
from alloc_lib.pricing.allowed_prices import AllowedPrices
from alloc_lib.rules.chain import KeepOrder, MinDiscount, PriceTogether


def holding_rules(allowed: AllowedPrices, ticks: Floats) -> NDArray[np.object_]:
    """The first rule that each price stands at the bound of, or "budget" if it is free to move."""
    limits, ties, base, cost = allowed.limits, allowed.ties, allowed.base, allowed.costs(ticks)
    bounds: list[tuple[NDArray[np.bool_], NDArray[np.object_] | str]] = [
        ((ticks <= allowed.cheapest) & (ticks <= base), limits.lowest_by),
        ((ticks >= allowed.dearest) & (ticks > base), limits.highest_by),
    ]
    for quota in ties.quotas:
        is_full = quota.used(cost) >= quota.most
        bounds.append((is_full[quota.group] & ~quota.counts(cost), quota.rule))
    if (ties.ladder >= 0).any():
        bounds.append((_would_overtake(allowed, ticks), KeepOrder.name))
    if ties.has_lines:
        bounds.append((ties.shares_line, PriceTogether.name))
    if (allowed.dearest_deal + 1 < base).any():
        bounds.append((ticks == allowed.shallowest_deal, MinDiscount.name))
    return np.select([holds for holds, _ in bounds], [name for _, name in bounds], "budget")


def _would_overtake(allowed: AllowedPrices, ticks: Floats) -> NDArray[np.bool_]:
    """Whether each offer's next lower price is under one on the rung below it."""
    rung, ladder = allowed.ties.rungs()
    highest_below = np.full(len(ladder) + 2, -np.inf)
    np.maximum.at(highest_below, rung[rung >= 0] + 1, ticks[rung >= 0])
    highest_below[np.flatnonzero(np.diff(ladder, prepend=-1))] = -np.inf
    return allowed.next_below(ticks) < highest_below[rung]
