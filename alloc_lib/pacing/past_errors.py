"""How wrong the forecasts of earlier weeks were.

A period's error is ln(actual / expected). It is modelled as a lasting bias, plus a level for the
whole week, plus a day's shock, part of which carries into the next day. Weeks of a holiday or a
known peak are harder to forecast, so their errors are kept apart from those of ordinary weeks.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import softmax

from alloc_lib.pacing.columns import day_numbers, numbers
from alloc_lib.pacing.surprises import lone_surprises

# The prior. It stands in for each degree of freedom that the past is short of "enough".
PRIOR_WEEK_SD = 0.15
PRIOR_DAY_SD = 0.10
ENOUGH_WEEKS = 6
ENOUGH_DAYS = 12

# Retraining removes most bias, so a bias is believed only as far as it outlasts the noise.
PRIOR_BIAS_SD = 0.15
BIAS_HALF_LIFE_WEEKS = 8

LONGEST_SURPRISE_WEEKS, LONGEST_SURPRISE_DAYS = 2, 7

SMALLEST_SD = 0.002  # a perfect past must not make the covariance singular
CARRY_OVERS = np.linspace(0.0, 0.8, 9)


@dataclass(frozen=True)
class ErrorModel:
    """The distribution of the coming week's errors."""

    bias: float
    week_sd: float
    day_sd: float
    carry_over: float  # the correlation of one day's shock with the next
    degrees_of_freedom: float
    weeks: int
    uses_prior: bool

    @property
    def period_sd(self) -> float:
        return float(np.hypot(self.week_sd, self.day_sd))

    def covariance(self, days: int) -> np.ndarray:
        apart = np.abs(np.subtract.outer(np.arange(days), np.arange(days)))
        return self.week_sd**2 + self.day_sd**2 * self.carry_over**apart


def fit_errors(
    past: pd.DataFrame, *, daily: bool, of_spend: bool, is_peak_week: bool = False
) -> ErrorModel:
    """Fit the model to errors in spend, or else in units, of the weeks like the coming one.

    Peak weeks are taken to be no easier to forecast than others. Where their errors look smaller,
    that is chance, and all weeks are pooled.
    """
    week, day, error, in_peak = _errors(past, of_spend)
    daily = daily or error.size > np.unique(week).size

    def fit(chosen: np.ndarray, among: np.ndarray) -> ErrorModel:
        """To the `chosen` periods, less the surprises that are lone `among` those."""
        calm = error.copy()
        calm[among] = _without_lone_surprises(pd.factorize(week[among])[0], error[among])
        weeks = pd.factorize(week[chosen])[0]
        return _fit(weeks, day[chosen], _with_slumps_clipped(calm[chosen]), daily)

    every = np.ones(error.size, bool)
    pooled = usual = fit(every, every)
    if in_peak.any():
        usual = min(fit(~in_peak, ~in_peak), pooled, key=lambda model: model.period_sd)
    if not is_peak_week:
        return replace(usual, weeks=pooled.weeks)
    peaks = fit(in_peak, every)
    return replace(
        peaks if peaks.period_sd > usual.period_sd else usual,
        bias=max(peaks.bias, usual.bias) if in_peak.any() else usual.bias,
        week_sd=max(peaks.week_sd, usual.week_sd),
        day_sd=max(peaks.day_sd, usual.day_sd),
        weeks=pooled.weeks,
    )


def _fit(week: np.ndarray, day: np.ndarray, error: np.ndarray, daily: bool) -> ErrorModel:
    weeks = np.unique(week).size
    carry_over = _carry_over(week, day, error) if daily else 0.0
    split = _split(week, day, error, carry_over)

    day_df = error.size - weeks
    day_variance = _with_prior(split.squares, day_df, PRIOR_DAY_SD, ENOUGH_DAYS) if daily else 0.0

    week_df = max(weeks - 1, 0)
    squares = float(np.var(split.levels)) * weeks if weeks else 0.0
    level_variance = _with_prior(squares, week_df, PRIOR_WEEK_SD, ENOUGH_WEEKS)
    bias, bias_variance = _bias(split.levels, level_variance)
    # A week's measured level holds some of its days' shocks, which must not be counted twice.
    from_days = day_variance * float(np.mean(1 / split.precisions)) if weeks else 0.0
    return ErrorModel(
        bias=bias,
        week_sd=float(np.sqrt(max(level_variance - from_days, 0.0) + bias_variance)),
        day_sd=float(np.sqrt(day_variance)),
        carry_over=carry_over,
        degrees_of_freedom=max(day_df, ENOUGH_DAYS) if daily else max(week_df, ENOUGH_WEEKS),
        weeks=weeks,
        uses_prior=day_df < ENOUGH_DAYS if daily else week_df < ENOUGH_WEEKS,
    )


