"""The retailer's shallowest usual deal."""

import numpy as np

from alloc_lib.domain.offers import LEAST_DEAL
from alloc_lib.starter.habits.evidence import NEARLY_ALWAYS, STEP, Breaches, Habit, percent
from alloc_lib.starter.habits.past_deals import PastDeals

_ROUNDING = 0.01
"""A price ending makes 10% off into 9.6%."""


def shallowest_deal(past: PastDeals, max_discount: float, copies: float) -> Habit | None:
    """A depth that deals are common just above, and rare below. It stays under `max_discount`."""
    depths = past.depth[past.on_deal]
    steps = int((np.quantile(depths, 1 - NEARLY_ALWAYS) + _ROUNDING) / STEP)
    edge = steps * STEP - _ROUNDING
    just_above = (depths >= edge) & (depths < 2 * edge - LEAST_DEAL)
    breaches = Breaches((depths < edge).sum(), just_above.sum(), copies)
    least = round(min(steps * STEP, max_discount - STEP), 2)
    if least < STEP or not breaches.are_rare:
        return None
    kept = (depths >= least - _ROUNDING).mean()
    return Habit(
        {"min_discount": least},
        f"{percent(kept)} of past deals were about {least:.0%} off or more",
        breaches.are_very_rare,
    )
