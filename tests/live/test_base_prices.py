"""A base price belongs to the product: our own prices never become one, and real changes do."""

import numpy as np
import pandas as pd
import pytest

from alloc_lib.history import load_history
from alloc_lib.history.offers import offers_of_week
from tests.command import alloc_json
from tests.live.commands import (
    FRIDAY,
    MONDAY,
    NEXT_WEEK,
    SUNDAY,
    THURSDAY,
    TUESDAY,
    WEDNESDAY,
    deliver,
    notices,
    plan,
    prices_on,
    readjust,
    sales_on,
    sell,
    status,
)
from tests.shop import WEEK, Shop, days, markdown

pytestmark = pytest.mark.slow


def exported_bases(shop, day):
    return prices_on(shop, day)["exported_base"].tolist()


def reprice(shop, product, price):
    shop.segments.loc[shop.segments["product"] == product, "base_price"] = price


@pytest.mark.parametrize("same_file", [True, False], ids=["same file", "a copy, keyed otherwise"])
def test_a_successor_does_not_take_our_discounts_for_base_prices(weekly, same_file):
    shop, weeks = weekly, [WEEK + days(7 * number) for number in range(12)]
    shop.configure(data={"base_price": None}, budget={"weekly": 1e6})
    for week in weeks[:-1]:
        plan(shop, week)
        sell(shop, week)
    bases = exported_bases(shop, WEEK)
    if not same_file:
        shop.rows.to_csv(shop.folder / "copy.csv", index=False)
        shop.configure(data={"path": "copy.csv", "segment": ["product", "store"]})
    shop.configure(name="successor", live_from=weeks[-1])
    plan(shop, weeks[-1])
    assert exported_bases(shop, weeks[-1]) == bases


@pytest.mark.parametrize("shops", [6, 2], ids=["everywhere", "in two shops"])
@pytest.mark.parametrize("weeks_behind", [0, 1], ids=["at once", "a week later"])
def test_a_base_column_that_echoes_our_price_does_not_compound(weekly, weeks_behind, shops):
    shop, loaded = weekly, [weekly.segments["base_price"].to_numpy()]
    for week in (WEEK + days(7 * number) for number in range(4)):
        shop.configure(budget={"weekly": 1500 + 200 * len(loaded)})
        plan(shop, week)
        assert exported_bases(shop, week) == shop.segments["base_price"].tolist()
        sold = sales_on(shop, week)
        loaded.append(sold["price"].to_numpy())
        shown = sold["base_price"].mask(sold["store"] < f"00{shops}", loaded[-1 - weeks_behind])
        deliver(shop, sold.assign(base_price=shown))
    assert status(shop, week, settle=True)["spent"] == pytest.approx(markdown(sold))


def test_a_second_rise_is_not_undone_by_a_plan_that_knew_only_of_the_first(weekly):
    pin = {"where": {"product": "P0"}, "price": 2.99}
    shop, bases = weekly, []
    shop.configure(data={"base_price": None}, data_lag_days=2, prices={"pin": [pin]})
    for number, risen in enumerate([3.69, 4.19, None, None, None]):
        plan(shop, week := WEEK + days(7 * number))
        bases.append(exported_bases(shop, week)[0])
        sold = sales_on(shop, week)
        if risen:
            sold.loc[sold["product"] == "P0", "price"] = risen
        deliver(shop, sold)
    assert bases == [3.29, 3.29, 3.69, 4.19, 4.19]


def test_an_echo_of_an_export_that_was_replaced_is_ours_too(daily):
    readjust(daily, MONDAY)
    monday, tuesday = sales_on(daily, MONDAY, 1.5), sales_on(daily, TUESDAY)
    deliver(daily, monday.assign(base_price=monday["price"]))
    readjust(daily, TUESDAY)
    assert prices_on(daily, TUESDAY)["price"].tolist() != tuesday["price"].tolist()
    deliver(daily, tuesday.assign(base_price=tuesday["price"]))
    assert readjust(daily, WEDNESDAY)["spent"] == pytest.approx(
        markdown(monday) + markdown(tuesday)
    )
    assert exported_bases(daily, WEDNESDAY) == daily.segments["base_price"].tolist()


