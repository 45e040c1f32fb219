"""Rules that limit how low or high a price may be, and which prices between are allowed."""

import numpy as np
from scipy.special import logit

from alloc_lib.domain.offers import HIGHEST_FILL, WEEKS_REMEMBERED, Offers
from alloc_lib.rules.price_limits import PriceLimits
from alloc_lib.rules.rule import PriceRule


class MaxDiscount(PriceRule):
    name = "max_discount"
    title = "Deepest discount"
    explanation = "This is the lowest allowed price within [prices] max_discount."

    def narrow(self, offers: Offers, limits: PriceLimits) -> None:
        lowest = limits.base * (1 - self.settings.prices.max_discount)
        limits.at_least(np.maximum(1, lowest), self.name)


class MaxPremium(PriceRule):
    name = "max_premium"
    title = "Highest premium"
    explanation = "This is the highest allowed price within [prices] max_premium."

    def narrow(self, offers: Offers, limits: PriceLimits) -> None:
        limits.at_most(limits.base * (1 + self.settings.prices.max_premium), self.name)


class PriceFloor(PriceRule):
    name = "floor"
    title = "Price floor"
    explanation = "This is the lowest allowed price at or above the segment's floor."

    def narrow(self, offers: Offers, limits: PriceLimits) -> None:
        limits.at_least(limits.in_ticks(offers.floor), self.name)


class MaxExtrapolation(PriceRule):
    name = "evidence"
    title = "Edge of the evidence"
    explanation = (
        "The history shows no price much beyond this one, and the curve is not trusted further "
        "than [model] max_extrapolation."
    )

    def narrow(self, offers: Offers, limits: PriceLimits) -> None:
        # An experiment's control group must not depend on the model that it is there to test.
        is_control = offers.experiment_depth.notna()
        reach = np.where(is_control, np.inf, self.settings.model.max_extrapolation * limits.base)
        limits.at_least(limits.base - limits.in_ticks(offers.highest_seen) - reach, self.name)
        limits.at_most(limits.base - limits.in_ticks(offers.lowest_seen) + reach, self.name)


class LongDeal(PriceRule):
    name = "long_deal"
    title = "Long deal"
    explanation = (
        "The history shows no discount kept this deep for this long, and the curve is not trusted "
        "further than [model] max_extrapolation."
    )

    def narrow(self, offers: Offers, limits: PriceLimits) -> None:
        reach = self.settings.model.max_extrapolation * offers.base_price
        room = offers.highest_recent_seen + reach - offers.recent_discount
        deepest = (offers.recent_discount + WEEKS_REMEMBERED * room).clip(lower=reach)
        is_control = offers.experiment_depth.notna()
        limits.at_least(limits.base - limits.in_ticks(deepest.mask(is_control)), self.name)


class Capacity(PriceRule):
    name = "capacity"
    title = "Capacity"
    explanation = (
        f"At a lower price it would be expected to fill over {HIGHEST_FILL:.0%} of its [data] "
        "capacity, and would often sell out."
    )

    def narrow(self, offers: Offers, limits: PriceLimits) -> None:
        if self.settings.data.capacity:
            share = (HIGHEST_FILL * offers.capacity / offers.size).clip(upper=1)
            deepest = ((logit(share) - offers.a) / offers.b).clip(lower=0)
            limits.at_least(limits.base - limits.in_ticks(deepest), self.name)


class Endings(PriceRule):
    name = "endings"
    title = "Price endings"
    explanation = "A price other than the base price must have one of [prices] endings."

    def narrow(self, offers: Offers, limits: PriceLimits) -> None:
        prices = self.settings.prices
        if prices.endings:
            limits.end_in(prices.endings, prices.ending_modulus)


class ListedPrices(PriceRule):
    name = "price_list"
    title = "Price list"
    explanation = "The price list names the prices that this segment may take."

    def narrow(self, offers: Offers, limits: PriceLimits) -> None:
        for row, listed in enumerate(offers.listed.tolist()):
            if listed:
                limits.choose_from(row, limits.in_ticks(listed.split()))
