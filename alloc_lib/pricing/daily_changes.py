"""A readjustment changes more prices than `max_daily_changes` only as far as the budget needs."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from alloc_lib.campaign.chain_rules import OFF_COURSE
from alloc_lib.domain.pools import Pool
from alloc_lib.errors import InfeasibleError
from alloc_lib.pricing.allowed_prices import AllowedPrices
from alloc_lib.pricing.choice import Choice
from alloc_lib.pricing.optimiser import Optimiser

_BISECTIONS = 4
_WASTE = 0.015
"""As a share of the week's cap: the money that would buy back the gain lost."""


def with_few_changes(
    solve: Callable[[AllowedPrices], Choice], optimiser: Optimiser, pool: Pool
) -> Choice:
    """The budget needs more changes if it cannot else be kept; or if the published prices are far
    off course, and bringing them back with so few changes would waste money.
    """
    allowed, demand = optimiser.allowed, optimiser.offers.demand
    if (standing := allowed.ties.standing_cost) is None:
        return solve(allowed)

    def attempt(limited: AllowedPrices) -> Choice | None:
        with suppress(InfeasibleError):
            return solve(limited)
        return None

    unspent = pool.available - demand.spend(np.nan_to_num(standing)).sum()
    is_off_course = optimiser.rules.budget.is_cap and abs(unspent) > OFF_COURSE * pool.limit
    if (within := attempt(allowed)) and not is_off_course:
        return within
    free = best = solve(_allowing(allowed, 1.0))

    def worth(choice: Choice) -> float:
        """In money. A control group has no marginal cost, and goes by what it spends."""
        if marginal_cost := free.solver.marginal_cost:
            return marginal_cost * optimiser.gain(choice.ticks)
        return float(demand.spend(allowed.costs(choice.ticks)).sum())

    least_worth = worth(free) - _WASTE * pool.limit

    def is_enough(choice: Choice) -> bool:
        return not is_off_course or worth(choice) >= least_worth

    if within and is_enough(within):
        return within
    least = max(optimiser.rules.settings.rules.max_daily_changes or 0, 1 / len(standing))
    if (found := attempt(_allowing(allowed, least))) and is_enough(found):
        return found
    low, high = np.log(least), 0.0
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        if (found := attempt(_allowing(allowed, np.exp(middle)))) and is_enough(found):
            best, high = found, middle
        else:
            low = middle
    return best


def _allowing(allowed: AllowedPrices, share: float) -> AllowedPrices:
    """With room to change this share of all the prices, on whichever days that helps most."""
    count = len(allowed.base)
    group, most = np.zeros(count, np.int64), np.array([int(share * count + 1e-9)])
    quotas = (replace(q, group=group, most=most) if q.is_soft else q for q in allowed.ties.quotas)
    return allowed.with_ties(replace(allowed.ties, quotas=tuple(quotas)))
