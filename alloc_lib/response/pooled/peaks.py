"""The peaks and dips that the calendar brings, learnt from the same occasions before.

An occasion has either no effect or a sizeable one (a spike-and-slab prior). Errors are taken to
have heavy tails, so one odd week does not make a date special. Like the levels, peaks are found
anew in the history at hand, so an event that is declared today counts without training.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import logit, softmax

from alloc_lib.response.pooled.evidence import Evidence
from alloc_lib.response.pooled.occasions import Occasion, declared, fixed_dates
from alloc_lib.response.pooled.panel import WEEKDAY, Grouping, group_of
from alloc_lib.response.sales import days_of

EFFECTS = np.append(0, np.linspace(-2.95, 2.95, 60))
"""The log effects that are weighed. The first is no effect."""
EFFECT_SD, YEAR_TO_YEAR, TAIL = 0.5, 0.2, 4
LESS_LIKELY_IN_A_GROUP = 0.2
USUAL_WEEKS, LEAST_SD = 9, 0.03
MOST_OCCASIONS, MOST_GROUPS = 24, 2000
DAYS_IN_YEAR = 365


@dataclass(frozen=True)
class Peaks:
    """Log effects, for each grouping by group and period."""

    starts: np.ndarray
    layers: list[tuple[np.ndarray, np.ndarray]]
    """Each segment's group, and the groups' effects."""
    causes: dict[int, str]
    """By a period's first day, the first occasion that was found to move it."""

    def log_effect(self, segment: np.ndarray, days: np.ndarray) -> np.ndarray:
        period = np.searchsorted(self.starts, days)
        total = np.zeros(len(segment))
        for group, effects in self.layers:
            total += effects[group[segment], period]
        return total


