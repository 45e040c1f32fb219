"""The reserve: money held back against forecast errors that come too late to correct."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import stdtrit

from alloc_lib.pacing.correction import Correction
from alloc_lib.pacing.past_errors import ErrorModel

LARGEST_LOG_OVERRUN = 10.0


@dataclass(frozen=True)
class _Decision:
    """The re-plan on one of the remaining days."""

    day: int
    blind: np.ndarray  # for each day: priced by then, and not yet settled
    covariance: np.ndarray  # of the days' errors, on what will be known by then


class Exposure:
    """The spend that is still uncertain, and the reserve that it calls for.

    An error early in the week costs no reserve, since later discounts can be cut to pay for it.
    So each coming decision needs cover only for the days that it cannot see, less the spend
    planned after it. The last one usually needs the most.
    """

    def __init__(self, correction: Correction, errors: ErrorModel, risk: float) -> None:
        rows = correction.rows
        spend = rows.cost * rows.expected_sales()
        ahead = rows.by_day(np.abs(spend) * rows.is_remaining)
        self.planned = float(ahead.sum())
        self._shares = ahead / self.planned if self.planned else ahead
        self._pending = np.abs(rows.by_day(spend * rows.is_pending))
        self._quantile = -float(stdtrit(errors.degrees_of_freedom, risk))
        self._decisions = _decisions(correction)

    def reserve(self, available: float) -> float:
        """The reserve needed if `available` is planned on the remaining rows."""
        spend = self._pending + available * self._shares
        needed = 0.0
        for decision in self._decisions:
            blind = spend * decision.blind
            if blind.any():
                sd = np.sqrt(max(blind @ decision.covariance @ blind, 0.0)) / blind.sum()
                overrun = blind.sum() * np.expm1(min(self._quantile * sd, LARGEST_LOG_OVERRUN))
                needed = max(needed, overrun - available * self._shares[decision.day + 1 :].sum())
        return float(needed)

    def reserve_rate(self, available: float) -> float:
        """The reserve as a share of all the spend that is not yet settled."""
        unsettled = self._pending.sum() + available
        return float(self.reserve(available) / unsettled) if unsettled else 0.0

    def affordable(self, left: float) -> float:
        """The most that can be planned out of `left`, so that the rest covers its reserve."""
        if left <= self.reserve(0.0):
            return 0.0
        share = brentq(lambda x: x * left + self.reserve(x * left) - left, 0.0, 1.0)
        return float(share * left)


def _decisions(correction: Correction) -> list[_Decision]:
    rows = correction.rows
    days = np.arange(rows.days)
    ahead = np.unique(rows.day[rows.is_remaining])
    today = ahead[0] if ahead.size else rows.days
    # The feed is taken to stay as late as it is now, and an older gap to stay open all week.
    last_settled = rows.day[rows.is_settled].max(initial=-1)
    lag = np.count_nonzero(np.unique(rows.day[rows.is_pending]) > last_settled)
    decisions = []
    for day in ahead if ahead.size else [today]:
        settled_by_then = (days > last_settled) & (days < day - lag)
        covariance = correction.belief.covariance_after(days[settled_by_then])
        decisions.append(_Decision(int(day), (days <= day) & ~settled_by_then, covariance))
    return decisions
