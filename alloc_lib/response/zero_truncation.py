"""Rows whose price is known only because something sold.

Orders are taken to arrive at random. Where a mean of m units comes as n orders, a period sells
with chance 1 - exp(-n), and then sells m / (1 - exp(-n)) on average.
"""

import numpy as np

from alloc_lib.response.sales import Sales, flag_of

_PRIOR_PERIODS = 2
"""Single-unit orders are assumed with the weight of so many periods."""
_SWING = 0.3
"""The relative variance of demand over time, whose lows bring zeros even with small orders."""


def orders_per_unit(sales: Sales) -> np.ndarray:
    """For each segment, as its share of periods without a sale implies."""
    rows = sales.rows[flag_of(sales.rows, "zero_truncated") & ~flag_of(sales.rows, "sold_out")]
    segment, units = sales.positions(rows), rows["units"].to_numpy(float)
    count, total, zeros = (
        np.bincount(segment, each, len(sales.segments)) for each in (None, units, units == 0)
    )
    mean = (total + 0.5) / (count + 0.5)
    if_single = (1 + _SWING * mean) ** (-1 / _SWING)
    zero_share = (zeros + _PRIOR_PERIODS * if_single) / (count + _PRIOR_PERIODS)
    return np.where(zeros > 0, (zero_share**-_SWING - 1) / (_SWING * mean), 1.0)


def chance_of_sale(orders: np.ndarray) -> np.ndarray:
    return -np.expm1(-orders.clip(min=1e-9))


def sensitivity(orders: np.ndarray) -> np.ndarray:
    """The share of a change in demand that shows in the mean of the periods that sold."""
    orders = orders.clip(1e-3, 50)
    return 1 - orders / np.expm1(orders)
