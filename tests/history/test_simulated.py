from datetime import date

import numpy as np
import pandas as pd

from alloc_lib.history.base_prices.published import NOTHING_PRICED
from alloc_lib.simulation.cinemas import SimulatedMarket

START, DAY, END = date(2025, 1, 6), date(2025, 2, 4), date(2025, 2, 10)
MARKET = SimulatedMarket(cinemas=200, start=START, weeks=4, seed=3)


def test_the_past_does_not_depend_on_how_far_the_market_has_run():
    short, long = MARKET.sales(DAY, NOTHING_PRICED), MARKET.sales(END, NOTHING_PRICED)
    pd.testing.assert_frame_equal(short, long.head(len(short)))


def test_demand_answers_published_prices_on_their_day_only():
    price = np.round(MARKET.base_price * 0.7, 2)
    segments = [f'["{name}","tuesday"]' for name in MARKET.names]
    ours = pd.DataFrame({"date": pd.Timestamp(DAY), "segment": segments, "price": price})
    sold = [
        MARKET.sales(END, each).groupby("date")["tickets"].sum() for each in (NOTHING_PRICED, ours)
    ]
    truth = MARKET.expected_tickets(DAY, price).sum()
    assert abs(sold[1][pd.Timestamp(DAY)] / truth - 1) < 0.03
    assert (sold[1] != sold[0]).sum() == 1
    assert truth > 1.3 * sold[0][pd.Timestamp(DAY)]


def test_the_true_curves_are_not_logit():
    """The logarithm of a logit curve is concave in cost; these are convex near the base price."""
    sales = [MARKET.expected_tickets(DAY, MARKET.base_price * (1 - off)) for off in (0, 0.03, 0.06)]
    assert (np.diff(np.log(sales), n=2, axis=0) > 0).all()
