"""The tidy history that every later step works from."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import pandas as pd

from alloc_lib.campaign import WEEKDAYS, Campaign
from alloc_lib.fingerprint import fingerprint
from alloc_lib.history.completeness import complete_periods, last_complete_period
from alloc_lib.history.keys import LABEL
from alloc_lib.response import COVARIATE, Sales


@dataclass(frozen=True)
class History:
    rows: pd.DataFrame
    """One row a segment and period, sorted so: segment, key, date (the period's first day),
    source_date, units, price, base_price, closing_base_price (that of the period's last day),
    the campaign's optional figures, and two flags:
    `reported` is false for a gap filled with zero, and `has_price` where the price is assumed."""

    labels: pd.DataFrame
    """One row a key: key, and "label:<column>" for each column that describes it."""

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

    def complete_periods(self) -> set[date]:
        return {day.date() for day in complete_periods(self._reported)}

    def known_until(self, campaign: Campaign) -> date:
        """The day after the last complete period."""
        return last_complete_period(self._reported).date() + timedelta(campaign.period_days)

    @property
    def _reported(self) -> pd.DataFrame:
        return self.rows.loc[self.rows["reported"], ["segment", "date"]]
