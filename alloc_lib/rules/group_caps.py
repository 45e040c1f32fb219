"""Caps on what a group of segments, such as a city, may spend in a week."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from alloc_lib.domain.demand import Floats
from alloc_lib.domain.offers import Offers
from alloc_lib.domain.pools import ByGroup, Pool
from alloc_lib.rules.rule import Rule

_ROUNDING = 1e-10


class GroupCapRule(Rule):
    name = "group_caps"

    def available(self, offers: Offers, pinned_spend: Floats, pool: Pool) -> ByGroup:
        """What each capped group of `offers` may still plan to spend.

        A group whose pins use up its cap gets just what they spend, so only its discounts stop.

        Args:
            pinned_spend: For each offer, its expected spend if its price is pinned, or else 0.
        """
        available: ByGroup = {}
        for column, caps in self.settings.budget.group_caps.items():
            by_label = pd.Series(pinned_spend, offers.index).groupby(offers.label(column))
            pinned = (by_label.sum() * (1 + _ROUNDING)).to_dict()
            available[column] = {}
            for label, cap in caps.items():
                if label in pinned:
                    # Before the week starts, pins that break the cap itself are refused.
                    needed = pinned[label] if pool.under_way else min(pinned[label], cap)
                    available[column][label] = max(_left_of(cap, column, label, pool), needed)
        return available

    def used_up(self, offers: Offers, pinned_spend: Floats, pool: Pool) -> NDArray[np.bool_]:
        """For each offer, whether its group has money for nothing but its pinned prices."""
        is_spent = np.zeros(len(offers), dtype=bool)
        for column, caps in self.available(offers, pinned_spend, pool).items():
            stated = self.settings.budget.group_caps[column]
            gone = [n for n, cap in caps.items() if cap > _left_of(stated[n], column, n, pool)]
            is_spent |= offers.label(column).isin(gone).to_numpy()
        return is_spent


def _left_of(cap: float, column: str, label: str, pool: Pool) -> float:
    """What is left of one group's cap, less its own reserve."""
    spent = pool.group_spent.get(column, {}).get(label, 0.0)
    at_risk = max(0.0, pool.group_unsettled.get(column, {}).get(label, 0.0))
    return max(0.0, cap - spent - pool.reserve_rate * at_risk) / (1 + pool.reserve_rate)
