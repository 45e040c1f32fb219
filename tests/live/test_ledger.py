"""The ledger is what really happened, and every way to publish keeps the limits."""

import numpy as np
import pandas as pd
import pytest

from alloc_lib.errors import CheckError
from alloc_lib.steps.publish import publish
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
    scheduled_run,
    sell,
    status,
)
from tests.shop import WEEK, Shop, days, markdown

pytestmark = pytest.mark.slow


def test_goods_given_away_are_charged(weekly):
    plan(weekly)
    sold = sales_on(weekly, WEEK, 0.8)
    sold = deliver(weekly, sold.assign(price=[*sold["price"][:-1], 0.0]))
    plan(weekly, NEXT_WEEK)
    found = status(weekly)
    assert (found["spent"], found["verdict"]) == (pytest.approx(markdown(sold)), "Over budget")


def test_rows_with_blanks_are_charged_by_the_plan_and_a_duplicate_is_not(weekly):
    plan(weekly)
    sold = sales_on(weekly, WEEK)
    damaged = sold.copy()
    damaged.loc[23, "price"] = damaged.loc[22, "base_price"] = np.nan
    deliver(weekly, damaged, sold.loc[[19]])
    assert status(weekly, settle=True)["spent"] == pytest.approx(markdown(sold))


def test_a_row_with_unreadable_units_counts_as_forecast_and_is_not_green(weekly):
    plan(weekly)
    sold = sales_on(weekly, WEEK, 0.8)
    deliver(weekly, sold.assign(units=[*sold["units"][:-1], "many"]))
    found, forecast = status(weekly, settle=True), weekly.exported()["expected_spend"].iloc[-1]
    assert found["projected"] == pytest.approx(markdown(sold[:-1]) + forecast)
    assert found["verdict"] == "Sales are missing"


def test_such_a_row_does_not_hide_its_segments_other_sales_from_the_readjustment(daily):
    readjust(daily, MONDAY)
    sold = sales_on(daily, MONDAY)
    sold.loc[11, "units"] *= 6
    deliver(daily, sold, sold.tail(1).assign(units=np.nan))
    result = readjust(daily, TUESDAY)
    assert (result["spent"], result["published"]) == (pytest.approx(markdown(sold)), True)


def test_spend_stays_when_its_rows_drop_out_of_the_feed(weekly):
    plan(weekly)
    spent = markdown(sell(weekly, WEEK))
    plan(weekly, NEXT_WEEK)
    sell(weekly, NEXT_WEEK)
    weekly.save(weekly.rows[weekly.rows["date"] != WEEK.isoformat()])
    assert status(weekly, settle=True)["spent"] == pytest.approx(spent)


class TestRollback:
    def test_it_is_audited_on_todays_ledger(self, daily):
        first = plan(daily)["revision"]
        sell(daily, MONDAY, TUESDAY, demand=3)
        readjust(daily, WEDNESDAY)
        exported = daily.export_file().read_bytes()
        assert "over its budget of 3,500.00" in refusal("rollback", daily.file, first)
        assert daily.export_file().read_bytes() == exported

    def test_it_reads_sales_that_no_run_has_settled(self, daily):
        first = plan(daily)["revision"]
        daily.configure(budget={"weekly": 1000})
        readjust(daily, MONDAY)
        sell(daily, MONDAY, demand=9)
        daily.configure(budget={"weekly": 3500})
        assert "over its budget" in refusal("rollback", daily.file, first)

    def test_it_keeps_a_groups_cap(self, daily):
        daily.configure(budget={"group_caps": {"city": {"York": 1000}}})
        first = plan(daily)["revision"]
        sold = sales_on(daily, MONDAY)
        deliver(
            daily, sold.assign(units=sold["units"].mul(sold["city"].map({"York": 2, "Leeds": 0.2})))
        )
        readjust(daily, TUESDAY)
        assert "over its cap for city York" in refusal("rollback", daily.file, first)

    def test_it_counts_on_the_demand_that_later_days_have_shown(self, daily):
        readjust(daily, MONDAY)
        sell(daily, MONDAY)
        earlier = readjust(daily, TUESDAY)["revision"]
        sell(daily, TUESDAY, demand=1.22)
        readjust(daily, WEDNESDAY)
        assert "over its budget" in refusal("rollback", daily.file, earlier)

    def test_it_takes_todays_carry_over(self, weekly):
        weekly.configure(budget={"carry_over": True})
        plan(weekly)
        before, sold = weekly.rows, sell(weekly, WEEK)
        first = plan(weekly, NEXT_WEEK)["revision"]
        weekly.save(pd.concat([before, sold.assign(units=1.6 * sold["units"])]))
        limit = plan(weekly, NEXT_WEEK)["limit"]
        assert f"over its budget of {limit:,.2f}" in refusal("rollback", weekly.file, first)

    def test_it_does_not_bring_back_an_old_base_price(self, daily):
        first = plan(daily)["revision"]
        daily.segments.loc[0, "base_price"] = 2.0
        sell(daily, MONDAY, demand=0.5)
        readjust(daily, TUESDAY)
        assert "another base price" in refusal("rollback", daily.file, first)


