"""Live weeks in closed loop, scored by the simulated truth."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from alloc_lib.simulation.grocers import Grocer
from alloc_lib.simulation.grocers.forms import Floats
from benchmarks.net_gain.contenders import Contender, WeekPlan
from benchmarks.net_gain.yardsticks import (
    MAX_DISCOUNT,
    as_path,
    best_path,
    total_units,
    uniform_path,
    weekly_spend,
)

BUDGET_DEPTH = 0.09
"""The weekly budget is what this much off everything would spend in the mean live week."""
_LEAST_DEAL = 0.01


@dataclass(frozen=True)
class Score:
    """Gains are in expected units over no discounts, in the live weeks and those after."""

    gain: float
    uniform_gain: float
    best_gain: float
    claimed_gain: float
    interval_held: float
    """1 or 0, for the sum of the weeks' intervals. NaN if the plans have none."""
    spend_ratio: float
    """True spend over planned."""
    always_on: float
    best_always_on: float
    """Of the segments ever discounted, the share that are discounted in every live week."""

    @property
    def share(self) -> float:
        return (self.gain - self.uniform_gain) / (self.best_gain - self.uniform_gain)

    @property
    def claim_ratio(self) -> float:
        return self.claimed_gain / self.gain


def run_live(grocer: Grocer, contender: Contender, weeks: int) -> tuple[Floats, list[WeekPlan]]:
    """The path of discounts that the contender sets, seeing each week's sales before the next."""
    uniform = as_path(grocer, np.full((weeks, len(grocer.segments)), BUDGET_DEPTH))
    budget = float(weekly_spend(grocer, uniform).mean())
    base_price = pd.Series(grocer.base_price, index=grocer.segments.index)
    discounts, plans = [], []
    for _ in range(weeks):
        plans.append(contender.plan(grocer, budget))
        price = plans[-1].prices.reindex(base_price.index).fillna(base_price)
        discounts.append((1 - price / base_price).to_numpy())
        grocer = grocer.trade(discounts[-1])
    return as_path(grocer, np.array(discounts)), plans


def score(grocer: Grocer, path: Floats, plans: list[WeekPlan]) -> Score:
    """`grocer` is as it stood before the first live week."""
    assert path.max() <= MAX_DISCOUNT + 1e-9
    spend, undiscounted = weekly_spend(grocer, path), total_units(grocer, 0 * path)
    best = best_path(grocer, spend)
    gain, uniform_gain, best_gain = (
        total_units(grocer, each) - undiscounted
        for each in (path, uniform_path(grocer, spend), best)
    )
    claims = [(each.net_gain.value, each.net_gain.low, each.net_gain.high) for each in plans]
    claimed, low, high = np.array(claims, dtype=float).sum(0)
    return Score(
        gain,
        uniform_gain,
        best_gain,
        claimed,
        interval_held=np.nan if np.isnan(low) else float(low <= gain <= high),
        spend_ratio=spend.sum() / sum(each.spend for each in plans),
        always_on=_always_on(path),
        best_always_on=_always_on(best),
    )


def _always_on(path: Floats) -> float:
    on_deal = path >= _LEAST_DEAL
    return float(on_deal.all(0).sum() / on_deal.any(0).sum())
