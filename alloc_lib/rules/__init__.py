"""The business rules, one class each. docs/architecture.md shows how to add one."""

from dataclasses import dataclass, replace

from alloc_lib.campaign import PlanSettings
from alloc_lib.domain.offers import Offers
from alloc_lib.rules import chain, fixed_prices, price_bounds
from alloc_lib.rules.budget import BudgetRule
from alloc_lib.rules.group_caps import GroupCapRule
from alloc_lib.rules.price_limits import PriceLimits
from alloc_lib.rules.rule import RULES, PriceRule

__all__ = [
    "RULES",
    "BudgetRule",
    "Rules",
    "chain",
    "fixed_prices",
    "key_of",
    "price_bounds",
    "rules_of",
]

_KEYS = {
    "evidence": "[model] max_extrapolation",
    "long_deal": "[model] max_extrapolation",
    "capacity": "[data] capacity",
    "exploration": "[budget] explore",
    "excluded": "[prices] exclude",
    "no_demand": "A forecast of no sales",
    "outside": "live_from or ends_on",
}


@dataclass(frozen=True)
class Rules:
    """All that a plan must keep to."""

    settings: PlanSettings
    budget: BudgetRule
    group_caps: GroupCapRule
    prices: tuple[PriceRule, ...]

    def price_limits(self, offers: Offers) -> PriceLimits:
        """The prices that are left to each offer, once every rule has narrowed them."""
        limits = PriceLimits(offers.base_price, self.settings.prices.tick)
        for rule in self.prices:
            rule.narrow(offers, limits)
        limits.ties = replace(limits.ties, deal_charge=offers.deal_charge.to_numpy())
        return limits

    def with_chain_rules(self, **keys: object) -> "Rules":
        """The same rules, with other values for these keys of `[rules]`."""
        changed = self.settings.rules.model_copy(update=keys)
        return rules_of(self.settings.model_copy(update={"rules": changed}))


def key_of(name: str) -> str:
    """Where the campaign file states the rule of this name, as in "[prices] pin"."""
    rule = RULES[name]
    if issubclass(rule, chain.ChainRule):
        return f"[rules] {rule.key}"
    return _KEYS.get(name, f"[prices] {name}")


def rules_of(settings: PlanSettings) -> Rules:
    """The rules of a campaign, or those that a stored revision was planned under."""
    budget = RULES[settings.budget.rule_key](settings)
    assert isinstance(budget, BudgetRule)
    prices = tuple(rule(settings) for rule in RULES.values() if issubclass(rule, PriceRule))
    return Rules(settings, budget, GroupCapRule(settings), prices)