def test_a_cleared_publish_does_not_go_back_to_a_ledger_that_was_restated(daily):
    readjust(daily, MONDAY)
    before, monday = daily.rows, sell(daily, MONDAY)
    stale = readjust(daily, TUESDAY)["revision"]
    daily.save(pd.concat([before, monday.assign(units=3 * monday["units"])]))
    readjust(daily, TUESDAY)
    with pytest.raises(CheckError, match="the ledger now holds"):
        publish(daily.campaign, daily.store, stale)


class TestCarryOver:
    @pytest.mark.parametrize("demand", [0.6, 1.5], ids=["savings", "debt"])
    def test_it_outlasts_a_missed_week(self, weekly, demand):
        weekly.configure(budget={"carry_over": True})
        plan(weekly)
        spent = markdown(sell(weekly, WEEK, demand=demand))
        sell(weekly, NEXT_WEEK)
        assert plan(weekly, NEXT_WEEK + days(7))["limit"] == pytest.approx(3000 - spent)

    def test_it_outlasts_a_late_week(self, daily):
        daily.configure(budget={"carry_over": True})
        plan(daily)
        sold = [sell(daily, *daily.campaign.periods_from(WEEK), demand=1.3), sell(daily, NEXT_WEEK)]
        plan(daily, NEXT_WEEK)
        sold.append(sell(daily, *daily.campaign.periods_from(NEXT_WEEK + days(1))))
        limit = plan(daily, NEXT_WEEK + days(7))["limit"]
        assert limit == pytest.approx(3 * 3500 - sum(map(markdown, sold)))

    def test_a_debt_is_paid_off_though_a_pin_has_to_stand(self, weekly):
        pin = [{"where": {"store": "000", "product": "P0"}, "price": 2.99}]
        weekly.configure(budget={"carry_over": True}, prices={"pin": pin})
        plan(weekly)
        sell(weekly, WEEK, demand=2.2)
        assert plan(weekly, NEXT_WEEK)["limit"] == 0
        assert (prices_on(weekly, NEXT_WEEK)["cost"] > 0).sum() == 1
        sell(weekly, NEXT_WEEK)
        assert plan(weekly, NEXT_WEEK + days(7))["limit"] > 500


def test_days_that_passed_without_our_prices_cost_nothing(daily):
    deliver(daily, daily.trade(MONDAY), daily.trade(TUESDAY))  # with the shop's own deals
    result = readjust(daily, WEDNESDAY)
    assert (result["spent"], result["spent_is_estimate"]) == (0, False)
    found = status(daily)
    assert (found["spent"], found["estimate"], found["verdict"]) == (0, False, "Partly live")


