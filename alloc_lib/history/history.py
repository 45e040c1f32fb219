"""The tidy history that every later step works from."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import Self

import pandas as pd

from alloc_lib.campaign import WEEKDAYS, Campaign
from alloc_lib.domain.sales import LiveSales, SideFiles
from alloc_lib.domain.segments import LABEL, label_names
from alloc_lib.domain.shelf_prices import PricesPaid
from alloc_lib.errors import DataError
from alloc_lib.fingerprint import fingerprint
from alloc_lib.history.coverage.completeness import complete_periods
from alloc_lib.history.coverage.peaks import peak_weeks
from alloc_lib.history.coverage.periods import Coverage
from alloc_lib.history.coverage.trading_calendar import TradingCalendar
from alloc_lib.response import COVARIATE, Sales

_OUR_NAMES = ("segment", "weekday", "date", "name")


def renamed_attributes(campaign: Campaign) -> list[str]:
    """The attributes named like a column of ours. Models know them with the label prefix."""
    return [name for name in _OUR_NAMES if name in campaign.data.attributes]


@dataclass(frozen=True)
class History:
    rows: pd.DataFrame
    """With the columns of `PeriodSales`."""
    labels: pd.DataFrame
    """With the columns of `KeyLabels`."""
    live_sales: LiveSales
    """The sales that the ledger charges, for the recent weeks that had live prices."""
    coverage: Coverage
    side_files: SideFiles = SideFiles()
    events_fault: str | None = None
    """Why the events file was not read. That stops a forecast, but not the books or the brake."""
    day_prices: PricesPaid | None = None
    """The last months' prices by day, where `rows` add days up to weeks."""

    @classmethod
    def from_format_1(cls, rows: pd.DataFrame, labels: pd.DataFrame) -> Self:
        """A history as stored in format 0001, which kept only `rows` and `labels`."""
        reported = rows[rows["reported"]]
        complete = frozenset(complete_periods(reported).date)
        sales = reported[["segment", "date", "units", "base_price"]].assign(
            day=reported["date"], price=reported["price"].where(reported["has_price"]), is_fit=True
        )
        first, end = rows["date"].min().date(), rows["date"].max().date() + timedelta(1)
        coverage = Coverage(
            complete,
            closed=frozenset(),
            delisted={},
            arrived_until=end,
            sold_until=end,
            first_period=first,
            by_day=False,
        )
        return cls(rows, labels, LiveSales(sales), coverage)

    @cached_property
    def fingerprint(self) -> str:
        events = self.side_files.events
        return fingerprint(self.rows, self.labels, *([] if events is None else [events.frame]))

    def sales(self, campaign: Campaign, coming: pd.DataFrame | None = None) -> Sales:
        """What the models learn from.

        Args:
            coming: The segment, key, date and labels of offers, some of which may never have sold.
        """
        if self.events_fault:
            raise DataError(self.events_fault)
        data = campaign.data
        learnt = ["segment", "date", "units", "price", "base_price", "market_size"]
        learnt += ["sold_out", "zero_truncated"]
        columns = [
            name for name in self.rows.columns if name in learnt or name.startswith(COVARIATE)
        ]
        known = self.rows[["segment", "key", "date"]].drop_duplicates("segment")
        described = pd.concat([known.merge(self.labels, on="key"), coming])
        described = described.drop_duplicates("segment").set_index("segment").sort_index()
        renamed = renamed_attributes(campaign)
        attributes = {
            LABEL + name: LABEL + name if name in renamed else name for name in data.attributes
        }
        substitutes = data.substitutes and tuple(attributes[LABEL + n] for n in data.substitutes)
        segments = described[list(attributes)].rename(columns=attributes)
        if data.grain == "day":
            segments["weekday"] = described["date"].dt.day_of_week.map(dict(enumerate(WEEKDAYS)))
        return Sales(
            rows=self.rows[columns],
            segments=segments.astype("str"),
            period_days=campaign.period_days,
            base_price_inferred=data.infers_base_price,
            events=self._peaks(attributes),
            substitutes=substitutes,
        )

    def known_until(self, campaign: Campaign) -> date:
        """The day after the last complete period."""
        return max(self.coverage.complete) + timedelta(campaign.period_days)

    def peak_weeks(self, campaign: Campaign, weeks: set[date]) -> set[date]:
        """Those that the calendar or earlier years mark as unusual."""
        calendar = TradingCalendar.of(
            campaign,
            self.rows,
            self.side_files.events,
            end=self.rows["date"].max().date() + timedelta(campaign.period_days),
            by_day=campaign.data.grain == "day",
            labels=self.labels,
        )
        return peak_weeks(calendar, weeks)

    def _peaks(self, attributes: dict[str, str]) -> pd.DataFrame | None:
        if (events := self.side_files.events) is None:
            return None
        peaks = events.frame.loc[~events.in_lieu, ["date", "name", *label_names(events.frame)]]
        return peaks.rename(columns=attributes).reset_index(drop=True)