@pytest.mark.parametrize("price", [2.99, 6.49], ids=["cut", "rise"])
@pytest.mark.parametrize("listed", [False, True], ids=["", "over a price list"])
def test_a_change_in_mid_week_is_charged_and_priced_on(daily, price, listed):
    if listed:
        daily.segments[["store", "product", "base_price"]].to_csv(daily.folder / "list.csv")
        daily.configure(prices={"price_list": "list.csv"})
    readjust(daily, MONDAY)
    reprice(daily, "P1", price)
    sold = sales_on(daily, MONDAY)
    sold = deliver(daily, sold.assign(price=sold[["price", "base_price"]].min(axis=1)))
    assert readjust(daily, TUESDAY)["spent"] == pytest.approx(markdown(sold))
    daily.configure(data_lag_days=6)
    plan(daily, NEXT_WEEK)
    for day in (TUESDAY, SUNDAY, NEXT_WEEK):
        assert exported_bases(daily, day) == daily.segments["base_price"].tolist()
        assert (prices_on(daily, day)["price"] <= daily.segments["base_price"]).all()
    assert "6 segments had a base price other" in notices(daily, "base_price_changed")


def test_a_clearance_that_two_days_show_is_no_slip(daily):
    plan(daily)
    daily.segments.loc[1, "base_price"] = 1.59
    sold = pd.concat([sales_on(daily, MONDAY), sales_on(daily, TUESDAY)], ignore_index=True)
    sold = deliver(daily, sold.assign(price=sold[["price", "base_price"]].min(axis=1)))
    assert readjust(daily, WEDNESDAY)["spent"] == pytest.approx(markdown(sold))
    assert exported_bases(daily, SUNDAY)[1] == 1.59


def test_a_price_list_announces_a_change_in_mid_week(daily):
    readjust(daily, MONDAY)
    sell(daily, MONDAY)
    (daily.folder / "list.csv").write_text(f"store,product,date,base_price\n000,P0,{FRIDAY},2.5\n")
    daily.configure(prices={"price_list": "list.csv"})
    readjust(daily, TUESDAY)
    assert [exported_bases(daily, day)[0] for day in (THURSDAY, FRIDAY)] == [3.29, 2.5]


@pytest.mark.parametrize("before_going_live", [False, True])
def test_our_export_does_not_undo_a_rise_in_an_inferred_base_price(weekly, before_going_live):
    shop = weekly
    shop.configure(data={"base_price": None}, live_from=WEEK + days(7 * before_going_live))
    plan(shop)
    is_dearer = shop.segments["product"] == "P0"
    sold = sales_on(shop, WEEK)
    deliver(shop, sold.assign(price=sold["price"].mask(is_dearer, 3.79)))
    for week in (NEXT_WEEK, NEXT_WEEK + days(7)):
        plan(shop, week)
        assert set(prices_on(shop, week)["exported_base"][is_dearer]) == {3.79}
        sell(shop, week)


@pytest.mark.parametrize("column", [None, "base_price"], ids=["inferred", "echoed"])
def test_a_rise_between_the_first_plan_and_its_week_is_not_lost(weekly, column):
    shop = weekly
    shop.configure(data={"base_price": column}, live_from=NEXT_WEEK, plan_ahead_days=1)
    plan(shop, NEXT_WEEK)
    reprice(shop, "P3", 9.99)
    sell(shop, WEEK)
    sold = sales_on(shop, NEXT_WEEK)
    deliver(shop, sold.assign(base_price=sold["price"]))
    plan(shop, NEXT_WEEK + days(14))
    assert exported_bases(shop, NEXT_WEEK + days(14))[-1] == 9.99


def test_a_rise_in_a_week_of_daily_rows_is_not_averaged_with_its_other_days(weekly_on_days):
    shop = weekly_on_days
    rows = shop.rows.assign(price=shop.rows["base_price"])
    rows.loc[rows["date"] >= "2024-12-27", "price"] += 0.5
    shop.save(rows)
    campaign = shop.configure(data={"base_price": None})
    assert set(offers_of_week(campaign, load_history(campaign), WEEK).frame["base_price"]) == {
        3.79,
        5.79,
    }


def test_one_stray_price_is_no_rise(shop):
    shop.rows.loc[len(shop.rows) - 1, "price"] = 11.0
    shop.save(shop.rows)
    campaign = shop.configure(data={"base_price": None})
    assert (
        offers_of_week(campaign, load_history(campaign), WEEK).frame["base_price"].iloc[-1] == 9.29
    )


