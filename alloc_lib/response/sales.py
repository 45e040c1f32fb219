"""The history that a model learns from."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from alloc_lib.domain.segments import positions_in
from alloc_lib.errors import DataError
from alloc_lib.fingerprint import fingerprint


@dataclass(frozen=True)
class Sales:
    """Sales by segment and period. At either grain a segment has at most one row a week."""

    rows: pd.DataFrame
    """segment, date (the period's first day), units, price and base_price; optionally
    market_size, a column "covariate:<name>" for each covariate, and two flags: sold_out, where
    units are only a lower bound, and zero_truncated, where the price is known only if units > 0."""
    segments: pd.DataFrame
    """Text attributes, indexed by segment. It may list new segments, which have no rows."""
    period_days: int
    base_price_inferred: bool
    events: pd.DataFrame | None = None
    """Holidays and events, past and coming: date and name. A further column is named for an
    attribute, and limits a row to the segments with that value, unless it is blank."""
    substitutes: tuple[str, ...] | None = None
    """Segments that share these attributes' values compete. With no attributes, all segments do."""
    planned: pd.DataFrame | None = None
    """segment, date, price and base_price of earlier plans that `rows` does not show. Their
    discounts wear on the forecast in place of any in `rows`. Nothing is learnt from them."""

    @property
    def last_date(self) -> date:
        return self.rows["date"].max().date()

    @property
    def fingerprint(self) -> str:
        frames = self.rows, self.segments.reset_index(), self.events, self.planned
        return fingerprint(*frames, self.period_days, self.base_price_inferred, self.substitutes)

    def before(self, day: date) -> Self:
        """The periods that had ended when `day` began."""
        latest_start = pd.Timestamp(day) - pd.Timedelta(days=self.period_days)
        return replace(self, rows=self.rows[self.rows["date"] <= latest_start])

    def in_order(self) -> Self:
        """The same history in one fixed order, so that sums do not depend on the source's."""
        for column, valid, need in (
            ("units", self.rows["units"] >= 0, "zero or more"),
            ("price", self.rows["price"] > 0, "above zero"),
            ("base_price", self.rows["base_price"] > 0, "above zero"),
        ):
            bad = self.rows[~(valid & np.isfinite(self.rows[column]))]
            if len(bad):
                row = bad.iloc[0]
                raise DataError(
                    f"Segment {row['segment']} has {column} {row[column]} on "
                    f"{row['date']:%Y-%m-%d}, but it must be {need}. Mend or drop such rows."
                )
        ordered = replace(self, segments=self.segments.sort_index().sort_index(axis=1))
        segment = ordered.positions(self.rows)
        order = np.argsort(days_of(self.rows) * len(self.segments) + segment, kind="stable")
        ordered = replace(ordered, rows=self.rows.take(order).reset_index(drop=True))
        vars(ordered)["_positions_of_rows"] = segment[order]
        return ordered

    def positions(self, frame: pd.DataFrame) -> np.ndarray:
        """Where in `segments` each row's segment stands."""
        return self._positions_of_rows if frame is self.rows else self._look_up(frame)

    @cached_property
    def _positions_of_rows(self) -> np.ndarray:
        return self._look_up(self.rows)

    def _look_up(self, frame: pd.DataFrame) -> np.ndarray:
        found = positions_in(self.segments.index, frame["segment"])
        if (found < 0).any():
            raise DataError(
                f"Segment {frame['segment'][found < 0].iloc[0]} is not among the history's "
                "segments. List it there, with its attributes."
            )
        return found


def cost_of(rows: pd.DataFrame) -> np.ndarray:
    return (rows["base_price"] - rows["price"]).to_numpy(float)


def discount_of(rows: pd.DataFrame) -> np.ndarray:
    """Cost as a share of the base price. A price over twice the base counts as twice."""
    return (1 - rows["price"].to_numpy(float) / rows["base_price"].to_numpy(float)).clip(min=-1)


def days_of(rows: pd.DataFrame) -> np.ndarray:
    """Dates as days since 1970."""
    return rows["date"].to_numpy().astype("datetime64[D]").astype(np.int64)


def flag_of(rows: pd.DataFrame, name: str) -> np.ndarray:
    return rows[name].eq(True).to_numpy(bool) if name in rows else np.zeros(len(rows), bool)


def is_unpriced_zero(rows: pd.DataFrame) -> np.ndarray:
    """Such a row tells of the level of sales, and nothing of the effect of a price."""
    return flag_of(rows, "zero_truncated") & (rows["units"] == 0).to_numpy()


def market_size_of(rows: pd.DataFrame) -> np.ndarray:
    """The measured market size of each row, NaN where there is none."""
    if "market_size" not in rows:
        return np.full(len(rows), np.nan)
    size = rows["market_size"].to_numpy(float)
    return np.where(np.isfinite(size) & (size > 0), size, np.nan)
