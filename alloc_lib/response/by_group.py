"""Figures for each group of a history's rows."""

import numpy as np


def nth_highest(values: np.ndarray, group: np.ndarray, rank: np.ndarray) -> np.ndarray:
    """Each group's value of that `rank`, where 1 is its highest; minus infinity if it has none."""
    from alloc_lib.jit import read_only
    from alloc_lib.response.kernels import ranked_highest

    found: np.ndarray = ranked_highest(
        read_only(values), read_only(group, np.int64), read_only(rank, np.int64)
    )
    return found


def cross_products(
    left: np.ndarray, right: np.ndarray, weight: np.ndarray, group: np.ndarray, groups: int
) -> np.ndarray:
    """The weighted sums of products, by group, column of `left` and column of `right`."""
    from alloc_lib.jit import read_only
    from alloc_lib.response.kernels import summed_products

    sums: np.ndarray = summed_products(
        read_only(left), read_only(right), read_only(weight), read_only(group, np.int64), groups
    )
    return sums
