"""Which deals to stop."""

import numpy as np
import pandas as pd

from alloc_lib.domain.lift import Z_90
from alloc_lib.domain.review import KEEP, STOP, DealPeriods, standard_errors

WORST_SHARE = 0.2


def with_verdicts(periods: DealPeriods, objective: str) -> DealPeriods:
    """Stop the deals that surely lost revenue, and the worst; but none that made a profit.

    Where margin is the objective, so are all that surely lost profit.
    """
    deals = periods[(periods.verdict == KEEP) & (periods.spend > 0)]
    loses_revenue = _at_best(deals, deals.revenue_gain, deals.base_price) < 0
    is_poor = loses_revenue | _are_worst(deals, objective)
    if objective == "margin":
        is_poor |= surely_lose_profit(deals)
    is_poor &= deals.profit.groupby(deals.deal).sum() <= 0
    is_stopped = periods.deal.isin(is_poor.index[is_poor])
    return periods.replace(verdict=np.where(is_stopped, STOP, periods.verdict))


def surely_lose_profit(deals: DealPeriods) -> pd.Series:
    """By deal."""
    return _at_best(deals, deals.profit, deals.margin) < 0


def _are_worst(deals: DealPeriods, objective: str) -> pd.Series:
    """In the worst fifth by what their money bought, and surely below the average."""
    gain, worth = _gain_and_worth(deals, objective)
    spend = deals.spend.where(gain.notna()).groupby(deals.deal).sum(min_count=1)
    is_last = (gain.groupby(deals.deal).sum() / spend).rank(pct=True) <= WORST_SHARE
    return is_last & (_at_best(deals, gain, worth) * spend.sum() < gain.sum() * spend)


def _at_best(deals: DealPeriods, gain: pd.Series, worth: pd.Series | float) -> pd.Series:
    """By deal, the top of its interval."""
    error = standard_errors(deals, deals.deal, worth).fillna(0)
    return gain.groupby(deals.deal).sum() + Z_90 * error


def _gain_and_worth(deals: DealPeriods, objective: str) -> tuple[pd.Series, pd.Series | float]:
    if objective == "margin":
        return deals.profit, deals.margin
    if objective == "revenue":
        return deals.revenue_gain, deals.base_price
    return deals.net_gain, 1.0
