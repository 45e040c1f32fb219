"""Small histories whose truth is plain."""

import numpy as np
import pandas as pd
from scipy.special import expit

from alloc_lib.response import Sales

START = pd.Timestamp("2024-01-01")


def history(units, discount, base_price=10.0, **columns):
    """Weekly sales from arrays of weeks by segments."""
    weeks, count = np.shape(units)
    names = [f"s{number:03}" for number in range(count)]
    columns |= {"units": units, "price": base_price * (1 - discount), "base_price": base_price}
    rows = pd.DataFrame(
        {
            "segment": names * weeks,
            "date": pd.date_range(START, periods=weeks, freq="7D").repeat(count),
        }
        | {name: np.broadcast_to(each, (weeks, count)).ravel() for name, each in columns.items()}
    )
    return Sales(rows, pd.DataFrame({"item": names}, index=names), 7, False)


def next_week(sales, weeks=1):
    latest = sales.rows.sort_values("date").groupby("segment", as_index=False).last()
    day = sales.rows["date"].max() + pd.Timedelta(weeks=weeks)
    return latest[["segment", "base_price"]].assign(date=day)


def units_at(curves, cost=0.0):
    return (curves["size"] * expit(curves["a"] + curves["b"] * cost)).to_numpy()


def assert_usable(curves):
    assert np.isfinite(curves[["size", "a", "b", "lowest_seen", "highest_seen"]]).all(axis=None)
    assert (curves["size"] >= 0).all()
    assert (curves["b"] > 0).all()
    assert (curves["elasticity"] < 0).all()
    assert (curves["lowest_seen"] <= 0).all()
    assert (curves["highest_seen"] >= 0).all()
    assert not ((curves["b_low"] > curves["b"]) | (curves["b_high"] < curves["b"])).any()
