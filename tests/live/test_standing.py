"""Green is a claim, and every breach has a notice."""

from datetime import UTC, datetime

import pytest

from alloc_lib.report.attention import Schedule, standing_of
from alloc_lib.report.week import week_of
from tests.command import alloc, alloc_json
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
    notices,
    plan,
    readjust,
    sales_on,
    sell,
    status,
)
from tests.shop import WEEK, days, markdown

pytestmark = pytest.mark.slow


def test_the_shops_that_have_reported_count_at_once(weekly):
    plan(weekly)
    sold = deliver(weekly, sales_on(weekly, WEEK, 2.2).query("store < '004'"))
    plan(weekly, NEXT_WEEK)
    found = status(weekly)
    assert (found["spent"], found["verdict"]) == (pytest.approx(markdown(sold)), "Over budget")
    assert "has already spent" in notices(weekly, "overrun")


def test_a_week_is_not_green_while_one_shop_is_silent(weekly):
    plan(weekly)
    deliver(weekly, sales_on(weekly, WEEK, 0.8).query("store != '003'"))
    plan(weekly, NEXT_WEEK)
    assert status(weekly)["verdict"] == "Sales are missing"


def test_nor_while_some_shops_daily_rows_break_off_in_it(weekly_on_days):
    shop = weekly_on_days
    planned = plan(shop)["expected_spend"]
    sell(shop, MONDAY, TUESDAY, demand=0.8)
    deliver(
        shop, *(sales_on(shop, WEEK + days(n), 0.8).query("store < '004'") for n in range(2, 7))
    )
    plan(shop, NEXT_WEEK)
    found = status(shop)
    assert found["verdict"] == "Sales are missing"
    assert found["projected"] - found["spent"] == pytest.approx(planned * 2 / 7)


def test_a_week_that_no_run_has_settled_is_not_green_once_its_sales_are_due(weekly):
    plan(weekly)

    def level(day):
        week = week_of(weekly.campaign, weekly.store, WEEK)
        now = datetime(day.year, day.month, day.day, 12, tzinfo=UTC)
        return standing_of(week, weekly.store, now, Schedule()).verdict.level

    assert [level(SUNDAY), level(NEXT_WEEK)] == ["good", "warn"]


def test_a_week_that_was_due_prices_and_got_none_is_not_green(weekly):
    sell(weekly, WEEK)
    plan(weekly)
    assert status(weekly)["verdict"] == "No live prices"


def test_discounts_that_never_reached_the_tills_are_not_green(weekly):
    plan(weekly)
    deliver(weekly, weekly.trade(WEEK, weekly.segments["base_price"]))
    assert status(weekly, settle=True)["verdict"] == "Prices not loaded"


def test_a_dry_run_of_next_week_changes_no_verdict(daily):
    plan(daily)
    sell(daily, MONDAY)
    readjust(daily, TUESDAY)
    alloc_json("plan", daily.file, "--week", NEXT_WEEK, "--dry-run")
    assert status(daily)["verdict"] == "On track"


def test_a_rule_that_was_edited_since_the_plan_is_not_green(weekly):
    plan(weekly)
    weekly.configure(budget={"weekly": 700})
    assert status(weekly)["verdict"] == "Not replanned"


def test_a_broken_group_cap(weekly):
    weekly.configure(budget={"weekly": 1e6, "group_caps": {"city": {"York": 300}}})
    plan(weekly)
    york = markdown(sell(weekly, WEEK, demand=1.5).query("city == 'York'"))
    plan(weekly, NEXT_WEEK)
    assert f"spent {york:,.2f}, over its cap for city York of 300.00" in notices(weekly, "overrun")
    assert status(weekly)["verdict"] == "Over a group's cap"


@pytest.mark.parametrize(
    ("demand", "verdict"), [(0.7, "Short of its floor"), (1.3, "Ended above its floor")]
)
def test_a_profit_floor_is_judged_on_the_profit_made(weekly, demand, verdict):
    weekly.configure(budget={"weekly": None, "min_profit": 6000})
    plan(weekly)
    sold = sell(weekly, WEEK, demand=demand)
    profit = (sold["price"] - sold["unit_cost"]) @ sold["units"]
    assert status(weekly, settle=True)["verdict"] == verdict
    assert (f"made a profit of {profit:,.2f}" in notices(weekly, "floor_missed")) == (demand < 1)


def test_an_overrun_is_noted_whatever_the_timing_keys(daily):
    daily.configure(plan_ahead_days=2, data_lag_days=1)
    plan(daily)
    sell(daily, MONDAY, TUESDAY, WEDNESDAY, THURSDAY, demand=0.9)
    plan(daily, NEXT_WEEK)
    sell(daily, FRIDAY, SATURDAY, SUNDAY, demand=2)
    readjust(daily, NEXT_WEEK + days(3))
    assert f"The week of {WEEK} spent" in notices(daily, "overrun")


def test_a_revision_that_changed_no_price_has_a_report(daily):
    daily.configure(budget={"weekly": 0})
    readjust(daily, MONDAY)
    assert alloc("report", daily.file, "--week", WEEK).status == 0
