"""A search for the price of a rule's capacity. Each pass tries several prices: its rungs."""

import numpy as np
from scipy.interpolate import PchipInterpolator

from alloc_lib.allocation.market import Market
from alloc_lib.allocation.path import highest_t
from alloc_lib.allocation.rules import Rule

# At this price the rule has the most slack, as at 0 the plan has the most value.
DEAREST = 1e150
_RUNGS = 5


def t_at(price: float, rule: Rule, market: Market) -> float:
    if price == DEAREST:
        return rule.easiest_t
    return min(rule.t_at(price, market.netting), highest_t(market)) if price else highest_t(market)


class Ladder:
    """Proposes `rungs`, and is told how far the plan at each is over the capacity."""

    def __init__(self, likely: float) -> None:
        self.rungs = [0.0, *(likely * 4.0**power for power in range(-2, 3)), DEAREST]
        self.estimate = likely
        self.is_settled = self.missed = False
        self._excess: dict[float, float] = {}

    def update(self, excesses: list[float]) -> None:
        self._excess.update(zip(self.rungs, excesses, strict=True))
        if self._excess[0.0] <= 0 or self._excess[DEAREST] > 0:
            self.estimate, self.is_settled = 0.0 if self._excess[0.0] <= 0 else DEAREST, True
            return
        prices = np.array(sorted(self._excess.keys() - {0.0, DEAREST}))
        logs, excess = np.log(prices), np.array([self._excess[price] for price in prices])
        fits = int(np.argmax(np.append(excess, 0.0) <= 0))
        if 0 < fits < len(prices):
            self.missed = not {prices[fits - 1], prices[fits]} <= set(self.rungs)
            centre, rungs = self._between(logs, excess, fits)
        else:  # strides grow, since the money unit is unknown
            strides = np.arange(1, _RUNGS + 1) * (logs[-1] - logs[0]) / 2
            centre = logs[-1] if fits else logs[0]
            rungs = np.clip(centre + (strides if fits else -strides), -320, 320)
        self.estimate = float(np.exp(centre))
        self.rungs = sorted(set(np.exp(rungs).tolist()) - self._excess.keys())
        self.is_settled = not self.rungs

    def _between(self, logs: np.ndarray, excess: np.ndarray, fits: int) -> tuple[float, np.ndarray]:
        """Crowd about a cubic's root, as widely as a line's root differs from it."""
        low, high = logs[fits - 1 : fits + 1]
        if high - low < 1e-11:
            return high, np.empty(0)
        distinct, first = np.unique(logs, return_index=True)
        fine = np.linspace(low, high, 257)
        cubic = np.interp(0.0, -PchipInterpolator(distinct, excess[first])(fine), fine)
        line = np.interp(0.0, -excess[fits - 1 : fits + 1], [low, high])
        if self.missed:
            return cubic, np.linspace(low, high, _RUNGS + 2)[1:-1]
        reach = np.clip(1.5 * abs(cubic - line), (high - low) / 100, (high - low) / 4)
        rungs = cubic + reach * np.linspace(-1, 1, _RUNGS)
        return cubic, rungs[(low < rungs) & (rungs < high)]
