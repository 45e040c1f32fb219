"""The compiled pass that chooses options at their buckets' prices."""

import numpy as np

from alloc_lib.jit import kernel


@kernel()
def choose_by_bucket(
    values: np.ndarray,
    weights: np.ndarray,
    bucket: np.ndarray,
    prices: np.ndarray,
    choice: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Choose each row's best value - price * weight, and add both to its bucket's row of `sums`."""
    for row in range(len(choice)):
        price, best, at = prices[bucket[row]], -np.inf, 0
        for k in range(values.shape[1]):
            net = values[row, k] - price * weights[row, k]
            at = max(at, k * (net > best))
            best = net if net > best else best
        choice[row] = at
        sums[bucket[row], 0] += values[row, at]
        sums[bucket[row], 1] += weights[row, at]
