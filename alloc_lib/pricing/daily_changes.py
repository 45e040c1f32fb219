"""A readjustment changes more prices than `max_daily_changes` only as far as the budget needs."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from alloc_lib.campaign.chain_rules import IDLE_SHARE
from alloc_lib.domain.offers import Offers
from alloc_lib.domain.pools import Pool
from alloc_lib.errors import InfeasibleError
from alloc_lib.pricing.allowed_prices import AllowedPrices
from alloc_lib.pricing.choice import Choice
from alloc_lib.rules import Rules

_BISECTIONS = 5


def with_few_changes(
    solve: Callable[[AllowedPrices], Choice],
    offers: Offers,
    allowed: AllowedPrices,
    rules: Rules,
    pool: Pool,
) -> Choice:
    """The budget needs more changes if it would else be broken, or lie idle."""
    if allowed.ties.standing_cost is None:
        return solve(allowed)

    def spend(choice: Choice) -> float:
        return float(offers.demand.spend(allowed.costs(choice.ticks)).sum())

    def attempt(share: float, least_spend: float) -> Choice | None:
        with suppress(InfeasibleError):
            choice = solve(_allowing(allowed, share))
            return choice if spend(choice) >= least_spend else None
        return None

    idle = IDLE_SHARE * pool.limit if rules.budget.is_cap else np.inf
    within = attempt(0.0, -np.inf)
    if within and spend(within) >= pool.available - idle:
        return within
    best = solve(_allowing(allowed, 1.0))
    least_spend = spend(best) - idle
    if within and spend(within) >= least_spend:
        return within
    low, high = np.log(max(rules.settings.rules.max_daily_changes or 0, 1 / len(offers))), 0.0
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        if found := attempt(np.exp(middle), least_spend):
            best, high = found, middle
        else:
            low = middle
    return best


def _allowing(allowed: AllowedPrices, share: float) -> AllowedPrices:
    """With room to change at least this share of each day's prices."""
    quotas = tuple(
        replace(each, most=np.maximum(each.most, (share * np.bincount(each.group)).astype(int)))
        if each.is_soft
        else each
        for each in allowed.ties.quotas
    )
    return allowed.with_ties(replace(allowed.ties, quotas=quotas))
