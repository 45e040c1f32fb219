from datetime import date

import numpy as np
import pandas as pd
import pytest

from alloc_lib.errors import DataError
from alloc_lib.experiment.panel import read_panel
from tests.experiment import made_up

ROWS = pd.DataFrame(
    {
        "unit": ["x", "x", "y"],
        "date": ["2024-01-01", "2024-01-01", "2024-01-02"],
        "units": [1, 3, 5],
    }
)


def test_rows_of_one_unit_and_date_are_summed_and_their_discounts_weighted():
    panel = read_panel(ROWS.assign(discount=[0.4, 0, None], spend=[2, 0, 1]))
    np.testing.assert_equal(panel.sales, [[4, np.nan], [np.nan, 5]])
    np.testing.assert_equal(panel.values["spend"], [[2, np.nan], [np.nan, 1]])
    np.testing.assert_allclose(panel.values["discount"], [[0.1, np.nan], [np.nan, np.nan]])


@pytest.mark.parametrize(
    "dates",
    [
        [date(2024, 1, 1), date(2024, 1, 1), date(2024, 1, 2)],
        ["2024-01-01T09:00", "2024-01-01 23:30:00", "2024-01-02"],
        pd.to_datetime(ROWS["date"]).dt.tz_localize("Asia/Tokyo"),
        np.array(ROWS["date"], "datetime64[D]"),
    ],
)
def test_dates_of_any_kind_name_the_same_days(dates):
    assert read_panel(ROWS.assign(date=dates)).days.tolist() == [19723, 19724]


@pytest.mark.parametrize("step", [1, 7])
def test_the_spacing_is_found_despite_a_missing_period(step):
    history = made_up.history(step=step)
    assert read_panel(history[history["date"] != made_up.START]).period_days == step


def test_zero_is_a_closure_for_a_busy_unit_and_a_slow_day_for_a_small_one():
    rows = {"unit": list("aabb"), "date": ["2024-01-01", "2024-01-02"] * 2, "units": [90, 0, 2, 0]}
    assert read_panel(pd.DataFrame(rows)).trading().tolist() == [[True, False], [True, True]]


@pytest.mark.parametrize(
    ("history", "message"),
    [
        ([1, 2], "of type list"),
        (ROWS.drop(columns="units"), "no column units"),
        (ROWS[:0], "no rows"),
        (ROWS.assign(unit=["x", None, "y"]), "1 rows .* no `unit`"),
        (ROWS.assign(date="03/04/2024"), "03/04/2024.*not a date"),
        (ROWS.assign(date=20240304), "not a date"),
        (ROWS.assign(date=pd.NaT), "not a date"),
        (ROWS.assign(units=[1, 2, "many"]), "'many' for unit y on 2024-01-02"),
        (ROWS.assign(units=np.inf), "finite number"),
        (ROWS.assign(discount=20), "0.2 for 20% off"),
        (ROWS.assign(date=["2024-01-01", "2024-02-01", "2024-03-01"]), "neither daily nor weekly"),
    ],
)
def test_a_bad_history_is_refused_with_its_cause(history, message):
    with pytest.raises(DataError, match=message):
        read_panel(history)
