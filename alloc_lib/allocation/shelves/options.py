"""Tables of discounts to search, where an offer is allowed too many to list."""

from typing import Protocol

import numpy as np

from alloc_lib.allocation.discrete.nearby import NEARBY_OPTIONS, AllowedCosts
from alloc_lib.domain.ties import Ties

_COARSE, _FINE = 13, 8
_SMALL_TABLE, _LONGEST_LIST = 20_000, 500


class Lines(Protocol):
    """The ties between offers, with the means to make a table of options fit them."""

    @property
    def ties(self) -> Ties: ...

    def with_ends(self, cost: np.ndarray) -> np.ndarray:
        """From each offer's own discounts, a table whose columns each line can take whole."""


def spread_options(allowed: AllowedCosts, count: int = _COARSE) -> tuple[np.ndarray, bool]:
    """`count` discounts from across each offer's range, or all if few; and whether that is all."""
    lower, upper = allowed.bounds
    listed = int(np.clip(_SMALL_TABLE // len(lower), NEARBY_OPTIONS, _LONGEST_LIST))
    options, is_all = allowed.near((lower + upper) / 2, listed)
    if not is_all:
        options = _around(allowed, np.linspace(lower, upper, count))
    return _distinct(options), is_all


def closer_options(allowed: AllowedCosts, cost: np.ndarray) -> np.ndarray:
    """The spread, with finer steps about `cost`."""
    lower, upper = allowed.bounds
    step = (upper - lower) / (_COARSE - 1)
    between = np.linspace(cost - step, cost + step, _FINE + 2)[1:-1]
    targets = np.vstack([np.linspace(lower, upper, _COARSE), between])
    return _distinct(np.hstack([_around(allowed, targets), allowed.near(cost, _FINE)[0]]))


def _around(allowed: AllowedCosts, targets: np.ndarray) -> np.ndarray:
    # The nudge keeps a target that is itself allowed from rounding to its neighbour.
    return np.hstack([allowed.near(each + 1e-9 * np.abs(each), 1)[0] for each in targets])


def _distinct(table: np.ndarray) -> np.ndarray:
    options = np.sort(table, axis=1)
    options[:, 1:][options[:, 1:] == options[:, :-1]] = np.nan
    options.sort(axis=1)
    return options[:, : np.isfinite(options).sum(axis=1).max()]
