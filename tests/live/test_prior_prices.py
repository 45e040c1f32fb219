"""`prior_price` in the export, on a shop whose past is at base price unless a test says so."""

import numpy as np
import pandas as pd
import pytest

from alloc_lib.store.pruning import prune
from alloc_lib.store.tables import prior_prices
from tests.command import alloc_json
from tests.live.commands import (
    MONDAY,
    NEXT_WEEK,
    SATURDAY,
    SUNDAY,
    THURSDAY,
    TUESDAY,
    plan,
    readjust,
    sell,
)
from tests.shop import WEEK, Shop, days

TEA = {"store": "000", "product": "P0"}
BASE = 3.29


def is_tea(rows):
    return (rows["store"] == "000") & (rows["product"] == "P0")


def past(shop, *deals):
    """Each deal is its first and last day, counted back from `WEEK`, and its price."""
    rows = shop.rows.copy()
    back = (pd.Timestamp(WEEK) - pd.to_datetime(rows["date"])).dt.days
    rows.loc[is_tea(rows), "price"] = BASE
    for first, last, price in deals:
        rows.loc[is_tea(rows) & back.between(last, first), "price"] = price
    shop.save(rows)


def pin(shop, price):
    shop.configure(prices={"pin": [{"where": TEA, "price": price}]})


def figures(shop, week=WEEK):
    """Tea's, row by row, with 0 for a blank."""
    exported = shop.exported(week)
    return exported.loc[is_tea(exported), "prior_price"].fillna(0).tolist()


def week_at(shop, week, price):
    pin(shop, price)
    plan(shop, week)
    return figures(shop, week)


@pytest.mark.parametrize(
    ("deals", "figure"),
    [
        pytest.param([(35, 35, 2.5)], 2.5, id="a week that straddles the 30 days"),
        pytest.param([(42, 42, 2.5)], BASE, id="a week before them"),
        pytest.param([(14, 7, 2.4), (49, 49, 3.0), (56, 56, 2.0)], 3.0, id="a deal under way"),
        pytest.param([(99, 1, 3.1)], 3.1, id="a price that was always under the base price"),
    ],
)
def test_the_shops_own_deals_count(weekly, deals, figure):
    past(weekly, *deals)
    assert week_at(weekly, WEEK, 2.79) == [figure]


@pytest.mark.parametrize(("back", "figure"), [(30, 2.5), (31, BASE)])
def test_daily_rows_show_a_deal_of_one_day_at_either_grain(either, back, figure):
    past(either, (back, back, 2.5))
    assert set(week_at(either, WEEK, 2.79)) == {figure}


def test_it_stays_while_a_discount_runs_and_deepens_and_starts_afresh_after_a_rest(weekly):
    past(weekly, (28, 28, 3.0))
    found = []
    for number, price in enumerate([2.9, 2.8, *[2.5] * 4, BASE, 2.9]):
        week = WEEK + days(7 * number)
        found += week_at(weekly, week, price)
        sell(weekly, week)
        prune(weekly.store.database, "shop", week)
    assert found == [3.0] * 6 + [0, 2.5]


def test_every_row_of_a_daily_plan_looks_back_over_the_days_before_it(daily):
    daily.configure(prices={"endings": [0.49, 0.99]}, budget={"weekly": 2000})
    plan(daily)
    exported = daily.exported()
    assert exported.columns[-3:].tolist() == ["last_date", "revision", "prior_price"]
    restarts = 0
    for _, rows in pd.concat([daily.rows, exported]).groupby(["store", "product"]):
        price, is_deal = rows["price"].to_numpy(), (rows["price"] < rows["base_price"]).to_numpy()
        expected = np.full(len(rows), np.nan)
        for day in np.flatnonzero(is_deal[-7:]) + len(rows) - 7:
            began = np.flatnonzero(~is_deal[:day])[-1] + 1
            expected[day] = price[began - 30 : began].min()
            restarts += began > len(rows) - 7
        np.testing.assert_equal(rows["prior_price"].to_numpy(), expected)
    assert restarts > 3


