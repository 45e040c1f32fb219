"""A history's rows as offers: each with its curve, and the discount that it really had."""

from datetime import date

import numpy as np
import pandas as pd

from alloc_lib.campaign import Campaign
from alloc_lib.domain.offers import LEAST_DEAL, Offers
from alloc_lib.domain.segments import covariate_names
from alloc_lib.domain.typed_frame import Flags, Numbers
from alloc_lib.history import History
from alloc_lib.response import Model

_ROUNDING = 1e-9


class PastOffers(Offers):
    """Their curves have the right shape, but the level of the history's last weeks."""

    units = Numbers()
    sold_out = Flags(False)
    zero_truncated = Flags(False)

    @property
    def is_deal(self) -> "pd.Series[bool]":
        return self.cost > LEAST_DEAL * self.base_price


def past_offers(
    campaign: Campaign, history: History, model: Model, first: date, last: date
) -> PastOffers:
    """Those of the periods that start from `first` to `last`, in order of key and date."""
    rows = history.rows[history.rows["date"].between(pd.Timestamp(first), pd.Timestamp(last))]
    rows = rows.sort_values(["key", "date"]).merge(history.labels, how="left", on="key")
    periods = rows[["segment", "date", "base_price", *covariate_names(rows)]]
    curves = model.curves(periods, history.sales(campaign))
    cost = (rows["base_price"] - rows["price"]).where(rows["has_price"], 0.0)
    cost = cost.mask(cost.abs() < _ROUNDING * rows["base_price"], 0.0)
    # A period that reached its capacity is marked as sold out, which says more than a curve can.
    return PastOffers(pd.concat([rows, curves], axis=1).assign(cost=cost, capacity=np.nan))
