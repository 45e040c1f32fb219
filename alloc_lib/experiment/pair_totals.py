"""Each pair's two totals, and their ratio net of the pair's drift."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from alloc_lib.experiment.arrays import Flags, Floats, divide
from alloc_lib.experiment.randomisation_test import RandomisationTest

_PAIRS_PER_COVARIATE = 15


@dataclass(frozen=True)
class PairTotals:
    """One row a pair."""

    totals: Floats  # A's, then B's
    drifts: Floats  # signs that B was gaining on A before the start, the most telling first
    size: Floats  # the total to expect from earlier sales

    def swapped(self, pairs: Flags) -> Self:
        """The totals with A and B exchanged in `pairs`."""
        totals = np.where(pairs[:, None], self.totals[:, ::-1], self.totals)
        return type(self)(totals, np.where(pairs[:, None], -self.drifts, self.drifts), self.size)

    def ratio(self) -> RandomisationTest:
        """B over A, adjusted by a regression whose slopes do not depend on the coin flips."""
        covariates = self.drifts[:, : len(self.totals) // _PAIRS_PER_COVARIATE].round(9)
        root = np.sqrt(self.size)[:, None]
        slopes = np.linalg.lstsq(covariates * root, divide(self.totals, root, 0))[0]
        a, b = (self.totals - self.size[:, None] * covariates @ slopes).T
        return RandomisationTest.of_ratio(b, a)
