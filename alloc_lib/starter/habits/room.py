"""Which segments could still have a deal in the first week, under a draft's rules."""

import numpy as np
import pandas as pd

from alloc_lib.campaign import Campaign
from alloc_lib.campaign.chain_rules import ChainRules
from alloc_lib.starter.habits.past_deals import Flags, Floats, PastDeals
from alloc_lib.starter.habits.rota import Rota

_LIFT_AND_RESERVE = 2


class Room:
    """A rough answer that needs no model, so that `alloc init` stays quick."""

    def __init__(self, campaign: Campaign, past: PastDeals, rota: Rota, units: Floats) -> None:
        """`units` are each key's in a usual period."""
        self._campaign, self._past, self._rota, self._units = campaign, past, rota, units
        self._base = pd.DataFrame(past.base_price).ffill(axis=1).iloc[:, -1].to_numpy()
        self._on_sale = rota.is_priced[:, -campaign.data.on_sale_weeks :].any(axis=1)
        reach = past.depth.max(axis=1) + campaign.model.max_extrapolation
        self._deepest = np.minimum(reach, campaign.prices.max_discount) * self._base

    def open_keys(self, rules: ChainRules) -> int:
        classes = self._past.groups(rules.price_together)
        cut = self._smallest_cut(rules.min_discount or 0)
        is_barred = (cut > self._deepest + 1e-9) | self._must_rest(rules)
        is_barred |= self._exceeds_share(rules)
        spend = _LIFT_AND_RESERVE * np.bincount(classes, cut * self._units * self._on_sale)
        is_open = np.bincount(classes, is_barred & self._on_sale) == 0
        is_open &= spend <= (self._campaign.budget.weekly or np.inf)
        return int((is_open[classes] & self._on_sale).sum())

    def _smallest_cut(self, min_discount: float) -> Floats:
        prices = self._campaign.prices
        highest = np.minimum(self._base * (1 - min_discount), self._base - prices.tick) + 1e-9
        if not prices.endings:
            return self._base - np.floor(highest / prices.tick) * prices.tick
        endings = np.array(prices.endings)
        return self._base - (np.floor(highest[:, None] - endings) + endings).max(axis=1)

    def _must_rest(self, rules: ChainRules) -> Flags:
        run, rested = self._rota.run[:, -1], self._rota.rested[:, -1]
        return (run >= (rules.max_weeks_on_deal or np.inf)) | ((rested > 0) & (rested < rules.rest))

    def _exceeds_share(self, rules: ChainRules) -> Flags:
        """Its class alone would take more deals than its group may have."""
        if rules.max_share_on_deal is None:
            return np.zeros_like(self._on_sale)
        groups = self._past.groups(rules.share_within)
        parts = pd.factorize(groups * len(groups) + self._past.groups(rules.price_together))[0]
        allowed = rules.max_share_on_deal * np.bincount(groups, self._on_sale)[groups]
        return np.bincount(parts, self._on_sale)[parts] > allowed + 1e-9
