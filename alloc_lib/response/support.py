"""The discounts that a history has tried, beyond which a curve is a guess."""

import numpy as np

STRAY_SHARE = 0.005


def range_seen(discount: np.ndarray, group: np.ndarray, groups: int) -> np.ndarray:
    """Each group's lowest and highest discount, as two columns that span zero.

    The most extreme row at each end is left out, and more in a large group, so that a mistyped
    price cannot widen the range.
    """
    ordered = discount[np.lexsort((discount, group))]
    count = np.bincount(group, minlength=groups)
    end = count.cumsum()
    strays = np.ceil(STRAY_SHARE * count).astype(int)
    enough = count > 1
    seen = np.zeros((groups, 2))
    seen[enough, 0] = ordered[(end - count + strays)[enough]].clip(max=0)
    seen[enough, 1] = ordered[(end - 1 - strays)[enough]].clip(min=0)
    return seen


def spread_within(discount: np.ndarray, segment: np.ndarray, segments: int) -> np.ndarray:
    """The standard deviation of each segment's discount."""
    count = np.bincount(segment, minlength=segments).clip(min=1)
    mean = np.bincount(segment, discount, segments) / count
    return np.sqrt(np.bincount(segment, (discount - mean[segment]) ** 2, segments) / count)
