from datetime import date

import numpy as np
import pandas as pd
import pytest

from alloc_lib.errors import DataError
from alloc_lib.simulation.grocers.chain import GroceryChain

START, LIVE, END = date(2025, 10, 27), date(2025, 11, 17), date(2025, 12, 8)
CHAIN = GroceryChain(stores=40, start=START, weeks=3, seed=1)
NONE = pd.DataFrame()


def deal(days):
    """About 30% off one product in the north, from the first live day."""
    base = CHAIN.sales(LIVE, NONE).query("zone == 'north' and product == 'coffee A1'")["base_price"]
    prices = {"zone": "north", "product": "coffee A1", "price": round(0.7 * base.iloc[0], 2)}
    return pd.DataFrame(prices | {"date": pd.date_range(LIVE, periods=days)})


def test_the_past_does_not_depend_on_how_far_the_chain_has_run():
    short, long = CHAIN.sales(LIVE, NONE), CHAIN.sales(END, deal(7))
    pd.testing.assert_frame_equal(short, long.head(len(short)))


@pytest.mark.parametrize("days", [7, 3])
def test_it_charges_our_price_where_and_when_it_is_live(days):
    sales = CHAIN.sales(END, deal(days), since=LIVE)
    on_deal = sales[sales["price"] < sales["base_price"]]
    assert len(on_deal) == 20
    assert set(on_deal["date"].dt.date) == {LIVE}
    assert set(on_deal["zone"] + " " + on_deal["product"]) == {"north coffee A1"}
    assert np.allclose(1 - on_deal["price"] / on_deal["base_price"], 0.3 * days / 7, atol=0.003)


def test_the_true_gain_is_what_the_sales_show():
    with_deal, without = (CHAIN.sales(END, each, since=LIVE) for each in (deal(7), NONE))
    change = (with_deal["units"] - without["units"])[with_deal["price"] < with_deal["base_price"]]
    gross, net = CHAIN.true_gains(END, deal(7))[LIVE]
    assert change.sum() == pytest.approx(gross, rel=0.25)
    assert 0 < net < 0.9 * gross


def test_thanksgiving_week_is_busy():
    before, thanksgiving, after = CHAIN.sales(END, NONE, since=LIVE).groupby("date")["units"].sum()
    assert thanksgiving > 1.2 * max(before, after)


def test_a_week_beyond_its_demand_is_refused():
    with pytest.raises(DataError, match="trades only until 2027"):
        CHAIN.sales(date(2030, 1, 7), NONE)
