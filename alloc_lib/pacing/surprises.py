"""Telling one freak period from errors that are large, frequent or lasting."""

import numpy as np
from scipy.stats import median_abs_deviation

OUTLIER_SDS = 3.5
SMALLEST_SURPRISE = np.log(1.3)
COUNTED_AS_SDS = 2.0
FEWEST_ERRORS = 3


def lone_surprises(errors: np.ndarray, *, longest: int, least_sd: float) -> np.ndarray:
    """The part of each error, in date order, that says nothing of the periods to come.

    A surge or a slump is lone if it is the only one in its direction. It still counts as a large
    ordinary error, since another may come. A surge in the latest period is not known to be over,
    so it counts in full.

    Args:
        longest: How many periods one surprise may span.
        least_sd: A floor on the usual spread, which few errors may understate.
    """
    excess = np.zeros(errors.size)
    if errors.size < FEWEST_ERRORS:
        return excess
    deviations = errors - np.median(errors)
    usual_sd = np.hypot(median_abs_deviation(errors, scale="normal"), least_sd)
    is_outlier = np.abs(deviations) > max(OUTLIER_SDS * usual_sd, SMALLEST_SURPRISE)
    counted = COUNTED_AS_SDS * np.sqrt(np.mean(deviations[~is_outlier] ** 2))
    for sign in (1, -1):
        at = np.flatnonzero(is_outlier & (sign * deviations > 0))
        may_last = at.size > (sign < 0) and at[-1] == errors.size - 1
        if at.size and at[-1] - at[0] < longest and not may_last:
            excess[at] = sign * np.maximum(np.abs(deviations[at]) - counted, 0)
    return excess
