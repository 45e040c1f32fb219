"""The tidy history that every later step works from."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import Self

import pandas as pd

from alloc_lib.campaign import WEEKDAYS, Campaign
from alloc_lib.fingerprint import fingerprint
from alloc_lib.history.completeness import complete_periods
from alloc_lib.history.coverage import Coverage
from alloc_lib.history.keys import LABEL
from alloc_lib.response import COVARIATE, Sales


@dataclass(frozen=True)
class History:
    rows: pd.DataFrame
    """One row a segment and period, sorted so: segment, key, date (the period's first day),
    source_date, units, price, base_price, closing_base_price (that of the period's last day, if
    the period shows one), the campaign's optional figures, and flags: `reported` is false for a
    gap filled with zero, and `has_price` where the price is assumed. Where base prices are
    inferred, `base_changed` marks one that was seen to change."""

    labels: pd.DataFrame
    """One row a key: key, and "label:<column>" for each column that describes it."""

    live_sales: pd.DataFrame
    """What the ledger charges in the weeks that had live prices: segment, date, day, units, price,
    base_price, and `is_fit`, which is false for rows that were set aside."""

    coverage: Coverage

    @classmethod
    def from_format_1(cls, rows: pd.DataFrame, labels: pd.DataFrame) -> Self:
        """A history as stored in format 0001, which kept only `rows` and `labels`."""
        reported = rows[rows["reported"]]
        complete = frozenset(complete_periods(reported).date)
        sales = reported[["segment", "date", "units", "base_price"]].assign(
            day=reported["date"], price=reported["price"].where(reported["has_price"]), is_fit=True
        )
        first, end = rows["date"].min().date(), rows["date"].max().date() + timedelta(1)
        return cls(rows, labels, sales, Coverage(complete, frozenset(), {}, end, end, first, False))

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint(self.rows, self.labels)

    def sales(self, campaign: Campaign, more: pd.DataFrame | None = None) -> Sales:
        """What the models learn from. `more` describes segments that have not sold yet."""
        data = campaign.data
        learnt = ["segment", "date", "units", "price", "base_price", "market_size"]
        columns = [name for name in self.rows if name in learnt or name.startswith(COVARIATE)]
        known = self.rows[["segment", "key", "date"]].drop_duplicates("segment")
        described = pd.concat([known.merge(self.labels, on="key"), more])
        described = described.drop_duplicates("segment").set_index("segment").sort_index()
        names = dict.fromkeys(data.segment + data.context)
        segments = pd.DataFrame({name: described[LABEL + name] for name in names})
        if data.grain == "day":
            segments["weekday"] = described["date"].dt.day_of_week.map(dict(enumerate(WEEKDAYS)))
        return Sales(
            rows=self.rows[columns],
            segments=segments.astype("str"),
            period_days=campaign.period_days,
            base_price_inferred=data.infers_base_price,
        )

    def known_until(self, campaign: Campaign) -> date:
        """The day after the last complete period."""
        return max(self.coverage.complete) + timedelta(campaign.period_days)
