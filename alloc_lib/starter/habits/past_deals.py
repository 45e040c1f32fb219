"""The last year's deals, as tables with a row for each key and a column for each period."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from alloc_lib.domain.offers import LEAST_DEAL

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Codes = NDArray[np.intp]

_WEEKS = 52
_MOST_CELLS, _FEWEST_PERIODS = 120_000, 13
_MOST_COLUMNS = 8


@dataclass(frozen=True, eq=False)
class PastDeals:
    labels: pd.DataFrame
    """By key, a code for its value of each column that a rule could name."""
    base_price: Floats
    """NaN where the key had no known price."""
    depth: Floats
    """The discount as a share of the base price; 0 where there was no deal."""
    week: Codes
    """Of each period, counted from the first."""

    @classmethod
    def of(cls, rows: pd.DataFrame, labels: pd.DataFrame, next_week: pd.Timestamp) -> Self:
        """From a history's rows before `next_week`, and text columns indexed by key."""
        start = next_week - pd.Timedelta(weeks=_WEEKS)
        rows = rows[rows["date"].between(start, next_week, "left") & rows["has_price"]]
        rows = rows[(rows["base_price"] > 0) & rows["key"].isin(labels.index)]
        key, keys = pd.factorize(rows["key"], sort=True)
        period, dates = pd.factorize(rows["date"], sort=True)
        base_price = np.full((len(keys), len(dates)), np.nan)
        base_price[key, period] = rows["base_price"]
        depth = np.zeros_like(base_price)
        is_deal = rows["price"] < (1 - LEAST_DEAL) * rows["base_price"]
        depth[key, period] = (1 - rows["price"] / rows["base_price"]).where(is_deal, 0)
        codes = {name: pd.factorize(values)[0] for name, values in labels.loc[keys].items()}
        week = np.asarray((pd.DatetimeIndex(dates) - start).days // 7)
        return cls(pd.DataFrame(codes, index=keys), base_price, depth, week)

    @cached_property
    def is_priced(self) -> Flags:
        return ~np.isnan(self.base_price)

    @cached_property
    def on_deal(self) -> Flags:
        return self.depth > 0

    def by_week(self, flags: Flags) -> Flags:
        """Whether a flag is set in any period of each week, up to the last."""
        weekly = np.zeros((len(flags), self.week.max() + 1), bool)
        weeks, starts = np.unique(self.week, return_index=True)
        weekly[:, weeks] = np.logical_or.reduceat(flags, starts, axis=1)
        return weekly

    def groups(self, columns: Iterable[str] | None) -> Codes:
        """A number for each key, shared where these columns agree. With None, by no other key."""
        if columns is None:
            return np.arange(len(self.labels))
        numbers = np.zeros(len(self.labels), np.intp)
        for column in columns:
            numbers = pd.factorize(numbers * len(numbers) + self.labels[column].to_numpy())[0]
        return numbers

    def cells(self, groups: Codes) -> Codes:
        """For each key and period, a number for its group in that period."""
        return groups[:, None] * len(self.week) + np.arange(len(self.week))

    def groupings(self, fixed: Sequence[str], most_added: int) -> Iterator[list[str]]:
        """`fixed` with a few more columns: each way to gather keys once, by its fewest columns."""
        alone, start = len(self.labels) - 1, self.groups(fixed).max()
        columns = self.labels.columns
        useful = [name for name in columns if start < self.groups([*fixed, name]).max() < alone]
        seen = set()
        for count in range(most_added + 1):
            for added in combinations(useful[:_MOST_COLUMNS], count):
                groups = self.groups([*fixed, *added])
                if groups.max() < alone and groups.tobytes() not in seen:
                    seen.add(groups.tobytes())
                    yield [*fixed, *added]

    def thinned(self) -> Self:
        """Few enough periods, evenly spread, to try many groupings on."""
        count = max(_MOST_CELLS // len(self.labels), _FEWEST_PERIODS)
        kept = np.unique(np.linspace(0, len(self.week) - 1, count).round().astype(int))
        return replace(
            self,
            base_price=self.base_price[:, kept],
            depth=self.depth[:, kept],
            week=self.week[kept],
        )

    def shuffled(self, classes: Codes) -> Self:
        """The same deals, as if each class had timed its own with no regard to the others."""
        periods = len(self.week)
        shifts = np.random.default_rng(0).integers(periods, size=classes.max() + 1)
        moved = (np.arange(periods) + shifts[classes, None]) % periods
        return replace(self, depth=np.take_along_axis(self.depth, moved, 1) * self.is_priced)
