"""What each of the `[rules]` costs a plan, found by planning again without it."""

from contextlib import suppress
from dataclasses import replace

from alloc_lib.domain.demand import Floats
from alloc_lib.domain.pools import Pool
from alloc_lib.domain.rule_costs import RuleCost
from alloc_lib.errors import InfeasibleError
from alloc_lib.pricing.allowed_prices import AllowedPrices
from alloc_lib.pricing.choice import Choice
from alloc_lib.pricing.optimiser import Optimiser
from alloc_lib.rules import RULES
from alloc_lib.rules.chain import ChainRule, DailyChanges, RestWeeks, RunLength

_NOISE = 5e-4
"""A loss of less than this share of the gain is within the error of the search."""


def rule_costs(optimiser: Optimiser, pool: Pool, choice: Choice) -> tuple[RuleCost, ...]:
    """For this plan's own days. A readjustment prices only the rule that is its own."""
    stated = optimiser.rules.settings.rules
    is_readjustment = optimiser.allowed.ties.standing_cost is not None
    keys = [
        rule.key
        for rule in RULES.values()
        if issubclass(rule, ChainRule) and getattr(stated, rule.key) is not None
        if (rule is DailyChanges) == is_readjustment and (is_readjustment or not pool.under_way)
    ]
    costs, gain = [], optimiser.gain(choice.ticks) if keys else 0.0
    for key in keys:
        offers, rules = optimiser.offers, optimiser.rules.with_chain_rules(**{key: None})
        if key in (RunLength.key, RestWeeks.key) and not rules.settings.rules.max_weeks_on_deal:
            offers = offers.replace(deal_charge=0.0)  # a deal that need not end takes no turn
        freer = replace(optimiser, offers=offers, allowed=AllowedPrices(offers, rules), rules=rules)
        with suppress(InfeasibleError):
            ticks = freer.best(pool).ticks
            # A plan that gains more only by taking later weeks' turns is no better.
            taken = _charged(freer, ticks) - _charged(freer, choice.ticks)
            lost = freer.gain(ticks) - taken - gain
            lost = lost if lost > _NOISE * abs(gain) else 0.0
            costs.append(RuleCost(f"[rules] {key}", lost, gain + lost))
    return tuple(costs)


def _charged(optimiser: Optimiser, ticks: Floats) -> float:
    return float(optimiser.offers.deal_charge[ticks < optimiser.allowed.base].sum())
