"""Which deals to stop."""

import numpy as np
import pandas as pd

from alloc_lib.domain.lift import Z_90
from alloc_lib.domain.review import KEEP, STOP, DealPeriods, standard_errors

WORST_SHARE = 0.2


def with_verdicts(periods: DealPeriods, objective: str) -> DealPeriods:
    """Stop a deal that is in the worst fifth by what its money bought of the objective.

    It is spared if it made a profit, or if it may, within its interval, have matched the average.
    """
    deals = periods[(periods.verdict == KEEP) & (periods.spend > 0)]
    gain, worth = _gain_and_worth(deals, objective)
    spend = deals.spend.where(gain.notna()).groupby(deals.deal).sum(min_count=1)
    gain = gain.groupby(deals.deal).sum(min_count=1)
    at_best = gain + Z_90 * standard_errors(deals, deals.deal, worth).fillna(0)
    is_poor = (gain / spend).rank(pct=True) <= WORST_SHARE
    is_poor &= at_best * spend.sum() < gain.sum() * spend
    is_poor &= deals.profit.groupby(deals.deal).sum() <= 0
    is_stopped = periods.deal.isin(is_poor.index[is_poor])
    return periods.replace(verdict=np.where(is_stopped, STOP, periods.verdict))


def _gain_and_worth(deals: DealPeriods, objective: str) -> tuple[pd.Series, pd.Series | float]:
    if objective == "margin":
        return deals.profit, deals.margin
    if objective == "revenue":
        return deals.revenue_gain, deals.base_price
    return deals.net_gain, 1.0