def test_one_pin_in_a_used_up_group_leaves_the_other_groups_discounts(daily):
    pin = [{"where": {"store": "001", "product": "P0"}, "price": 2.99}]
    daily.configure(budget={"group_caps": {"city": {"York": 400}}}, prices={"pin": pin})
    readjust(daily, MONDAY)
    sold = sales_on(daily, MONDAY)
    deliver(
        daily, sold.assign(units=sold["units"].mask(sold["city"] == "York", 15 * sold["units"]))
    )
    assert "money is gone" not in readjust(daily, TUESDAY)["pots"][0]["explanation"]
    discounted = prices_on(daily, SUNDAY).query("cost > 0")["city"].value_counts()
    assert discounted["York"] == 1 < discounted["Leeds"]
    assert "over its cap for city York" in notices(daily, "overrun")


class TestEnd:
    def test_no_discount_is_exported_past_it(self, either):
        either.configure(ends_on=WEDNESDAY)
        scheduled_run(either, MONDAY)
        assert has_discounts(either, WEDNESDAY)
        assert either.exported()["last_date"].max() == str(WEDNESDAY)
        sold = sell(either, MONDAY, TUESDAY, WEDNESDAY, demand=0.8)
        deliver(either, *(either.trade(day) for day in (THURSDAY, FRIDAY, SATURDAY, SUNDAY)))
        found = status(either, settle=True)
        assert (found["spent"], found["level"]) == (pytest.approx(markdown(sold)), "good")

    def test_one_that_is_brought_forward_is_told_and_then_kept(self, either):
        scheduled_run(either, MONDAY)
        sell(either, MONDAY)
        either.configure(ends_on=WEDNESDAY)
        assert status(either)["verdict"] == "Discounts outlast ends_on"
        plan(either)
        assert [has_discounts(either, day) for day in (WEDNESDAY, THURSDAY)] == [True, False]

    def test_a_run_after_it_is_refused(self, weekly):
        weekly.configure(ends_on=SUNDAY)
        sell(weekly, WEEK)
        assert f"ended on {SUNDAY}" in refusal("plan", weekly.file, "--week", NEXT_WEEK)
        assert not weekly.export_file(NEXT_WEEK).exists()


class TestTwoCampaigns:
    @pytest.mark.parametrize("grain", ["day", "week"])
    def test_the_second_to_price_a_product_is_refused_until_they_divide_the_range(
        self, daily, grain
    ):
        daily.configure(prices={"exclude": [{"product": "P0"}]})
        plan(daily)
        daily.configure(name="second", data={"grain": grain}, prices={"exclude": None})
        assert "second and shop would both price 6 products" in refusal(
            "plan", daily.file, "--week", WEEK
        )
        assert not daily.export_file().exists()
        daily.configure(prices={"exclude": [{"product": "P1"}]})
        assert plan(daily)["export"]

    def test_they_are_compared_on_the_columns_that_they_share(self, weekly):
        plan(weekly)
        weekly.configure(name="second", data={"segment": ["city", "product"], "context": []})
        assert "both price 8 products" in refusal("plan", weekly.file, "--week", WEEK)

    def test_campaigns_on_other_sales_are_both_published_and_both_warned(self, weekly):
        other = Shop(weekly.folder, "week", name="other")
        other.configure(live_from=WEEK)
        assert plan(weekly)["export"]
        assert plan(other)["export"]
        assert [status(each)["verdict"] for each in (weekly, other)] == ["Shares products"] * 2

    def test_a_stopped_campaign_is_not_charged_for_its_successor(self, daily):
        plan(daily)
        monday = sell(daily, MONDAY)
        alloc_json("stop", daily.file)
        daily.configure(name="second")
        plan(daily)
        tuesday = sell(daily, TUESDAY)
        assert status(daily, settle=True)["spent"] == pytest.approx(markdown(tuesday))
        daily.configure(name="shop")
        assert status(daily, settle=True)["spent"] == pytest.approx(markdown(monday))
