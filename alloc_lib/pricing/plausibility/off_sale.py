"""When a segment was not on sale, so that a week without it is not taken for a poor one."""

from datetime import date

import pandas as pd

from alloc_lib.domain.calendar import WEEK
from alloc_lib.domain.plausibility import PastSales
from alloc_lib.domain.segments import is_among
from alloc_lib.domain.typed_frame import Dates, Texts, TypedFrame

_REGULAR_SHARE = 0.75
_SHORTEST_GAP = 3


class OffSaleSpells(TypedFrame):
    segment = Texts()
    first = Dates()
    end = Dates()
    """The week in which it was back."""

    def during(self, week: date) -> pd.Series:
        moment = pd.Timestamp(week)
        return self.segment[(self.first <= moment) & (moment < self.end)]


def off_sale_spells(sales: PastSales, segments: pd.Series, traded: list[date]) -> OffSaleSpells:
    """A segment is absent when it is sold out, before its launch, and in a gap that has ended.

    Only a regular seller has a launch or a gap. A slow seller's empty weeks are real zeros.
    """
    weeks = pd.DatetimeIndex(traded).as_unit("s")
    sold = sales[(sales.units > 0) & sales.week.isin(weeks)].frame.sort_values("week")
    position = pd.Series(weeks.searchsorted(sold["week"]), sold.index)
    code, selling = pd.factorize(sold["segment"])
    by_segment = position.groupby(code)
    gap_start = by_segment.shift(fill_value=-1) + 1
    is_gap = (gap_start == 0) | (position - gap_start >= _SHORTEST_GAP)
    longest_gap = (position - gap_start).where(gap_start > 0, 0).groupby(code)
    weeks_on_sale = len(weeks) - by_segment.transform("min") - longest_gap.transform("max")
    is_regular = by_segment.transform("size") >= _REGULAR_SHARE * weeks_on_sale
    gaps = sold.assign(first=weeks[gap_start], end=sold["week"])[is_gap & is_regular]

    sold_out = sales[sales.sold_out]
    ran_out = sold_out.frame.assign(first=sold_out.week, end=sold_out.week + WEEK)
    never_sold = segments[~is_among(segments, selling)].to_frame("segment")
    unlaunched = never_sold.assign(first=weeks.min(), end=weeks.max() + WEEK)
    return OffSaleSpells.concat(map(OffSaleSpells, (gaps, ran_out, unlaunched)))