def _errors(past: pd.DataFrame, of_spend: bool) -> tuple[np.ndarray, ...]:
    """Of each period with sales, in date order: its week, day, error, and if it lay in a peak."""
    day = day_numbers(past, "past")
    units, expected_units, spend, expected_spend = (
        numbers(past, "past", column, blanks=True)
        for column in ("units", "expected_units", "spend", "expected_spend")
    )
    # A period with no sales at all was a closure or an outage, not a forecast error.
    usable = np.flatnonzero((units > 0) & (expected_units > 0))
    usable = usable[np.argsort(day[usable])]
    if usable.size == 0:
        return usable, usable, np.empty(0), np.empty(0, bool)
    if np.unique(day[usable]).size < usable.size:
        raise ValueError("past has two rows for one date: sum each period into one row.")

    # Where next to nothing was to be spent, the ratio of spends is noise, and units stand in.
    depth = np.nan_to_num(expected_spend[usable] / expected_units[usable])
    telling = of_spend & (depth > 0.25 * np.abs(depth).mean()) & (spend[usable] > 0)
    actual = np.where(telling, spend[usable], units[usable])
    error = np.log(actual / np.where(telling, expected_spend[usable], expected_units[usable]))
    in_peak = np.zeros(len(past), bool)
    if "is_peak_week" in past:
        in_peak = numbers(past, "past", "is_peak_week", blanks=True) > 0
    week = pd.factorize(past["week"].to_numpy()[usable])[0]
    return week, day[usable], error, in_peak[usable]


def _without_lone_surprises(week: np.ndarray, error: np.ndarray) -> np.ndarray:
    """One freak week, or a few freak days, would otherwise swell the reserve for months."""

    def least_sd(df: int, prior_sd: float, enough: int) -> float:
        return float(np.sqrt(_with_prior(0.0, df, prior_sd, enough)))

    levels = pd.Series(error).groupby(week).median().to_numpy()
    day_sd = least_sd(error.size - levels.size, PRIOR_DAY_SD, ENOUGH_DAYS)
    week_sd = least_sd(levels.size - 1, PRIOR_WEEK_SD, ENOUGH_WEEKS)
    of_days = lone_surprises(error - levels[week], longest=LONGEST_SURPRISE_DAYS, least_sd=day_sd)
    of_weeks = lone_surprises(levels, longest=LONGEST_SURPRISE_WEEKS, least_sd=week_sd)
    return error - of_days - of_weeks[week]


def _with_slumps_clipped(error: np.ndarray) -> np.ndarray:
    """Freak slumps say nothing about overspending, however many there are."""
    if error.size == 0:
        return error
    lower, middle, upper = np.quantile(error, [0.25, 0.5, 0.75])
    return np.maximum(error, middle - 3 * max(upper - lower, PRIOR_DAY_SD))


@dataclass(frozen=True)
class _Split:
    """Errors split into weekly levels and daily shocks, by generalised least squares."""

    levels: np.ndarray
    precisions: np.ndarray  # of the levels, as a number of independent days
    squares: float  # of the shocks
    log_determinant: float


def _split(week: np.ndarray, day: np.ndarray, error: np.ndarray, carry_over: float) -> _Split:
    same_week = np.diff(week, prepend=-1) == 0
    carried = same_week * carry_over ** np.diff(day, prepend=day[:1])
    fresh_sd = np.sqrt(1 - carried**2)
    fresh = (error - carried * np.roll(error, 1)) / fresh_sd
    loading = (1 - carried) / fresh_sd
    precisions = np.bincount(week, loading**2)
    levels = np.bincount(week, loading * fresh) / precisions
    return _Split(
        levels=levels,
        precisions=precisions,
        squares=float(np.sum((fresh - loading * levels[week]) ** 2)),
        log_determinant=float(2 * np.log(fresh_sd).sum() + np.log(precisions).sum()),
    )


def _carry_over(week: np.ndarray, day: np.ndarray, error: np.ndarray) -> float:
    """The mean of the candidates, each weighted by its restricted likelihood."""
    df = error.size - np.unique(week).size
    splits = [_split(week, day, error, candidate) for candidate in CARRY_OVERS]
    deviance = [s.log_determinant + df * np.log(s.squares + SMALLEST_SD**2) for s in splits]
    return float(softmax(-0.5 * np.array(deviance)) @ CARRY_OVERS)


def _with_prior(squares: float, df: int, prior_sd: float, enough: int) -> float:
    """A variance from `squares`. The prior supplies the degrees of freedom short of `enough`."""
    lacking = max(enough - df, 0)
    return max((squares + lacking * prior_sd**2) / (df + lacking), SMALLEST_SD**2)


def _bias(levels: np.ndarray, level_variance: float) -> tuple[float, float]:
    """The posterior mean and variance of the bias, with recent weeks counting for more."""
    if levels.size == 0:
        return 0.0, 0.0
    weights = 0.5 ** (np.arange(levels.size)[::-1] / BIAS_HALF_LIFE_WEEKS)
    weights /= weights.sum()
    noise = level_variance * float(weights @ weights)
    belief = PRIOR_BIAS_SD**2 / (PRIOR_BIAS_SD**2 + noise)
    return belief * float(weights @ levels), belief * noise
