"""Whether the retailer keeps a dearer product from becoming the cheaper."""

import numpy as np
import pandas as pd

from alloc_lib.starter.habits.evidence import Breaches, Habit, percent
from alloc_lib.starter.habits.past_deals import Codes, Flags, PastDeals

_FEWEST_KEYS = 4


def kept_order(past: PastDeals, places: list[str], classes: Codes) -> Habit | None:
    """In the widest groups of one place's products where deals could have upset it, and did not."""
    sample = past.thinned()
    shuffled = sample.shuffled(classes)
    for columns in sorted(sample.groupings(places, 2), key=lambda each: past.groups(each).max()):
        groups = past.groups(columns)
        by_chance = _undercuts(shuffled, groups)
        # A chain repeats one decision in all its stores, so only periods count as chances.
        copies = by_chance.sum() / max(by_chance.any(axis=0).sum(), 1)
        breaches = Breaches(_undercuts(sample, groups).sum(), by_chance.sum(), max(copies, 1))
        if breaches.are_rare and by_chance.any(axis=1).sum() >= _FEWEST_KEYS:
            kept = 1 - _undercuts(past, groups).sum() / past.on_deal.sum()
            return Habit(
                {"keep_order": columns},
                f"{percent(kept)} of past deals undercut no cheaper product in these; by chance, "
                f"{percent(1 - by_chance.sum() / shuffled.on_deal.sum())}",
                breaches.are_very_rare,
            )
    return None


def _undercuts(past: PastDeals, groups: Codes) -> Flags:
    """The deals that took a price below that of a product with a lower base price."""
    cell, base = past.cells(groups)[past.is_priced], past.base_price[past.is_priced]
    price = base * (1 - past.depth[past.is_priced])
    order = np.lexsort((price, base, cell))
    highest = np.empty_like(price)
    highest[order] = pd.Series(price[order]).groupby(cell[order]).cummax()
    undercuts = np.zeros_like(past.is_priced)
    undercuts[past.is_priced] = price < highest * (1 - 1e-9)
    return undercuts