def test_a_lower_price_is_an_inferred_cut_only_once_it_outlasts_ours(weekly):
    shop, bases = weekly, []
    shop.configure(data={"base_price": None})
    for number in range(5):
        week = WEEK + days(7 * number)
        shop.configure(budget={"weekly": 900 + 300 * (number % 2)})
        plan(shop, week)
        bases.append(exported_bases(shop, week)[-1])
        sold = sales_on(shop, week)
        deliver(shop, sold.assign(price=[*sold["price"][:-1], 5.99]))
    assert bases == [9.29] * 4 + [5.99]


@pytest.mark.parametrize("missing_rows", ["unknown", "zero"])
def test_slow_sellers_take_a_new_base_price_on_every_weekday(tmp_path, home, missing_rows):
    shop = Shop(tmp_path, "day", stores=20, products=2)
    rows, changed_on = shop.rows, (WEEK - days(10)).isoformat()
    rows.loc[rows["date"] >= changed_on, ["base_price", "price"]] += 0.5
    rows = rows[np.random.default_rng(0).random(len(rows)) < 0.3]
    shop.save(rows)
    campaign = shop.configure(data={"missing_rows": missing_rows})
    offers = offers_of_week(campaign, load_history(campaign), WEEK).frame
    latest = rows.groupby(["store", "product"])["base_price"].last().round(2)
    shown = offers.join(latest.rename("shown"), on=["label:store", "label:product"])
    assert shown["base_price"].tolist() == shown["shown"].tolist()


def test_a_weekday_price_rise_leaves_the_weekend_tariff_alone(daily_shop):
    rows = daily_shop.rows
    is_weekend = pd.to_datetime(rows["date"]).dt.day_of_week > 4
    rows.loc[is_weekend, "base_price"] += 1
    rows.loc[~is_weekend & (rows["date"] >= "2024-12-26"), "base_price"] += 0.2
    daily_shop.save(rows)
    offers = offers_of_week(daily_shop.campaign, load_history(daily_shop.campaign), WEEK).frame
    assert offers["base_price"][offers["key"] == '["000","P0"]'].tolist() == [3.49] * 5 + [4.29] * 2


@pytest.mark.parametrize("echoes", [True, False])
def test_a_partly_live_week_with_the_shops_own_deal_keeps_its_base_price(weekly, echoes):
    """A week's one row mixes our discount, which the feed may echo, with the shop's own."""
    regular = weekly.segments["base_price"]
    plan(weekly)
    sold = sales_on(weekly, WEEK)
    deliver(weekly, sold.assign(base_price=sold["price"]) if echoes else sold)
    plan(weekly, NEXT_WEEK)
    ours = prices_on(weekly, NEXT_WEEK)["price"]
    alloc_json("stop", weekly.file, "--from", NEXT_WEEK + days(3))
    alloc_json("resume", weekly.file, "--from", NEXT_WEEK + days(7))
    # Where the feed does not echo, a lower base price is a real cut.
    shown = ((3 * ours + 4 * regular) / 7).round(2)
    deliver(weekly, weekly.trade(NEXT_WEEK, (0.95 * shown).round(2)).assign(base_price=shown))
    plan(weekly, NEXT_WEEK + days(7))
    assert exported_bases(weekly, NEXT_WEEK + days(7)) == (regular if echoes else shown).tolist()


def test_a_discount_of_one_tick_in_a_partly_live_week_is_charged_though_the_feed_echoes(weekly):
    regular = weekly.segments["base_price"]
    pins = [
        {"where": {"product": product}, "price": round(price - 0.01, 2)}
        for product, price in regular.groupby(weekly.segments["product"]).first().items()
    ]
    weekly.configure(prices={"pin": pins})
    plan(weekly)
    alloc_json("stop", weekly.file, "--from", WEEK + days(3))
    alloc_json("resume", weekly.file, "--from", NEXT_WEEK)
    mean = regular - 0.01 * 3 / 7
    sold = weekly.trade(WEEK, mean).assign(price=mean, base_price=mean)
    deliver(weekly, sold)
    plan(weekly, NEXT_WEEK)
    assert status(weekly)["spent"] == pytest.approx(sold["units"].sum() * 0.01 * 3 / 7, abs=0.01)
    ours = prices_on(weekly, NEXT_WEEK)["price"]
    sold = deliver(weekly, sales_on(weekly, NEXT_WEEK).assign(base_price=ours))
    spent = status(weekly, NEXT_WEEK, settle=True)["spent"]
    assert spent == pytest.approx(sold["units"].sum() * 0.01, abs=0.01)
