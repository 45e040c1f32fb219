"""Why a campaign's price rules leave no discount at all, in the words of its file."""

from collections import Counter
from math import ceil

import numpy as np

from alloc_lib.pricing.allowed_prices import AllowedPrices
from alloc_lib.rules import Rules, fixed_prices, key_of, price_bounds
from alloc_lib.wording import counted

_FIXED = {
    fixed_prices.Pins.name: "[prices] pin fixes the price",
    fixed_prices.Exclusions.name: "[prices] exclude keeps the base price",
    fixed_prices.NoDemand.name: "the model expects no sales",
    fixed_prices.OutsideCampaign.name: "the day is before live_from or after ends_on",
}


def why_no_discount(allowed: AllowedPrices, rules: Rules) -> str | None:
    """None if some offer can be discounted."""
    if not len(allowed.base) or (allowed.cheapest < allowed.base).any():
        return None
    causes = Counter(_cause(allowed, row, rules) for row in range(len(allowed.base)))
    sentences = [
        f"For {counted(count, 'segment')}, {cause}." for cause, count in causes.most_common()
    ]
    return " ".join(["No segment can be discounted.", *sentences, *_remedy(allowed, rules)])


def _cause(allowed: AllowedPrices, row: int, rules: Rules) -> str:
    limits, settings = allowed.limits, rules.settings
    if fixed_by := limits.fixed_by[row]:
        return _FIXED.get(fixed_by, f"the rule {fixed_by} fixes the price")
    bound = {
        price_bounds.MaxDiscount.name: f"[prices] max_discount = {settings.prices.max_discount:g}",
        price_bounds.MaxExtrapolation.name: (
            f"[model] max_extrapolation = {settings.model.max_extrapolation:g}"
        ),
        price_bounds.LongDeal.name: "the length of its present deal",
    }.get(limits.lowest_by[row]) or key_of(limits.lowest_by[row])
    if limits.lowest[row] >= limits.base[row]:
        return f"{bound} allows no lower price"
    if settings.rules.min_discount and limits.lowest[row] > allowed.dearest_deal[row]:
        return f"{bound} allows no deal as deep as [rules] min_discount"
    if row in limits.listed:
        return f"the price list has no lower price within {bound}"
    if settings.prices.endings:
        return f"no lower price within {bound} has one of [prices] endings"
    return f"{bound} allows less than one [prices] tick of {settings.prices.tick:g} off"


def _remedy(allowed: AllowedPrices, rules: Rules) -> list[str]:
    """How deep a discount the endings need, where max_discount is what keeps them out of reach."""
    limits, nearest = allowed.limits, allowed.first_ending_below_base
    is_bounded = (limits.lowest_by == price_bounds.MaxDiscount.name) & np.isnan(limits.fixed)
    is_bounded[list(limits.listed)] = False
    depths = (1 - nearest / allowed.base)[is_bounded & (nearest > 0)]
    if not (rules.settings.prices.endings and len(depths)):
        return []
    return [
        f"The nearest such price is {ceil(round(100 * depths.min(), 6))}% off: raise max_discount, "
        "or allow more endings."
    ]
