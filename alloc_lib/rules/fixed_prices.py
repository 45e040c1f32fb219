"""Rules that leave an offer a single price. Where two apply, the later one in this file wins."""

from alloc_lib.domain.offers import Offers
from alloc_lib.rules.groups import tied_groups
from alloc_lib.rules.price_limits import PriceLimits
from alloc_lib.rules.rule import PriceRule


class Exploration(PriceRule):
    name = "exploration"
    title = "Exploration"
    explanation = (
        "This price was drawn at random, under [budget] explore, to learn how the segment responds."
    )

    def narrow(self, offers: Offers, limits: PriceLimits) -> None:
        price = offers.explored_price
        limits.fix(price.notna(), limits.in_ticks(price), self.name)


class NoDemand(PriceRule):
    name = "no_demand"
    title = "No demand"
    explanation = "The model expects no sales here, so it is at base price."

    def narrow(self, offers: Offers, limits: PriceLimits) -> None:
        size = offers.size
        if (columns := self.settings.rules.price_together) is not None:
            # One shop that expects no sales follows the others, and does not hold them at base.
            size = size.groupby(tied_groups(offers, columns)).transform("max")
        limits.fix(size <= 0, limits.base, self.name)


class Pins(PriceRule):
    name = "pin"
    title = "Pinned"
    explanation = "The campaign file pins this price, under [prices] pin."

    def narrow(self, offers: Offers, limits: PriceLimits) -> None:
        for pin in self.settings.prices.pin:
            ticks = limits.in_ticks(pin.price) if pin.price else limits.base
            limits.fix(offers.matches([pin.where]), ticks, self.name)


class Exclusions(PriceRule):
    """A segment that is excluded in mid-week keeps its row, so that its discount is withdrawn."""

    name = "excluded"
    title = "Excluded"
    explanation = "The campaign file excludes this segment, so it is at base price."

    def narrow(self, offers: Offers, limits: PriceLimits) -> None:
        limits.fix(offers.matches(self.settings.prices.exclude), limits.base, self.name)


class OutsideCampaign(PriceRule):
    name = "outside"
    title = "Outside the campaign"
    explanation = "The day is before live_from or after ends_on, so it is at base price."

    def narrow(self, offers: Offers, limits: PriceLimits) -> None:
        limits.fix(offers.outside_campaign, limits.base, self.name)


NOT_OURS_TO_PRICE = (Exclusions.name, OutsideCampaign.name)
"""The `held_by` of rows that are in a plan only to keep them at base price."""
