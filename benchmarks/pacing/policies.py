"""Three ways to price the rest of a week. Each returns the remaining rows' costs."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from alloc_lib import allocate
from alloc_lib.pacing import pace
from benchmarks.pacing.market import MAX_COST, forecast_units

# The arguments are those of `pace`: remaining, so_far, past and budget.
Policy = Callable[[pd.DataFrame, pd.DataFrame, pd.DataFrame, float], np.ndarray]


def solve(curves: pd.DataFrame, budget: float) -> np.ndarray:
    if budget <= 0:
        return np.zeros(len(curves))
    size, a, b = (curves[column].to_numpy() for column in ("size", "a", "b"))
    return allocate(size, a, b, budget=budget, lower=0.0, upper=MAX_COST).cost


def no_readjustment(
    remaining: pd.DataFrame, so_far: pd.DataFrame, past: pd.DataFrame, budget: float
) -> np.ndarray:
    return remaining["cost"].to_numpy() if "cost" in remaining else solve(remaining, budget)


def plain_resolve(
    remaining: pd.DataFrame, so_far: pd.DataFrame, past: pd.DataFrame, budget: float
) -> np.ndarray:
    """The paper's rule. It does not speak of late sales, so they count as they were planned."""
    cost, spend = so_far["cost"].to_numpy(), so_far["spend"].to_numpy()
    planned = cost * forecast_units(so_far, cost)
    return solve(remaining, budget - np.where(np.isnan(spend), planned, spend).sum())


def paced(risk: float) -> Policy:
    def policy(
        remaining: pd.DataFrame, so_far: pd.DataFrame, past: pd.DataFrame, budget: float
    ) -> np.ndarray:
        is_peak_week = bool(remaining["is_peak_week"].iloc[0])
        state = pace(remaining, so_far, past, budget=budget, risk=risk, is_peak_week=is_peak_week)
        return solve(state.curves, state.available)

    return policy