def test_readjustments_keep_it_though_they_read_few_weeks(tmp_path, home):
    shop = Shop(tmp_path, "day", products=2, weeks=18)
    shop.configure(live_from=WEEK)
    past(shop, (70, 1, 2.9), (90, 90, 3.1))
    pin(shop, 2.79)
    plan(shop)
    for day in (MONDAY, TUESDAY):
        readjust(shop, day)
        assert figures(shop) == [3.1] * 7
        sell(shop, day)


def test_a_day_on_which_shops_never_open_does_not_end_a_discount(daily):
    past(daily)
    daily.save(daily.rows[pd.to_datetime(daily.rows["date"]).dt.day_of_week != 2])
    assert week_at(daily, WEEK, 2.79) == [BASE] * 6


def test_prices_whose_sales_have_not_come_count_under_a_successors_name_too(weekly):
    past(weekly)
    weekly.configure(data_lag_days=14, ends_on=SUNDAY)
    week_at(weekly, WEEK, 2.5)
    weekly.configure(name="next", live_from=NEXT_WEEK + days(7), ends_on=None)
    assert week_at(weekly, NEXT_WEEK + days(7), 2.9) == [2.5]


def test_a_successor_keeps_the_figure_of_a_discount_that_began_long_ago(tmp_path, home):
    shop = Shop(tmp_path, "week", weeks=18)
    past(shop, (91, 1, 2.9))
    shop.configure(live_from=WEEK, ends_on=SUNDAY)
    assert week_at(shop, WEEK, 2.5) == [BASE]
    sell(shop, WEEK)
    shop.configure(name="next", live_from=NEXT_WEEK, ends_on=None)
    assert week_at(shop, NEXT_WEEK, 2.5) == [BASE]


def test_late_sales_can_lower_the_figure_of_a_discount_that_has_just_begun(weekly):
    past(weekly)
    assert week_at(weekly, WEEK, 2.79) == [BASE]
    past(weekly, (14, 14, 3.0))
    sell(weekly, WEEK)
    assert week_at(weekly, NEXT_WEEK, 2.79) == [3.0]
    assert figures(weekly) == [BASE]


def test_a_new_base_price_is_no_prior_price_and_a_new_product_has_none(weekly):
    past(weekly)
    (weekly.folder / "list.csv").write_text("store,product,base_price\n000,P0,3.99\n000,new,5\n")
    pins = [{"where": TEA, "price": 3.49}, {"where": {"product": "new"}, "price": 4.5}]
    weekly.configure(prices={"price_list": "list.csv", "pin": pins})
    plan(weekly)
    assert figures(weekly) == [BASE]
    assert weekly.exported().query("product == 'new'")["prior_price"].isna().tolist() == [True]


def test_a_stop_ends_a_discount_and_next_weeks_export_follows(weekly_on_days):
    shop = weekly_on_days
    past(shop)
    shop.configure(plan_ahead_days=5)
    week_at(shop, WEEK, 2.5)
    sell(shop, MONDAY, TUESDAY)
    assert week_at(shop, NEXT_WEEK, 2.5) == [BASE]
    alloc_json("stop", shop.file, "--from", THURSDAY)
    alloc_json("resume", shop.file, "--from", SATURDAY)
    assert figures(shop) == [BASE, 0, 2.5]
    assert figures(shop, NEXT_WEEK) == [2.5]


def test_discounts_that_an_earlier_release_exported_get_theirs(weekly):
    past(weekly, (28, 28, 3.0))
    week_at(weekly, WEEK, 2.5)
    sell(weekly, WEEK)
    with weekly.store.database.transaction(write=True) as connection:
        connection.execute(prior_prices.delete())
    assert week_at(weekly, NEXT_WEEK, 2.5) == [3.0]
