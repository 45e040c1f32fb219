"""What a user must be told about how far the pooled model's slopes can be trusted."""

import numpy as np

from alloc_lib.response.pooled.coefficients import SLOPE
from alloc_lib.response.pooled.model import Z_90, SegmentFits
from alloc_lib.response.pooled.slope_and_bend import ANCHOR

VAGUE_SD = 0.25
"""With the mean log slope less sure than this, the interval spans more than a factor of two."""
SLIGHT_LIFT = 0.08


def slope_notes(
    fits: SegmentFits, mean_slope_variance: float, base_price_inferred: bool
) -> list[str]:
    slope, sd = np.median(fits.coefficients[:, SLOPE]), np.sqrt(mean_slope_variance)
    low, lift, high = np.expm1(ANCHOR * np.exp(slope + Z_90 * sd * np.array([-1, 0, 1])))
    notes = []
    if fits.borrowed.all():
        notes.append(
            "There is too little price variation to learn from: no segment's discount ever "
            f"changed. The curves assume that {ANCHOR:.0%} off sells {lift:.0%} more. Try random "
            "discounts on part of the budget before trusting a plan."
        )
    elif sd > VAGUE_SD:
        notes.append(
            "There is too little price variation between segments in the same week to be sure of "
            f"the slopes: {ANCHOR:.0%} off may typically sell from {low:.0%} to {high:.0%} more. "
            "Random discounts on part of the budget would narrow that."
        )
    if lift < SLIGHT_LIFT:
        notes.append(
            f"Discounts did little in this history: {ANCHOR:.0%} off typically sold {lift:.0%} "
            "more. If prices were cut when sales were slow, the true effect is larger."
        )
    if fits.borrowed.any() and not fits.borrowed.all():
        notes.append(
            f"In {fits.borrowed.sum():,} of {len(fits.borrowed):,} segments the discount never "
            "changed, so the slope is borrowed from similar segments."
        )
    if base_price_inferred:
        notes.append(
            "Base prices were inferred from the prices paid. A change in the mix of what was sold "
            "then looks like a discount, so the slopes may be wrong by more than their intervals."
        )
    return notes
