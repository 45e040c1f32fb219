"""The search for the Lagrange multiplier, the "price" of one unit of the rule's capacity.

A pass over a distributed market is slow, so each one tries several multipliers at once.
"""

import numpy as np
from scipy.interpolate import PchipInterpolator

from alloc_lib.allocation.constraint import Constraint
from alloc_lib.allocation.continuous.path import highest_t
from alloc_lib.allocation.market import Market

# At this price the rule has the most slack, as at 0 the plan has the most value.
HIGHEST_MULTIPLIER = 1e150
_TRIALS = 5


def t_at(price: float, rule: Constraint, market: Market) -> float:
    """The marginal cost that goes with a multiplier."""
    if price == HIGHEST_MULTIPLIER:
        return rule.easiest_t
    return min(rule.t_at(price, market.netting), highest_t(market)) if price else highest_t(market)


class MultiplierSearch:
    """Proposes the multipliers in `trials`, and is told the outcome through `update`."""

    def __init__(self, likely: float) -> None:
        self.trials = [0.0, *(likely * 4.0**power for power in range(-2, 3)), HIGHEST_MULTIPLIER]
        self.estimate = likely
        self.is_settled = self.missed = False
        self._excess: dict[float, float] = {}

    def update(self, excesses: list[float]) -> None:
        """`excesses` says how far the plan at each of `trials` is over the capacity."""
        self._excess.update(zip(self.trials, excesses, strict=True))
        if self._excess[0.0] <= 0 or self._excess[HIGHEST_MULTIPLIER] > 0:
            self.estimate, self.is_settled = (
                0.0 if self._excess[0.0] <= 0 else HIGHEST_MULTIPLIER,
                True,
            )
            return
        prices = np.array(sorted(self._excess.keys() - {0.0, HIGHEST_MULTIPLIER}))
        logs, excess = np.log(prices), np.array([self._excess[price] for price in prices])
        fits = int(np.argmax(np.append(excess, 0.0) <= 0))
        if 0 < fits < len(prices):
            self.missed = not {prices[fits - 1], prices[fits]} <= set(self.trials)
            centre, trials = self._between(logs, excess, fits)
        else:  # strides grow, since the money unit is unknown
            strides = np.arange(1, _TRIALS + 1) * (logs[-1] - logs[0]) / 2
            centre = logs[-1] if fits else logs[0]
            trials = np.clip(centre + (strides if fits else -strides), -320, 320)
        self.estimate = float(np.exp(centre))
        self.trials = sorted(set(np.exp(trials).tolist()) - self._excess.keys())
        self.is_settled = not self.trials

    def _between(self, logs: np.ndarray, excess: np.ndarray, fits: int) -> tuple[float, np.ndarray]:
        """The estimated root, and the next trials around it, all as logs.

        The estimate is by cubic interpolation. The trials spread as far as a linear estimate
        differs from it, since that is a measure of its error.

        Args:
            logs: The logs of the multipliers tried so far, rising.
            fits: The position of the first whose plan is within the capacity.
        """
        low, high = logs[fits - 1 : fits + 1]
        if high - low < 1e-11:
            return high, np.empty(0)
        distinct, first = np.unique(logs, return_index=True)
        fine = np.linspace(low, high, 257)
        cubic = np.interp(0.0, -PchipInterpolator(distinct, excess[first])(fine), fine)
        line = np.interp(0.0, -excess[fits - 1 : fits + 1], [low, high])
        if self.missed:
            return cubic, np.linspace(low, high, _TRIALS + 2)[1:-1]
        reach = np.clip(1.5 * abs(cubic - line), (high - low) / 100, (high - low) / 4)
        trials = cubic + reach * np.linspace(-1, 1, _TRIALS)
        return cubic, trials[(low < trials) & (trials < high)]
