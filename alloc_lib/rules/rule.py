"""What every rule has: a name, by which its audit is found, and the settings that state it."""

from abc import ABC, abstractmethod
from typing import ClassVar

from alloc_lib.campaign import PlanSettings
from alloc_lib.domain.offers import Offers
from alloc_lib.rules.price_limits import PriceLimits

RULES: dict[str, type["Rule"]] = {}
"""Every rule by its name, in the order in which the classes are defined."""


class Rule:
    name: ClassVar[str]
    """At most 16 characters. Plans store it in `held_by`."""

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            RULES[cls.name] = cls

    def __init__(self, settings: PlanSettings) -> None:
        self.settings = settings


class PriceRule(Rule, ABC):
    """A rule on each offer's own price."""

    title: ClassVar[str]
    explanation: ClassVar[str]
    """What a segment's page says when this rule holds its price."""

    @abstractmethod
    def narrow(self, offers: Offers, limits: PriceLimits) -> None:
        """Take the prices that this rule forbids out of `limits`."""
