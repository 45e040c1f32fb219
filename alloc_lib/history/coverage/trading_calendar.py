"""What each day sold, beside the holidays and events: the evidence for closures and peaks."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Self

import numpy as np
import pandas as pd

from alloc_lib.campaign import Campaign
from alloc_lib.domain.sales import Events
from alloc_lib.domain.segments import label_names
from alloc_lib.history.keys import week_starts

EARLIER_YEARS = (1, 2, 3)
_LOOK_BACK = pd.Timedelta(days=366 * (len(EARLIER_YEARS) + 1))
_NO_EVENTS = pd.DataFrame(columns=["date", "name", "in_lieu", "reach"]).astype(
    {"date": "datetime64[s]", "name": "str", "in_lieu": "bool", "reach": "float64"}
)


@dataclass(frozen=True)
class TradingCalendar:
    campaign: Campaign
    trade: pd.DataFrame
    """For every day of the history: the `rows` that sold, and `units`. A week's fill its days."""
    events: pd.DataFrame
    """In date order: `date`, `name`, `in_lieu`, and `reach`, the share of sales it applies to."""
    by_day: bool
    """Whether a row of sales stands for a day, and not a week."""

    @classmethod
    def of(
        cls,
        campaign: Campaign,
        sales: pd.DataFrame,
        events: Events | None,
        *,
        end: date,
        by_day: bool,
        labels: pd.DataFrame | None = None,
    ) -> Self:
        """The calendar as it is known from the sales before `end`.

        Args:
            sales: key, source_date and units; and the labels, unless `labels` has them by key.
        """
        is_known = sales["source_date"] < pd.Timestamp(end)
        sold = sales.loc[is_known & (sales["units"] > 0), ["key", "source_date", "units"]]
        sold = sold[sold["source_date"] > sold["source_date"].max() - _LOOK_BACK]
        days = sold["source_date"] if by_day else week_starts(campaign, sold["source_date"])
        trade = sold["units"].groupby(days).agg(rows="size", units="sum")
        every_day = pd.date_range(days.min(), end - timedelta(1)) if len(days) else trade.index
        span = pd.Timedelta(days=0 if by_day else 6)
        trade = trade.reindex(every_day, method="ffill", tolerance=span)
        reaching = _with_reach(events, sold, sales if labels is None else labels)
        return cls(campaign, trade.fillna(0), reaching, by_day)

    def weeks_of(self, days: pd.DatetimeIndex) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(week_starts(self.campaign, days.to_series()))

    def occasion(self, first: date, last: date) -> str:
        """What explains unusual trade on these days, to end a sentence."""
        events = self.events[self.events["date"].between(pd.Timestamp(first), pd.Timestamp(last))]
        return " and ".join(events["name"].unique()) or "the same dates of an earlier year"


def _with_reach(events: Events | None, sold: pd.DataFrame, labels: pd.DataFrame) -> pd.DataFrame:
    if events is None:
        return _NO_EVENTS
    rows, limits = events.frame, label_names(events.frame)
    reach = pd.Series(1.0, rows.index)
    if limits:
        keys = labels[["key", *limits]].drop_duplicates("key", keep="last").astype("str")
        shares = sold["units"].groupby(sold["key"].astype("str")).sum() / sold["units"].sum()
        keys["reach"] = keys["key"].map(shares)
        for _, alike in rows.groupby([rows[name] != "" for name in limits]):
            if given := [name for name in limits if alike[name].iloc[0]]:
                reached = keys.groupby(given)["reach"].sum()
                reach[alike.index] = alike.join(reached, on=given)["reach"].fillna(0)
    by_event = rows.assign(reach=reach).groupby(["date", "name"], as_index=False)
    days = by_event.agg(in_lieu=("in_lieu", "all"), reach=("reach", "sum"))
    return days.assign(reach=np.minimum(days["reach"], 1))
