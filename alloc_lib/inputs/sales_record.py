"""The earlier sales that a weekly plan is held against."""

from datetime import date

import pandas as pd

from alloc_lib.campaign import WEEK, Campaign
from alloc_lib.domain.offers import Offers
from alloc_lib.domain.plausibility import RECENT_WEEKS, PastSales, SalesRecord
from alloc_lib.domain.segments import is_among
from alloc_lib.history import History
from alloc_lib.inputs.counterparts import counterparts

_HOLIDAY_DAYS = 2


def sales_record(campaign: Campaign, week: date, history: History, offers: Offers) -> SalesRecord:
    """Only the segments in `offers`, and only the weeks that had ended by the cut-off."""
    like = counterparts(campaign, week, history.side_files.events, offers)
    first = like.year_ago - (RECENT_WEEKS + 1) * WEEK
    end = campaign.week_of(campaign.cutoff(week))
    rows = history.rows
    rows = rows[(rows["date"] >= pd.Timestamp(first)) & (rows["date"] < pd.Timestamp(end))]
    rows = rows.loc[is_among(rows["segment"], offers.segment)]
    days_in = (rows["date"].dt.day_of_week - week.weekday()) % 7
    sales = PastSales(
        rows.assign(
            week=rows["date"] - pd.to_timedelta(days_in, unit="D"),
            depth=(1 - rows["price"] / rows["base_price"]).where(rows["has_price"]),
        )
    )

    # A weekday on which the shops never open has no offers, and is not missed.
    offsets = [day - week for day in offers.date.drop_duplicates().dt.date]
    traded = history.coverage.complete - history.coverage.closed
    weeks = sorted(sales.week[sales.units > 0].drop_duplicates().dt.date)
    missing = {each: sum(each + offset not in traded for offset in offsets) for each in weeks}
    may_lack = min(_HOLIDAY_DAYS, len(offsets) - 1)
    return SalesRecord(
        sales,
        whole_weeks=tuple(each for each in weeks if not missing[each]),
        short_weeks=tuple(each for each in weeks if 0 < missing[each] <= may_lack),
        counterparts=like,
    )
