"""Array types, and arithmetic that allows for empty cells."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


def divide(top: Floats, bottom: Floats, otherwise: float = np.nan) -> Floats:
    """The quotient where `bottom` is positive."""
    out = np.full(np.broadcast_shapes(top.shape, bottom.shape), otherwise, float)
    return np.divide(top, bottom, out=out, where=bottom > 0)


def mean_where(matrix: Floats, counted: Flags, axis: int = 1) -> Floats:
    """Means over the counted cells; 0 where there are none."""
    return divide(np.where(counted, matrix, 0).sum(axis), counted.sum(axis), 0)
