"""The business rules, one class each. docs/architecture.md shows how to add one."""

from dataclasses import dataclass

from alloc_lib.campaign import PlanSettings
from alloc_lib.domain.offers import Offers
from alloc_lib.rules import fixed_prices, price_bounds
from alloc_lib.rules.budget import BudgetRule
from alloc_lib.rules.group_caps import GroupCapRule
from alloc_lib.rules.price_limits import PriceLimits
from alloc_lib.rules.rule import RULES, PriceRule

__all__ = ["RULES", "BudgetRule", "Rules", "fixed_prices", "price_bounds", "rules_of"]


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
        return limits


def rules_of(settings: PlanSettings) -> Rules:
    """The rules of a campaign, or those that a stored revision was planned under."""
    budget = RULES[settings.budget.rule_key](settings)
    assert isinstance(budget, BudgetRule)
    prices = tuple(rule(settings) for rule in RULES.values() if issubclass(rule, PriceRule))
    return Rules(settings, budget, GroupCapRule(settings), prices)
