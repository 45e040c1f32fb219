"""Attributes and covariates as numbers, by rules fixed when a model is trained."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

from alloc_lib.domain.segments import COVARIATE, covariate_names
from alloc_lib.response.sales import Sales

MOST_CATEGORIES = 12
MOST_PRICE_BANDS, FEWEST_IN_BAND = 5, 50
LARGEST_PRICE_CHANGE = 0.5
UNPLANNED = "Where no value is planned, forecasts assume"


@dataclass(frozen=True)
class Vocabulary:
    """The values of each attribute that were seen in training."""

    values: dict[str, tuple[str, ...]]

    @classmethod
    def of(cls, segments: pd.DataFrame) -> Self:
        text = segments.fillna("").astype(str)
        return cls({name: tuple(sorted(text[name].unique())) for name in text.columns})

    @property
    def sizes(self) -> list[int]:
        return [len(values) for values in self.values.values()]

    def codes(self, segments: pd.DataFrame) -> np.ndarray:
        """A column for each attribute; -1 stands for a value that training never saw."""
        text = segments.reindex(columns=list(self.values)).fillna("").astype(str)
        codes = np.empty((len(segments), len(self.values)), np.int64)
        for column, (name, values) in enumerate(self.values.items()):
            codes[:, column] = pd.Index(values).get_indexer(pd.Index(text[name]))
        return codes


@dataclass(frozen=True)
class Number:
    """A numeric covariate: zero at its neutral value, and held to the range seen."""

    column: str
    neutral: float
    scale: float
    low: float
    high: float

    def encode(self, values: pd.Series) -> np.ndarray:
        numbers = pd.to_numeric(values, errors="coerce").to_numpy(float, na_value=np.nan)
        known = np.where(np.isfinite(numbers), numbers, self.neutral)
        return ((known.clip(self.low, self.high) - self.neutral) / self.scale)[:, None]


@dataclass(frozen=True)
class Category:
    """A text covariate: a flag for each common value other than the commonest."""

    column: str
    neutral: str
    others: tuple[str, ...]

    def encode(self, values: pd.Series) -> np.ndarray:
        codes = pd.Index(self.others).get_indexer(pd.Index(values.astype(str)))
        return (codes[:, None] == np.arange(len(self.others))).astype(float)


@dataclass(frozen=True)
class Covariates:
    """The covariates that varied in training."""

    each: tuple[Number | Category, ...]

    @classmethod
    def of(cls, rows: pd.DataFrame) -> Self:
        columns = sorted(covariate_names(rows))
        known = [rows[name].replace([np.inf, -np.inf], np.nan).dropna() for name in columns]
        return cls(tuple(_describe(values) for values in known if values.nunique() > 1))

    def encode(self, rows: pd.DataFrame) -> np.ndarray:
        """A matrix in which an absent or blank covariate is neutral: all zeros."""
        given = rows.reindex(columns=[covariate.column for covariate in self.each])
        blocks = [covariate.encode(given[covariate.column]) for covariate in self.each]
        return np.hstack([np.empty((len(rows), 0)), *blocks])

    def notes(self) -> list[str]:
        neutral = ", ".join(
            f"{covariate.column.removeprefix(COVARIATE)} = "
            + (f"{covariate.neutral:g}" if isinstance(covariate, Number) else covariate.neutral)
            for covariate in self.each
        )
        return [f"{UNPLANNED} {neutral}."] if neutral else []


@dataclass(frozen=True)
class Inputs:
    """Turns attributes and covariates into the pooled model's inputs."""

    vocabulary: Vocabulary
    covariates: Covariates
    price_edges: tuple[float, ...]
    """A segment's price band is one more attribute: dear and cheap things respond differently."""

    @classmethod
    def of(cls, sales: Sales, usual_price: np.ndarray) -> Self:
        bands = np.clip(len(usual_price) // FEWEST_IN_BAND, 1, MOST_PRICE_BANDS)
        edges = np.quantile(usual_price, np.arange(1, bands) / bands, method="lower")
        # Just above each quantile, so that rounding cannot part segments of one price.
        edges = np.unique(edges.astype(np.float32)) * 1.001
        edges = edges[edges < usual_price.max()]
        return cls(Vocabulary.of(sales.segments), Covariates.of(sales.rows), tuple(edges.tolist()))

    @property
    def sizes(self) -> list[int]:
        return [*self.vocabulary.sizes, len(self.price_edges) + 1]

    def codes(self, segments: pd.DataFrame, usual_price: np.ndarray) -> np.ndarray:
        band = np.where(np.isnan(usual_price), -1, np.searchsorted(self.price_edges, usual_price))
        return np.column_stack([self.vocabulary.codes(segments), band])

    def numbers(self, rows: pd.DataFrame, usual_price: np.ndarray) -> np.ndarray:
        """How far each row's base price is from its segment's usual one, then its covariates."""
        change = np.nan_to_num(np.log(rows["base_price"].to_numpy(float) / usual_price))
        change = change.clip(-LARGEST_PRICE_CHANGE, LARGEST_PRICE_CHANGE)
        return np.column_stack([change, self.covariates.encode(rows)])


def _describe(values: pd.Series) -> Number | Category:
    column = str(values.name)
    if not is_numeric_dtype(values):
        counts = values.astype(str).value_counts().sort_index()
        commonest, *others = counts.sort_values(ascending=False, kind="stable").index
        return Category(column, commonest, tuple(others[: MOST_CATEGORIES - 1]))
    numbers = values.to_numpy(float)
    low, high = np.quantile(numbers, [0.001, 0.999], method="nearest")
    if low == high:
        low, high = numbers.min(), numbers.max()
    is_flag = (low, high) == (0, 1)
    neutral = 0.0 if np.isin(numbers, (0, 1)).all() else float(np.median(numbers))
    scale = 1.0 if is_flag else min(high - low, 4 * numbers.clip(low, high).std())
    return Number(column, neutral, float(scale), float(low), float(high))
