"""What a model's plan is worth in a market whose truth is known."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.optimize import least_squares
from scipy.special import expit, log_expit

from alloc_lib import allocate
from benchmarks.response.markets import Market

UNIFORM_DISCOUNT, MOST_DISCOUNT, BEYOND_SEEN = 0.1, 0.4, 0.1
PROBE = 0.2
"""The discount at which a curve's interval is compared with the truth."""


def share_of_gain(market: Market, curves: pd.DataFrame) -> float:
    """The plan's gain over a uniform discount, as a share of the gain from perfect knowledge.

    All three truly spend the same. Only the plan is held near the discounts seen.
    """
    base_price = market.periods["base_price"].to_numpy()
    uniform = np.full(len(base_price), UNIFORM_DISCOUNT)
    budget, baseline = market.spend(uniform).sum(), market.units(uniform).sum()
    upper = np.minimum(
        MOST_DISCOUNT * base_price, curves["highest_seen"] + BEYOND_SEEN * base_price
    )

    def planned(believed_budget: float) -> np.ndarray:
        size, a, b = curves["size"], curves["a"], curves["b"]
        return allocate(size, a, b, budget=believed_budget, lower=0, upper=upper).cost / base_price

    grid = np.linspace(0, MOST_DISCOUNT, 201)[:, None]
    units, spend = market.units(grid), market.spend(grid)

    def perfect(marginal_cost: float) -> np.ndarray:
        return grid[np.argmax(marginal_cost * units - spend, axis=0), 0]

    ours = _units_at_spend(market, planned, budget, 20 * budget)
    best = _units_at_spend(market, perfect, budget, 100 * base_price.max())
    return float((ours - baseline) / (best - baseline))


def _units_at_spend(
    market: Market, plan: Callable[[float], np.ndarray], budget: float, high: float
) -> float:
    """Turn the plan's one dial until it truly spends the budget."""
    low = 0.0
    for _ in range(30):
        middle = (low + high) / 2
        low, high = (middle, high) if market.spend(plan(middle)).sum() <= budget else (low, middle)
    ends = np.array([plan(low), plan(high)])
    return float(np.interp(budget, market.spend(ends).sum(axis=1), market.units(ends).sum(axis=1)))


def coverage(market: Market, curves: pd.DataFrame) -> float:
    """How often the true lift from the probe discount lies between those of b_low and b_high."""
    cost = PROBE * market.periods["base_price"]
    low, high = (
        expit(curves["a"] + curves[end] * cost) / expit(curves["a"]) for end in ("b_low", "b_high")
    )
    truth = market.shape(market.strength, np.array(PROBE))
    return float(((low <= truth) & (truth <= high)).mean())


def nearest_logits(market: Market) -> pd.DataFrame:
    """Logit curves fitted to the true ones, free of noise. What they lose is due to shape."""
    discount = np.linspace(0, 0.3, 7)

    def misfit(fit: np.ndarray, strength: np.ndarray) -> np.ndarray:
        log_size, a, log_steepness = fit
        fitted = log_size + log_expit(a + np.exp(log_steepness) * discount)
        # The last term keeps `a` finite where the truth is steeper than any logit.
        return np.append(fitted - np.log(market.shape(strength, discount)), 1e-3 * a)

    strengths = np.geomspace(market.strength.min(), market.strength.max(), 12)
    fits = np.array([least_squares(misfit, [1, -1, 1], args=(each,)).x for each in strengths])
    log_size, a, log_steepness = (np.interp(market.strength, strengths, each) for each in fits.T)
    base_price = market.periods["base_price"]
    size, b = market.units_at_base * np.exp(log_size), np.exp(log_steepness) / base_price
    return pd.DataFrame({"size": size, "a": a, "b": b, "highest_seen": base_price})
