"""Units that would make an experiment noisy, or decide it alone."""

import numpy as np
from scipy.stats import median_abs_deviation

from alloc_lib.experiment.arrays import Flags, Floats
from alloc_lib.experiment.unit_features import UnitFeatures

_MOST_MISSING = 0.2
_FENCE_DEVIATIONS = 3.5
# However alike or unlike the units are, the fence lies between these multiples of the median.
_NEAREST_FENCE, _FARTHEST_FENCE = 3, 10


def exclusions(features: UnitFeatures) -> dict[int, str]:
    """The first reason against each excluded unit, by its row."""
    reasons = {
        int(row): "stopped selling: no sales in the latest periods"
        for row in np.flatnonzero(~features.selling_lately)
    }
    gappy = features.missing > _MOST_MISSING
    for row in np.flatnonzero(gappy):
        reasons.setdefault(int(row), f"gaps: no sales in {features.missing[row]:.0%} of periods")

    regular = features.selling_lately & ~gappy
    screens = [
        ("extreme volume", features.volume, True),
        ("extreme market share", features.share, True),
        ("abnormal variance", features.volatility**2, False),
    ]
    for name, figures, low_is_odd in screens:
        if figures is not None:
            for odd, multiple in _beyond_fence(figures, regular, low_is_odd).items():
                reasons.setdefault(odd, f"{name}: {multiple:.3g} times the median unit's")
    return dict(sorted(reasons.items()))


def _beyond_fence(figures: Floats, among: Flags, low_is_odd: bool) -> dict[int, float]:
    rows = np.flatnonzero(among & (figures > 1e-12))
    if len(rows) == 0:
        return {}
    logs = np.log(figures[rows] / np.median(figures[rows]))
    spread = median_abs_deviation(logs, scale="normal")
    fence = np.clip(_FENCE_DEVIATIONS * spread, np.log(_NEAREST_FENCE), np.log(_FARTHEST_FENCE))
    beyond = (np.abs(logs) if low_is_odd else logs) > fence
    return dict(zip(rows[beyond].tolist(), np.exp(logs[beyond]).tolist(), strict=True))
