"""Landing a run of weeks on one total.

Later weeks make up for a week's error, so a reserve is needed only for the weeks whose sales
come too late for that. Each `rate` is the reserve that one week needs for each unit of its spend.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.optimize import brentq


def overrun(spends: Sequence[float] | np.ndarray, rate: float) -> float:
    """The reserve for several weeks at once. Their errors are independent, and partly cancel."""
    amounts = np.clip(spends, 0.0, None)
    if not (whole := float(amounts.sum())):
        return 0.0
    return whole * float((1 + rate) ** (np.linalg.norm(amounts) / whole) - 1)


def affordable(left: float, unsettled: Sequence[float], rate: float) -> float:
    """The most that one more week can plan, so that `left` also covers it and the `unsettled`."""
    return _most(lambda spend: spend + overrun([*unsettled, spend], rate), left, left)


def divide(
    left: float,
    fixed: np.ndarray,
    level: np.ndarray,
    unsettled: Sequence[float],
    rate: float,
    blind_weeks: int,
) -> np.ndarray:
    """Each remaining week's planned spend. What they leave of `left` is the reserve.

    Money planned for the last weeks ties up a reserve as well, so it is dearer by that rate, and
    they are tapered. With gain taken to grow as the square root of spend, the marginal costs are
    level again when their spend is divided by the square of that price.

    Args:
        fixed: What each week spends whatever its share, on pinned prices. `left` must cover it.
        level: What each would spend beyond that, at one marginal cost and with no reserve.
        unsettled: The expected spend of the earlier weeks whose sales are not all in.
        blind_weeks: How many weeks will have no sales yet when the last is planned, itself too.
    """
    weights = level.astype(float) if level.any() else np.ones(len(level))
    if (last := weights[-blind_weeks:]).any():
        last /= (1 + overrun(last, rate) / last.sum()) ** 2
    weights /= weights.sum()

    def needed(free: float) -> float:
        spends = fixed + free * weights
        return float(spends.sum()) + overrun([*unsettled, *spends][-blind_weeks:], rate)

    return fixed + _most(needed, left, left - fixed.sum()) * weights


def _most(needed: Callable[[float], float], left: float, highest: float) -> float:
    """The largest amount up to `highest` that needs no more than `left`; or 0."""
    if highest <= 0 or needed(0.0) >= left:
        return 0.0
    if needed(highest) <= left:
        return float(highest)
    return float(highest * brentq(lambda share: needed(share * highest) - left, 0.0, 1.0))
