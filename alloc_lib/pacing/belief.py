"""What is known of each day's error: a normal distribution that settled days narrow."""

from dataclasses import dataclass
from typing import Self

import numpy as np

JITTER = 1e-10


@dataclass(frozen=True)
class Belief:
    """The mean and covariance of ln(actual / expected), over the days of the week."""

    mean: np.ndarray
    covariance: np.ndarray

    def given(self, days: np.ndarray, errors: np.ndarray, noise: np.ndarray | float = 0.0) -> Self:
        """The belief after seeing `errors` on `days`, each measured with variance `noise`."""
        among_seen = self.covariance[np.ix_(days, days)] + np.eye(days.size) * (noise + JITTER)
        gain = np.linalg.solve(among_seen, self.covariance[days]).T
        return type(self)(
            mean=self.mean + gain @ (errors - self.mean[days]),
            covariance=self.covariance - gain @ self.covariance[days],
        )

    def covariance_after(self, days: np.ndarray) -> np.ndarray:
        """The uncertainty that will be left once `days` are settled, whatever they show."""
        return self.given(days, self.mean[days]).covariance
