"""The prices that were in force on each day, and the prior prices that follow from them."""

from datetime import timedelta

import pandas as pd

from alloc_lib.domain.typed_frame import Dates, Numbers, Texts, TypedFrame

PRIOR_DAYS = 30
LOOK_BACK = timedelta(weeks=18)
"""Enough for the 30 days before a deal that the shop itself has run for 13 weeks."""


class PricesPaid(TypedFrame):
    """The mean price that a key sold at, in a row of one day or of one week."""

    key = Texts()
    day = Dates()
    """The row's first day."""
    days = Numbers()
    price = Numbers()
    base_price = Numbers()


class PriorPrices(TypedFrame):
    """One row for each discounted row of an export. The figure is NaN if no price came before."""

    date = Dates()
    """The first day of the export's row."""
    segment = Texts()
    prior_price = Numbers()

    def of(self, segments: pd.Series) -> pd.Series:
        """The first figure of each of `segments`, or NaN. In a week, a segment has one period."""
        first = self.frame.sort_values("date").drop_duplicates("segment")
        return PriorPrices(first).aligned_to(segments).prior_price