def peaks_in(
    evidence: Evidence, expected: np.ndarray, weight: np.ndarray, coming: np.ndarray
) -> Peaks:
    """The effects on the history's own periods, and on those that start on the days `coming`."""
    sales, panel, days = evidence.sales, evidence.panel, days_of(evidence.rows)
    starts = np.union1d(pd.unique(days), coming)
    peaks = Peaks(starts, [], {})
    if not len(days):
        return peaks
    occasions = list(declared(sales.events, starts, sales.period_days))
    if np.ptp(days) + sales.period_days > DAYS_IN_YEAR:
        occasions += fixed_dates(starts, sales.period_days)
    period = np.searchsorted(starts, days)
    for grouping, chosen in _passes(sales.segments, occasions):
        group = group_of(sales.segments, grouping)
        shape = (group.max() + 1, len(starts))
        cell = group[panel.segment] * len(starts) + period
        total, sold = (
            np.bincount(cell, each, shape[0] * shape[1]).reshape(shape)
            for each in (weight, weight * panel.units / expected)
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            logs, noise = np.log(((sold + 0.5) / (total + 0.5)).clip(min=0.02)), 1 / total
        logs[total == 0] = np.nan
        odds = _prior_odds(sales.segments, grouping, group, chosen)
        effects = _explain(logs, noise, odds, chosen, peaks)
        if effects.any():
            peaks.layers.append((group, effects))
            expected = expected * np.exp(effects.ravel()[cell])
    return peaks


def _passes(
    segments: pd.DataFrame, occasions: Sequence[Occasion]
) -> list[tuple[Grouping, list[Occasion]]]:
    """Local events first, then the market, then each attribute in what the others leave."""
    by_limits: dict[Grouping, list[Occasion]] = {}
    for occasion in occasions:
        by_limits.setdefault(tuple(name for name, _ in occasion.limits), []).append(occasion)
    general = by_limits.pop((), [])
    sizes = segments.drop(columns=WEEKDAY, errors="ignore").nunique().sort_values(kind="stable")
    attributes = [(str(name),) for name in sizes.index[sizes.between(2, MOST_GROUPS)]]
    return [*by_limits.items(), *((each, general) for each in [(), *attributes] if general)]


def _prior_odds(
    segments: pd.DataFrame, grouping: Grouping, group: np.ndarray, occasions: Sequence[Occasion]
) -> np.ndarray:
    """The log odds of an effect, by group and occasion."""
    odds = np.tile(logit([each.likely for each in occasions]), (group.max() + 1, 1))
    if not occasions[0].limits:
        return odds + np.log(LESS_LIKELY_IN_A_GROUP) * bool(grouping)
    values = segments.reindex(columns=list(grouping)).to_numpy()[np.unique(group, True)[1]]
    wanted = np.array([[value for _, value in each.limits] for each in occasions], object)
    return np.where((values[:, None] == wanted).all(axis=2), odds, -np.inf)


def _explain(
    logs: np.ndarray,
    noise: np.ndarray,
    odds: np.ndarray,
    occasions: Sequence[Occasion],
    peaks: Peaks,
) -> np.ndarray:
    """Give each group's surprises to the occasions that explain them, the clearest first."""
    falls_on = sparse.csr_array(np.array([each.falls_on for each in occasions], float))
    is_declared = np.array([each.is_declared for each in occasions])
    is_special = (np.isfinite(odds) & is_declared) @ falls_on > 0
    surprise = logs - _usual(logs, is_special, peaks.starts)
    is_known = ~np.isnan(surprise)
    typical = pd.DataFrame(np.abs(surprise)).median(axis=1).fillna(1).to_numpy()[:, None]
    sd = np.where(is_known, np.maximum(1.6 * typical, noise**0.5).clip(min=LEAST_SD), np.inf)
    surprise, effects = np.nan_to_num(surprise), np.zeros(logs.shape)
    # A date must have come round twice, but one occurrence of a declared event counts.
    odds = np.where(is_known @ falls_on.T >= 2 - is_declared, odds, -np.inf)
    precision = (sd**-2 @ falls_on.T).clip(min=1e-9)
    active = np.arange(len(logs))
    for _ in range(MOST_OCCASIONS):
        pull = ((surprise[active] / sd[active]).clip(-8, 8) / sd[active]) @ falls_on.T
        score = pull**2 / precision[active] / 2 + odds[active]
        best = score.max(axis=1)
        active, score, best = active[best > 0], score[best > 0], best[best > 0]
        if not len(active):
            break
        # Occasions that have always shared a period cannot be told apart, and share the effect.
        tied = score >= best[:, None] - 1e-9
        share = (tied @ falls_on) / tied.sum(axis=1, keepdims=True)
        cells = np.nonzero((share > 0) & is_known[active])
        chosen = score.argmax(axis=1)
        effect = _mean_effect(
            cells[0], surprise[active][cells], sd[active][cells], odds[active, chosen]
        )
        found = np.log1p(share * np.expm1(effect)[:, None])
        effects[active] += found
        surprise[active] -= found
        odds[active] = np.where(tied, -np.inf, odds[active])
        for at, period in zip(*np.nonzero(np.abs(found) > 0.1), strict=True):
            peaks.causes.setdefault(int(peaks.starts[period]), occasions[chosen[at]].name)
    return effects


def _usual(logs: np.ndarray, is_special: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """The median of the same weekday in the weeks around, if possible without declared events."""
    usual = np.empty(logs.shape)
    for weekday in np.unique(starts % 7):
        on = starts % 7 == weekday
        every = pd.DataFrame(logs[:, on].T)
        plain = every.mask(is_special[:, on].T).rolling(USUAL_WEEKS, 3, center=True).median()
        plain = plain.interpolate(limit_direction="both")
        usual[:, on] = plain.fillna(every.rolling(USUAL_WEEKS, 3, center=True).median()).T
    return usual


def _mean_effect(
    group: np.ndarray, surprise: np.ndarray, sd: np.ndarray, odds: np.ndarray
) -> np.ndarray:
    """Each group's posterior mean, from the surprises on the times that its occasion came."""
    variance = sd[:, None] ** 2 + (YEAR_TO_YEAR * EFFECTS) ** 2
    misfit = (surprise[:, None] - EFFECTS) ** 2 / variance
    slab = (1 + (EFFECTS[1:] / EFFECT_SD) ** 2 / TAIL) ** (-(TAIL + 1) / 2)
    posterior = np.column_stack([np.zeros(len(odds)), odds[:, None] + np.log(slab / slab.sum())])
    np.add.at(posterior, group, -np.log(variance) / 2 - (TAIL + 1) / 2 * np.log1p(misfit / TAIL))
    return softmax(posterior, axis=1) @ EFFECTS
