"""The randomisation test over the pairs' coin flips, and the confidence interval that inverts it.

Swapping A and B in some pairs changes the sum of differences by just those pairs' part. So to test
a supposed ratio, it is enough to estimate the ratio on many subsets of the pairs, and count how
many fall on either side of it. The interval's ends are order statistics of those estimates.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np

from alloc_lib.experiment.arrays import Floats, divide

# With five pairs, even all five on one side happens by chance one time in 16.
FEWEST_PAIRS = 6
_ENUMERATED_PAIRS = 12
# Where the groups are exactly alike, rounding error must not pass for a difference.
_DIGITS = 12


@dataclass(frozen=True)
class RandomisationTest:
    """An estimate from all pairs, and one from each subset of them (NaN where it has none)."""

    whole: float
    parts: Floats

    @classmethod
    def of_ratio(cls, top: Floats, bottom: Floats) -> Self:
        """sum(top) / sum(bottom), given each pair's part in both."""
        subsets = _subsets(len(top))
        whole = top.sum() / bottom.sum() if bottom.sum() > 0 else np.nan
        parts = divide(subsets @ top, subsets @ bottom)
        return cls(round(float(whole), _DIGITS), parts.round(_DIGITS))

    def over(self, other: Self) -> Self:
        """The ratio of this estimate to another, subset by subset."""
        whole = self.whole / other.whole if other.whole > 0 else np.nan
        return type(self)(whole, divide(self.parts, other.parts))

    def interval(self, alpha: float) -> tuple[float, float]:
        """The values whose `p_value` exceeds `alpha`."""
        known = np.sort(self.parts[~np.isnan(self.parts)])
        rank = int(alpha / 2 * (len(self.parts) + 1)) - (len(self.parts) - len(known))
        return (float(known[rank - 1]), float(known[-rank])) if rank > 0 else (-np.inf, np.inf)

    def p_value(self, supposed: float) -> float:
        """Two-sided. A subset with no estimate counts in favour of the supposed value."""
        against = max((self.parts > supposed).sum(), (self.parts < supposed).sum())
        return min(1.0, float(2 * (1 - against / (len(self.parts) + 1))))


@lru_cache(maxsize=2)
def _subsets(pairs: int) -> Floats:
    """Every non-empty subset as a row of 0 and 1, or for many pairs a fixed sample of them."""
    if pairs <= _ENUMERATED_PAIRS:
        return ((np.arange(1, 2**pairs)[:, None] >> np.arange(pairs)) & 1).astype(float)
    shape = (2**_ENUMERATED_PAIRS - 1, pairs)
    return np.random.default_rng(0).integers(0, 2, shape, dtype=np.int8).astype(float)
