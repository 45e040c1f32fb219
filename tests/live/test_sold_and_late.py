"""A period is judged by its substance: stray rows do not sell it, nor does less make it late."""

import pandas as pd
import pytest

from alloc_lib.history import inspect_history, load_history
from tests.command import alloc_json, refusal
from tests.live.commands import (
    FRIDAY,
    MONDAY,
    NEXT_WEEK,
    SATURDAY,
    SUNDAY,
    THURSDAY,
    TUESDAY,
    WEDNESDAY,
    deliver,
    has_discounts,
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


def pre_order(shop, day):
    return deliver(shop, shop.trade(day, shop.segments["base_price"]).head(1))


def test_a_pre_order_does_not_freeze_its_day(daily):
    pre_order(daily, TUESDAY)
    readjust(daily, MONDAY)
    assert has_discounts(daily, TUESDAY)
    daily.configure(budget={"weekly": 0})
    readjust(daily, MONDAY)
    assert not has_discounts(daily, TUESDAY)


def test_advance_sales_of_every_product_do_not_close_the_days_before_them(daily):
    deliver(daily, daily.trade(SATURDAY, demand=0.1))
    readjust(daily, MONDAY)
    assert has_discounts(daily, MONDAY)
    assert has_discounts(daily, SATURDAY)


def test_nor_does_settling_take_them_for_the_days_trade(daily):
    plan(daily)
    deliver(daily, *(daily.trade(WEEK + days(step), demand=0.02) for step in range(7)))
    assert status(daily, settle=True)["verdict"] == "On track"
    assert alloc_json("stop", daily.file)["stopped_from"] == str(MONDAY)


def test_a_range_that_shrinks_to_a_few_rows_is_not_stray_for_ever(daily_shop):
    rows = daily_shop.rows
    daily_shop.save(rows[(rows["date"] < "2024-11-25") | (rows["store"] == "000")])
    assert load_history(daily_shop.campaign).rows["date"].max().date() == WEEK - days(1)


@pytest.mark.parametrize("kind", ["weekly", "weekly_on_days"])
def test_a_pre_order_does_not_cost_a_week_its_export(request, kind):
    shop = request.getfixturevalue(kind)
    pre_order(shop, THURSDAY)
    assert "1 row dated after 2024-12-29" in alloc_json("validate", shop.file)["notes"][0]
    assert plan(shop)["export"]
    assert has_discounts(shop, MONDAY)


def test_a_day_is_sold_once_one_shop_of_several_has_reported_it(tmp_path, home):
    shop = Shop(tmp_path, "day")
    shop.configure(live_from=WEEK)
    deliver(shop, shop.trade(MONDAY).query("store == '000'"))
    plan(shop)
    assert shop.exported()["date"].min() == str(TUESDAY)


def test_a_weekly_plan_that_is_a_day_late_is_live_for_the_days_left(weekly_on_days):
    shop = weekly_on_days
    deliver(shop, shop.trade(MONDAY))  # with the shop's own deals
    whole_week = plan(shop)["expected_spend"]
    assert set(zip(shop.exported()["date"], shop.exported()["last_date"], strict=True)) == {
        (str(TUESDAY), str(SUNDAY))
    }
    assert shop.exported()["expected_spend"].sum() == pytest.approx(whole_week * 6 / 7)
    sold = sell(shop, *(TUESDAY + days(step) for step in range(6)))
    assert status(shop, settle=True)["spent"] == pytest.approx(markdown(sold))


class TestSmallerRange:
    def test_a_delisted_product_is_not_late_and_gives_up_its_money(self, weekly):
        plan(weekly)
        for week in (WEEK, NEXT_WEEK, NEXT_WEEK + days(7)):
            deliver(weekly, sales_on(weekly, week, 0.9).query("product != 'P3'"))
            assert plan(weekly, week + days(7))["expected_spend"] > 1000
            assert "P3" not in set(weekly.exported(week + days(7))["product"])
        assert notices(weekly, "stale_data") == ""
        assert "6 products stopped selling" in notices(weekly, "no_sales")
        assert status(weekly)["verdict"] == "Ended within budget"

    def test_at_first_its_rows_may_only_be_late(self, weekly):
        weekly.configure(budget={"carry_over": True})
        plan(weekly)
        spent = markdown(deliver(weekly, sales_on(weekly, WEEK, 1.2).query("product != 'P1'")))
        assert spent < 1500 > plan(weekly, NEXT_WEEK)["limit"]
        assert status(weekly)["verdict"] == "Sales are missing"

    def test_an_accepted_week_still_awaits_its_late_shops(self, weekly):
        weekly.configure(validation={"accepted": {WEEK: "New Year rush"}})
        plan(weekly)
        deliver(weekly, sales_on(weekly, WEEK, 0.8).query("store < '004'"))
        plan(weekly, NEXT_WEEK)
        assert status(weekly)["verdict"] == "Sales are missing"

    def test_in_mid_week_too(self, tmp_path, home):
        shop = Shop(tmp_path, "day")
        shop.configure(live_from=WEEK)
        plan(shop)
        sold = deliver(
            shop, *(sales_on(shop, WEEK + days(n)).query("product != 'P3'") for n in range(3))
        )
        result = readjust(shop, THURSDAY)
        assert (result["spent"], result["unsettled"]) == (pytest.approx(markdown(sold)), 0)
        assert prices_on(shop, FRIDAY).query("product == 'P3'")["cost"].max() == 0

    def test_scattered_products_are_off_sale_after_a_week(self, weekly):
        gone = weekly.segments.index % 5 == 0
        deliver(weekly, *(weekly.trade(week)[~gone] for week in (WEEK, NEXT_WEEK)))
        assert plan(weekly, NEXT_WEEK + days(7))["segments"] == (~gone).sum()

    def test_silent_shops_are_awaited_until_the_week_is_accepted(self, weekly):
        plan(weekly)
        for week in (WEEK, NEXT_WEEK):
            deliver(weekly, sales_on(weekly, week).query("store < '004'"))
        third = NEXT_WEEK + days(7)
        assert f'{WEEK} = "the reason"' in refusal("plan", weekly.file, "--week", third)
        weekly.configure(validation={"accepted": {WEEK: "Two shops closed down"}})
        assert plan(weekly, third)["segments"] == 16
        assert status(weekly)["verdict"] == "Ended within budget"


class TestClosedDay:
    def test_it_is_not_late_once_the_feed_has_gone_past_it(self, daily):
        readjust(daily, MONDAY)
        sold = sell(daily, MONDAY, WEDNESDAY, THURSDAY)
        result = readjust(daily, FRIDAY)
        assert (result["spent"], result["unsettled"]) == (pytest.approx(markdown(sold)), 0)
        assert status(daily)["verdict"] == "On track"
        assert f"{TUESDAY} has no sales, and is taken as closed" in notices(daily, "no_sales")

    def test_its_money_is_not_spent_again_unless_the_closure_is_confirmed(self, daily):
        plan(daily)
        lost = pd.concat([sales_on(daily, TUESDAY), sales_on(daily, WEDNESDAY)])
        spent = markdown(sell(daily, MONDAY, THURSDAY, FRIDAY))
        assert readjust(daily, SATURDAY)["expected_spend"] + spent + markdown(lost) < 3500
        daily.configure(validation={"accepted": {WEEK: "Closed for two days"}})
        assert readjust(daily, SATURDAY)["expected_spend"] + spent + markdown(lost) > 4000

    def test_its_sales_are_charged_if_they_come_after_all(self, daily):
        plan(daily)
        tuesday, sold = sales_on(daily, TUESDAY), sell(daily, MONDAY, WEDNESDAY, THURSDAY)
        readjust(daily, FRIDAY)
        deliver(daily, tuesday)
        assert readjust(daily, FRIDAY)["spent"] == pytest.approx(markdown(sold) + markdown(tuesday))

    @pytest.mark.parametrize("sign", ["later sales", "accepted"])
    def test_it_does_not_drop_its_week(self, weekly_on_days, sign):
        shop = weekly_on_days
        shop.save(shop.rows[shop.rows["date"] != str(WEEK - days(1))])
        if sign == "accepted":
            shop.configure(validation={"accepted": {WEEK - days(7): "Closed on Sunday"}})
        else:
            deliver(shop, shop.trade(MONDAY))
        found = inspect_history(shop.campaign, cutoff=WEEK)
        assert (found.notes, found.late_from) == ([], None)
        assert found.history.rows["date"].max().date() == WEEK - days(7)
