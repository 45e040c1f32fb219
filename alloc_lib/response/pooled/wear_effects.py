"""What recent discounts take from a segment's level and slope, by category."""

from dataclasses import replace

import numpy as np

from alloc_lib.response.pooled.by_category import (
    CategoryEffects,
    CategoryPrior,
    CategorySums,
    gram_matrices,
)
from alloc_lib.response.pooled.kalman import FilterResult
from alloc_lib.response.pooled.likelihood import design_effect, weights_of
from alloc_lib.response.pooled.panel import Panel

ON_LEVEL, ON_SLOPE = slice(0, 2), slice(2, 3)
"""The columns: each memory's effect on the level, as a share of the log lift that its discounts
gave; and the long memory's effect on the log slope."""
PRIOR_SD, SPREAD = np.array([0.12, 0.1, 0.25]), np.array([0.07, 0.06, 0.12])
HALF_LIFE_WEEKS = 156
LEAST_LOG_EVIDENCE = 1.0
"""What each of the two kinds of wear must add to be kept at all."""


def no_wear(segments: int) -> np.ndarray:
    return np.zeros((segments, ON_SLOPE.stop))


def fit_wear(
    panel: Panel, track: FilterResult, regressors: np.ndarray, present: np.ndarray
) -> CategoryEffects:
    """One step of generalised least squares. A kind of wear with no evidence gets zeros.

    Args:
        regressors: The three columns, as `track` filtered them.
        present: The effects that `track` allowed for, by segment.
    """
    weight = weights_of(panel, track, HALF_LIFE_WEEKS)
    weight /= design_effect(panel, weight * regressors[:, ON_LEVEL].sum(axis=1) * track.surprise)
    outcome = track.surprise + np.einsum("rp,rp->r", regressors, present[panel.segment])
    gram = gram_matrices(regressors, outcome, weight, panel.segment, len(panel.segments))
    candidates = CategorySums.candidates(gram, panel.segments)
    coarsest = [min(candidates, key=lambda each: len(each.categories))]

    def fitted(on_level: bool, on_slope: bool) -> CategoryEffects:
        kept = np.array([on_level, on_level, on_slope])
        covariance = np.diag(np.where(kept, PRIOR_SD, 1e-7) ** 2)
        prior = CategoryPrior(np.zeros(len(kept)), covariance, SPREAD * kept)
        found = CategoryEffects.fit(candidates if kept.any() else coarsest, prior)
        log_evidence = found.log_evidence - LEAST_LOG_EVIDENCE * (on_level + on_slope)
        return replace(found, values=_without_gains(found.values * kept), log_evidence=log_evidence)

    kinds = [(False, False), (True, False), (False, True), (True, True)]
    best = max((fitted(*each) for each in kinds), key=lambda each: each.log_evidence)
    # Wear that is dropped is not thereby ruled out, so the errors are those of keeping it all.
    same = [each for each in candidates if each.attribute == best.attribute]
    prior = CategoryPrior(np.zeros(len(SPREAD)), np.diag(PRIOR_SD**2), SPREAD)
    return replace(best, covariances=CategoryEffects.fit(same, prior).covariances)


def losses_only(on_level: np.ndarray) -> np.ndarray:
    """A deal that is remembered as selling more would only be a season, or an unrecorded display.

    The two memories' sum is better known than its parts, so it is kept where it is a loss.
    """
    losses, total = on_level.clip(max=0), on_level.sum(axis=1, keepdims=True).clip(max=0)
    return losses * total / losses.sum(axis=1, keepdims=True).clip(max=-1e-12)


def _without_gains(effects: np.ndarray) -> np.ndarray:
    return np.hstack([losses_only(effects[:, ON_LEVEL]), effects[:, ON_SLOPE].clip(max=0)])
