"""Estimates of one week's net gain and spend, for any discounts, with no displays or features."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from alloc_lib.domain.demand import Floats
from alloc_lib.domain.lift import split_lift
from alloc_lib.domain.offers import LEAST_DEAL, Offers
from alloc_lib.domain.segments import covariate_names
from alloc_lib.response import Sales
from alloc_lib.response.sales import discount_of

Judge = Callable[[Floats], tuple[float, float]]
"""From each offer's share off, the net gain in units and the spend."""

_NEAR = pd.Timedelta(weeks=13)
_DEEPEST = 0.9


def planning_model(offers: Offers) -> Judge:
    def judge(depth: Floats) -> tuple[float, float]:
        cost = depth * offers.base_price.to_numpy()
        return split_lift(offers, cost).net.value, float(offers.demand.units(cost) @ cost)

    return judge


def regression(offers: Offers, sales: Sales, slopes: pd.DataFrame) -> Judge:
    """Of the offers it reads only their segments, shelves and base prices.

    Args:
        slopes: By segment, the columns of `regression_slopes`.
    """
    own, rivals, later = (
        slopes[name].reindex(offers.segment).to_numpy() for name in ("own", "rivals", "last_four")
    )
    usual = _usual_units(sales, offers.date.min()).reindex(offers.segment).to_numpy()
    shelf = pd.factorize(offers.shelf)[0]
    others = np.maximum(np.bincount(shelf)[shelf] - 1, 1)

    def judge(depth: Floats) -> tuple[float, float]:
        cut = -np.log1p(-depth)
        units = usual * np.exp(own * cut + rivals * (np.bincount(shelf, cut)[shelf] - cut) / others)
        net = units - usual + usual * np.expm1(later * cut)
        return float(net.sum()), float(units @ (depth * offers.base_price.to_numpy()))

    return judge


def at_spend(judge: Judge, depth: Floats, spend: float) -> tuple[float, float]:
    """The net gain once all discounts are scaled to this spend, and the factor that does it."""

    def scaled(factor: float) -> tuple[float, float]:
        return judge(np.minimum(factor * depth, _DEEPEST))

    factor = brentq(lambda each: scaled(each)[1] - spend, 0, 4, xtol=1e-6)
    return scaled(factor)[0], factor


def _usual_units(sales: Sales, week: pd.Timestamp) -> "pd.Series[float]":
    """The mean of a segment's weeks with no promotion, within a quarter on either side."""
    rows = sales.rows[(sales.rows["date"] - week).abs() <= _NEAR]
    is_plain = (discount_of(rows) < LEAST_DEAL) & (rows[covariate_names(rows)] == 0).all(axis=1)
    plain = rows[is_plain].groupby("segment")["units"].mean()
    return plain.combine_first(rows.groupby("segment")["units"].min())
