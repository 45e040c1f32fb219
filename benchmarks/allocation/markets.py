"""The simulated markets of the paper's studies."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit


class Curves(NamedTuple):
    size: np.ndarray
    a: np.ndarray
    b: np.ndarray

    def sales(self, cost: np.ndarray | float) -> np.ndarray:
        return self.size * expit(self.a + self.b * cost)

    def tables(self, options: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The sales and the spend of each segment (row) at each option (column)."""
        sales = self.size[:, None] / (1 + np.exp(-(self.a[:, None] + self.b[:, None] * options)))
        return sales, sales * options


def paper_curves(rng: np.random.Generator, count: int) -> Curves:
    return Curves(rng.uniform(0, 100, count), rng.uniform(-1, 1, count), rng.uniform(0, 1, count))


def paper_problem(rng: np.random.Generator, count: int = 100) -> tuple[Curves, float]:
    """Curves and a budget."""
    return paper_curves(rng, count), rng.uniform(0, 100 * count)
