"""Shrinkage of one coefficient across segments, by empirical Bayes.

A segment's value is a common mean, plus an effect for each of its attributes, plus a deviation
of its own. All are normal, and the data chooses their variances.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from alloc_lib.response.storage import Array

MOST_DENSE_EFFECTS = 600
PRIOR_WEIGHT = 3.0
"""A prior's spread counts as this many effects observed."""


@dataclass(frozen=True)
class Prior:
    mean: float
    sd: float
    """Of the common mean."""
    spread: float
    """A first guess at the standard deviation of effects and deviations."""


@dataclass(frozen=True, eq=False)
class Effects:
    """The effects of attributes on one coefficient. A new segment is predicted from these alone."""

    mean: float
    by_attribute: dict[int, Array]
    variances: Array
    """Of each attribute's effects, in the same order, and last of the segments' deviations."""

    def predict(self, codes: np.ndarray) -> np.ndarray:
        value = np.full(len(codes), self.mean)
        for column, effects in self.by_attribute.items():
            value += np.where(codes[:, column] >= 0, effects[codes[:, column]], 0)
        return value

    def unexplained(self, codes: np.ndarray) -> np.ndarray:
        """The variance that comes from a segment's own deviation and its unseen attributes."""
        return self.variances[-1] + (codes[:, list(self.by_attribute)] < 0) @ self.variances[:-1]


@dataclass(frozen=True)
class Posterior:
    effects: Effects
    value: np.ndarray
    variance: np.ndarray
    context_variance: np.ndarray
    """Of the value without the segment's own deviation."""


class Hierarchy:
    """The segments' attributes, arranged for exact solves that take time linear in segments.

    The attribute with the most values has a diagonal block, and is eliminated. The others form
    a small dense system; any that would make it large are left to the network.
    """

    def __init__(self, codes: np.ndarray, sizes: list[int]) -> None:
        count = len(codes)
        shared = sorted((c for c, n in enumerate(sizes) if 1 < n < count), key=sizes.__getitem__)
        totals = np.cumsum([sizes[column] for column in shared[:-1]])
        dense = shared[: np.searchsorted(totals, MOST_DENSE_EFFECTS, "right")]
        self.columns = dense + shared[-1:]
        self.sizes = [sizes[column] for column in self.columns]
        self.large = codes[:, shared[-1]] if shared else np.zeros(count, int)
        self.has_large = bool(shared)
        # Entry 0 of the dense system is the common mean.
        self.starts = np.cumsum([1, *self.sizes[: len(dense)]])
        self.entries = np.column_stack([np.zeros(count, int), codes[:, dense] + self.starts[:-1]])
        self.design = _one_hot(self.entries, self.starts[-1])
        self.large_design = _one_hot(self.large[:, None], self.large.max() + 1)

    def first_variances(self, prior: Prior) -> np.ndarray:
        return np.full(len(self.columns) + 1, prior.spread**2)

    def shrink(
        self, score: np.ndarray, information: np.ndarray, prior: Prior, variances: np.ndarray
    ) -> Posterior:
        """The posterior, where each segment's own estimate is score / information.

        Its `effects.variances` are one step of MacKay's iteration on from `variances`.
        """
        own = variances[-1]
        borrowed = 1 / (1 + own * information)
        weight, pull = information * borrowed, score * borrowed
        dense_sizes = np.diff(self.starts)
        precision = np.append(
            prior.sd**-2, np.repeat(1 / variances[: len(dense_sizes)], dense_sizes)
        )
        large_variance = variances[-2] if self.has_large else 0.0
        left = large_variance / (1 + large_variance * np.bincount(self.large, weight))

        weighted = self.design.multiply(weight[:, None]).tocsr()
        coupling = (self.large_design.T @ weighted).tocsr()
        passed_on = coupling.multiply(left[:, None]).tocsr()
        system = (self.design.T @ weighted - coupling.T @ passed_on).toarray() + np.diag(precision)
        covariance = linalg.inv(system, check_finite=False)
        large_pull = np.bincount(self.large, pull)
        dense_pull = self.design.T @ pull - passed_on.T @ large_pull
        dense_pull[0] += prior.mean * precision[0]
        dense = covariance @ dense_pull
        large = left * large_pull - passed_on @ dense

        cross = passed_on @ covariance
        large_uncertainty = left + passed_on.multiply(cross).sum(axis=1)
        context = dense[self.entries].sum(axis=1) + large[self.large]
        context_variance = (
            covariance[self.entries[:, :, None], self.entries[:, None, :]].sum(axis=(1, 2))
            - 2 * cross[self.large[:, None], self.entries].sum(axis=1)
            + large_uncertainty[self.large]
        )
        deviation = own * (pull - weight * context)
        deviation_variance = own * borrowed + (1 - borrowed) ** 2 * context_variance

        blocks = [slice(*ends) for ends in zip(self.starts, self.starts[1:], strict=False)]
        parts = [(dense[block], covariance.diagonal()[block]) for block in blocks]
        parts += [(large, large_uncertainty)] * self.has_large + [(deviation, deviation_variance)]
        updated = [
            (values @ values + PRIOR_WEIGHT * prior.spread**2)
            / ((1 - uncertainty / variance).sum() + PRIOR_WEIGHT)
            for (values, uncertainty), variance in zip(parts, variances, strict=True)
        ]
        by_attribute = {column: part[0] for column, part in zip(self.columns, parts, strict=False)}
        return Posterior(
            effects=Effects(float(dense[0]), by_attribute, np.array(updated)),
            value=context + deviation,
            variance=own * borrowed + borrowed**2 * context_variance,
            context_variance=context_variance,
        )


def _one_hot(entries: np.ndarray, width: int) -> sparse.csr_array:
    row_starts = np.arange(len(entries) + 1) * entries.shape[1]
    data = np.ones(entries.size), entries.ravel(), row_starts
    return sparse.csr_array(data, shape=(len(entries), width))
