"""The prices nearest to a wish, where no model may choose: a control group's, or random ones."""

import numpy as np

from alloc_lib.allocation.shelves.options import spread_options
from alloc_lib.allocation.tied.plans import TiedPlans
from alloc_lib.domain.demand import Floats
from alloc_lib.domain.offers import Offers
from alloc_lib.pricing.allowed_prices import AllowedPrices
from alloc_lib.pricing.conflicts import naming_conflicts
from alloc_lib.pricing.price_lines import PriceLines


def nearest_plan(
    offers: Offers, allowed: AllowedPrices, target: Floats, priority: Floats | float = 1.0
) -> Floats:
    """The prices that keep every rule on prices, and are as near as may be to `target`, in ticks.

    Args:
        priority: How much each offer's distance counts, when a quota has not room for all.
    """
    if not allowed.ties:
        return allowed.nearest(target)
    own = [allowed.around(target, 2)]
    if allowed.is_pinned.any():  # a pin may push its neighbours on a ladder to any price
        own.append(allowed.ticks(spread_options(allowed)[0]))
    options = PriceLines(allowed).with_ends(allowed.costs(np.hstack(own)))
    distance = np.abs(allowed.ticks(options).T - target) / allowed.base
    with naming_conflicts(offers, allowed):
        return allowed.ticks(TiedPlans(options, allowed.ties).best_for(-(priority * distance).T))
