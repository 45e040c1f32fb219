import pandas as pd
import pytest

from benchmarks.habits.tally import tally


def test_the_tally_of_a_calendar_worked_by_hand():
    calendar = {"a": [8, 8, 8, 10], "b": [10, 9, 10, 10], "c": [7, 10, 10, 5]}
    rows = pd.DataFrame(
        {"key": key, "date": date, "price": price, "base_price": 10, "family": key < "c"}
        for key, prices in calendar.items()
        for date, price in zip(
            pd.date_range("2025-01-06", periods=4, freq="7D"), prices, strict=True
        )
    )
    rows["on_deal"] = rows["price"] < 10
    is_before = rows["date"] == "2025-01-06"
    found = tally(rows[~is_before], rows[is_before], together=["family"], within=[])
    assert list(found.values()) == pytest.approx([400 / 9, 200 / 3, 50, 100, 10, 25, 3, 5 / 3])
