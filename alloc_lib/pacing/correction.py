"""Correct a week's curves by its settled rows: one slope, a factor a key, and a level a day."""

from dataclasses import dataclass, replace

import numpy as np

from alloc_lib.pacing.belief import Belief
from alloc_lib.pacing.past_errors import ErrorModel
from alloc_lib.pacing.rows import Rows

PRIOR_SLOPE_SD = 0.2
# However many rows there are, comparing segments with each other is no experiment.
SLOPE_EVIDENCE_SD = 0.05
SLOPE_LIMIT = np.log(2.0)
SCORING_STEPS = 4

ROW_SD = 0.3  # of one row's demand, beyond count noise
SLUMP_LIMIT_SDS = 4.0
FEWEST_KEYS = 5
PASSES_FOR_FULL_ROWS = 3


@dataclass(frozen=True)
class Correction:
    """The week's rows with corrected curves, and the doubt that remains."""

    rows: Rows
    slope: float
    belief: Belief


def correct(rows: Rows, errors: ErrorModel) -> Correction:
    """A row that sold its capacity counts for its corrected demand, if that is more."""
    is_full = rows.units >= rows.capacity * (1 - 1e-6)
    found = _correct(replace(rows, units=np.where(is_full, np.nan, rows.units)), errors)
    for _ in range(PASSES_FOR_FULL_ROWS if is_full.any() else 0):
        demand = np.maximum(rows.units, found.rows.expected_units())
        found = _correct(replace(rows, units=np.where(is_full, demand, rows.units)), errors)
    return replace(found, rows=replace(found.rows, units=rows.units))


def _correct(rows: Rows, errors: ErrorModel) -> Correction:
    prior = Belief(np.full(rows.days, errors.bias), errors.covariance(rows.days))
    evidence = rows.is_settled & (rows.expected_units() > 0)
    # A day with no sales at all was a closure or an outage, and says nothing of the next.
    evidence &= (rows.by_day(np.where(evidence, rows.units, 0.0)) > 0)[rows.day]
    if not evidence.any():
        return Correction(rows.scaled(level=np.exp(errors.bias)), 1.0, prior)

    slope = _slope(rows.where(evidence))
    shaped = rows.scaled(slope=slope)
    key_factors = _key_factors(shaped.where(evidence), keys=int(rows.key.max()) + 1)
    shaped = shaped.scaled(level=key_factors[rows.key])

    # Slope and keys only move demand between rows. The total is left to the level, whose prior
    # comes from past totals and so already allows for wrong slopes.
    weight = _weights(rows)
    seen = weight * evidence
    shaped = shaped.scaled(level=(seen @ rows.expected_units()) / (seen @ shaped.expected_units()))
    belief = _update_levels(prior, shaped, weight, evidence)
    return Correction(shaped.scaled(level=np.exp(belief.mean)[rows.day]), slope, belief)


def _weights(rows: Rows) -> np.ndarray:
    """Rows count by the money that a sale moves; those at base price still count a little."""
    depth = np.abs(rows.cost)
    return depth + 0.1 * depth.mean() if depth.any() else np.ones_like(depth)


def _update_levels(prior: Belief, rows: Rows, weight: np.ndarray, evidence: np.ndarray) -> Belief:
    expected = weight * rows.expected_units()
    days = np.unique(rows.day[evidence])

    def total(values: np.ndarray) -> np.ndarray:
        return rows.by_day(np.where(evidence, values, 0.0))[days]

    # A freak slump must not set off deep discounts. A surge is believed in full: that is safe.
    floor = prior.mean[days] - SLUMP_LIMIT_SDS * np.sqrt(prior.covariance[days, days])
    ratio = np.maximum(total(weight * rows.units) / total(expected), np.exp(floor))

    count_noise = total(weight * expected) / total(expected) ** 2
    row_noise = ROW_SD**2 * total(expected**2) / total(expected) ** 2
    unseen = 1 - total(expected) / rows.by_day(expected)[days]
    # Past errors already hold the noise of a whole day, so only a part of a day adds any.
    return prior.given(days, np.log(ratio), unseen * (count_noise + row_noise))


def _fitted_within_days(seen: Rows) -> np.ndarray:
    """Expected units, scaled so that each day's total is the actual one."""
    expected = seen.expected_units()
    return expected * seen.by_day(seen.units)[seen.day] / seen.by_day(expected)[seen.day]


def _damping(fitted: np.ndarray) -> np.ndarray:
    """The share of a row's variance that is count noise. It keeps huge segments from dominating."""
    return 1 / (1 + ROW_SD**2 * fitted)


def _slope(seen: Rows) -> float:
    """The factor on b: did deep discounts sell more, against shallow ones, than was forecast?

    Fisher scoring of a quasi-likelihood with a free level for each day, so that a busy day is
    not taken for a steep curve. The variance is clustered by key, whose errors repeat daily.
    """
    log_slope = 0.0
    for _ in range(SCORING_STEPS):
        rows = seen.scaled(slope=np.exp(log_slope))
        fitted = _fitted_within_days(rows)
        damping = _damping(fitted)
        precision = fitted * damping
        lift = rows.b * rows.cost * (1 - rows.share())  # d ln(units) / d ln(slope)
        lift -= rows.by_day(precision * lift)[rows.day] / rows.by_day(precision)[rows.day]
        information = float(precision @ lift**2)
        if information < 1e-9:
            break
        scores = np.bincount(rows.key, damping * lift * (rows.units - fitted))
        estimate = log_slope + scores.sum() / information
        # Few keys understate their own scatter, so the model's variance is a floor.
        variance = max(float(scores @ scores), information) / information**2
        trust = PRIOR_SLOPE_SD**2 / (PRIOR_SLOPE_SD**2 + variance + SLOPE_EVIDENCE_SD**2)
        log_slope = float(np.clip(trust * estimate, -SLOPE_LIMIT, SLOPE_LIMIT))
    return float(np.exp(log_slope))


def _key_factors(seen: Rows, keys: int) -> np.ndarray:
    """Each key's demand relative to the rest, shrunk to 1 unless errors repeat across days."""
    if np.count_nonzero(np.bincount(seen.key) > 1) < FEWEST_KEYS:
        return np.ones(keys)
    fitted = _fitted_within_days(seen)
    damping = _damping(fitted)
    precision, surprise = damping * fitted, damping * (np.maximum(seen.units, 0) - fitted)
    key_surprise = np.bincount(seen.key, surprise, minlength=keys)
    key_precision = np.bincount(seen.key, precision, minlength=keys)
    # Products of different days of one key: noise cancels, and the keys' variance is left.
    products = key_surprise @ key_surprise - surprise @ surprise
    pairs = key_precision @ key_precision - precision @ precision
    if products <= 0 or pairs <= 0:
        return np.ones(keys)
    return 1 + key_surprise / (key_precision + pairs / products)
