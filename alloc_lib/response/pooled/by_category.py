"""A regression whose coefficients differ by category, each shrunk towards those of all.

The categories are the values of whichever attribute the evidence favours.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy import sparse

from alloc_lib.response.by_group import cross_products
from alloc_lib.response.storage import Array

SPREAD_SCALES = (0.4, 1.0)
"""The evidence also chooses how far categories differ, as one of these times the prior's spread."""


@dataclass(frozen=True, eq=False)
class CategoryPrior:
    mean: np.ndarray
    covariance: np.ndarray
    """Of the coefficients that all categories share."""
    spread: np.ndarray
    """Each coefficient's standard deviation between categories. It may be zero."""


@dataclass(frozen=True, eq=False)
class CategorySums:
    attribute: str | None
    categories: tuple[str, ...]
    gram: np.ndarray
    """By category, and last an empty one."""

    @classmethod
    def candidates(cls, gram: np.ndarray, attributes: pd.DataFrame) -> list[Self]:
        """`gram` comes from `gram_matrices`, with a series for each row of `attributes`."""
        varied: list[str | None] = [n for n in attributes.columns if attributes[n].nunique() > 1]
        found, width = [], gram.shape[1]
        for name in varied or [None]:
            category, labels = pd.factorize(_labels(attributes, name), sort=True)
            entries = np.ones(len(gram)), (category, np.arange(len(gram)))
            members = sparse.csr_array(entries, shape=(len(labels) + 1, len(gram)))
            totals = (members @ gram.reshape(len(gram), width**2)).reshape(-1, width, width)
            found.append(cls(name, tuple(labels), totals))
        return found


@dataclass(frozen=True, eq=False)
class CategoryEffects:
    """In each array, the last row is for a category that training never saw."""

    attribute: str | None
    """With None, all segments are alike."""
    categories: tuple[str, ...]
    values: Array
    covariances: Array
    log_evidence: float
    """Against all coefficients being zero."""

    @classmethod
    def fit(cls, candidates: list[CategorySums], prior: CategoryPrior) -> Self:
        fits = (cls._fit(sums, prior, scale) for sums in candidates for scale in SPREAD_SCALES)
        return max(fits, key=lambda each: each.log_evidence)

    def of(self, attributes: pd.DataFrame) -> np.ndarray:
        """A row of coefficients for each row of `attributes`."""
        return self.values[self._positions(attributes)]

    def error_of(self, attributes: pd.DataFrame, columns: slice) -> np.ndarray:
        """The standard error of those columns' sum."""
        variance = self.covariances[:, columns, columns].sum(axis=(1, 2))
        return np.sqrt(variance)[self._positions(attributes)]

    def _positions(self, attributes: pd.DataFrame) -> np.ndarray:
        return pd.Index(self.categories).get_indexer(_labels(attributes, self.attribute))

    @classmethod
    def _fit(cls, sums: CategorySums, prior: CategoryPrior, scale: float) -> Self:
        """The exact normal posterior. Each category's deviation is integrated out first."""
        information, score = sums.gram[:, :-1, :-1], sums.gram[:, :-1, -1]
        spread, identity = scale * prior.spread, np.eye(len(prior.mean))
        scaled = identity + spread[:, None] * information * spread
        doubt = spread[:, None] * np.linalg.inv(scaled) * spread
        passed_on = identity - information @ doubt

        prior_precision = np.linalg.inv(prior.covariance)
        covariance = np.linalg.inv(prior_precision + (passed_on @ information).sum(axis=0))
        pull = prior_precision @ prior.mean + np.einsum("kpq,kq->p", passed_on, score)
        common = covariance @ pull
        explained = pull @ common - prior.mean @ prior_precision @ prior.mean
        explained += np.einsum("kp,kpq,kq->", score, doubt, score)
        complexity = np.linalg.slogdet(scaled)[1].sum()
        complexity -= np.linalg.slogdet(covariance @ prior_precision)[1]
        return cls(
            attribute=sums.attribute,
            categories=sums.categories,
            values=common + np.einsum("kpq,kq->kp", doubt, score - information @ common),
            covariances=doubt + passed_on.transpose(0, 2, 1) @ covariance @ passed_on,
            log_evidence=float(explained - complexity) / 2,
        )


def gram_matrices(
    regressors: np.ndarray, outcome: np.ndarray, weight: np.ndarray, series: np.ndarray, count: int
) -> np.ndarray:
    """For each of `count` series, the weighted products of the regressors and the outcome."""
    columns = np.column_stack([regressors, outcome])
    return cross_products(columns, columns, weight, series, count)


def _labels(attributes: pd.DataFrame, name: str | None) -> pd.Index:
    if name is None or name not in attributes:
        return pd.Index([""] * len(attributes))
    return pd.Index(attributes[name].astype("str").fillna(""))
