"""The rules of the `[rules]` table, which make a plan one that a chain of shops can load."""

from abc import ABC
from dataclasses import replace
from typing import ClassVar

import numpy as np

from alloc_lib.domain.offers import Offers
from alloc_lib.domain.ties import Numbering, Quota
from alloc_lib.rules.fixed_prices import NOT_OURS_TO_PRICE
from alloc_lib.rules.groups import groups_of, tied_groups
from alloc_lib.rules.price_limits import PriceLimits
from alloc_lib.rules.rule import PriceRule

_ROUNDING = 1e-9


class ChainRule(PriceRule, ABC):
    key: ClassVar[str]
    """Its key in the `[rules]` table."""


class PriceTogether(ChainRule):
    name = key = "price_together"
    title = "Priced together"
    explanation = (
        "The segment moves with others under [rules] price_together, and this price is the best "
        "for them all."
    )

    def narrow(self, offers: Offers, limits: PriceLimits) -> None:
        if (columns := self.settings.rules.price_together) is not None:
            together = replace(limits.ties, line=tied_groups(offers, columns))
            apart = together.without(np.isin(limits.fixed_by, NOT_OURS_TO_PRICE))
            limits.ties = replace(limits.ties, line=apart.line)


class KeepOrder(ChainRule):
    name = key = "keep_order"
    title = "Price order"
    explanation = (
        "Under [rules] keep_order, it may not become cheaper than a segment with a lower base "
        "price, nor dearer than one with a higher."
    )

    def narrow(self, offers: Offers, limits: PriceLimits) -> None:
        if (columns := self.settings.rules.keep_order) is None:
            return
        limits.ties = replace(limits.ties, ladder=tied_groups(offers, columns))
        below, above = offers.excluded_below, offers.excluded_above
        # A base price that has moved in mid-week may have passed these.
        limits.at_least(limits.in_ticks(below.where(below < offers.base_price)), self.name)
        limits.at_most(limits.in_ticks(above.where(above > offers.base_price)), self.name)


class MinDiscount(ChainRule):
    name = key = "min_discount"
    title = "Shallowest deal"
    explanation = "This is the highest discounted price that [rules] min_discount allows."

    def narrow(self, offers: Offers, limits: PriceLimits) -> None:
        if least := self.settings.rules.min_discount:
            limits.dearest_deal = limits.base * (1 - least)


class RunLength(ChainRule):
    name, key = "run_length", "max_weeks_on_deal"
    title = "Deal has run its course"
    explanation = "It has been on deal for as long as [rules] max_weeks_on_deal allows."

    def narrow(self, offers: Offers, limits: PriceLimits) -> None:
        if most := self.settings.rules.max_weeks_on_deal:
            limits.at_least(np.where(offers.weeks_on_deal >= most, limits.base, np.nan), self.name)


class RestWeeks(ChainRule):
    name = key = "rest_weeks"
    title = "Resting"
    explanation = "Its last deal ended less than [rules] rest_weeks ago."

    def narrow(self, offers: Offers, limits: PriceLimits) -> None:
        rules = self.settings.rules
        is_resting = (offers.weeks_on_deal == 0) & (offers.weeks_rested < rules.rest)
        limits.at_least(np.where(is_resting, limits.base, np.nan), self.name)


class ShareOnDeal(ChainRule):
    name, key = "share_on_deal", "max_share_on_deal"
    title = "Share on deal"
    explanation = "As many segments are on deal as [rules] max_share_on_deal allows."

    def narrow(self, offers: Offers, limits: PriceLimits) -> None:
        rules = self.settings.rules
        if rules.max_share_on_deal is not None:
            group, zeros = groups_of(offers, rules.share_within), np.zeros(len(offers))
            most = _share_of_each(group, rules.max_share_on_deal)
            limits.ration(Quota(self.name, group, most, zeros - np.inf, zeros))


class DailyChanges(ChainRule):
    name, key = "daily_changes", "max_daily_changes"
    title = "Daily changes"
    explanation = "It keeps its published price, since [rules] max_daily_changes is used up."

    def narrow(self, offers: Offers, limits: PriceLimits) -> None:
        share = self.settings.rules.max_daily_changes
        if share is None or offers.published_price.isna().all():
            return
        cost = (offers.base_price - offers.published_price).to_numpy()
        day, half_a_tick = groups_of(offers, ()), limits.tick / 2
        most = _share_of_each(day, share)
        limits.ration(Quota(self.name, day, most, cost - half_a_tick, cost + half_a_tick, True))
        limits.ties = replace(limits.ties, standing_cost=cost)


def _share_of_each(group: Numbering, share: float) -> np.ndarray:
    return np.floor(share * np.bincount(group) + _ROUNDING).astype(np.int64)
