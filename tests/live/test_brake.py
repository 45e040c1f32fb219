"""`alloc stop` and `alloc resume`."""

from datetime import UTC, datetime

import pandas as pd
import pytest

from tests.command import alloc, alloc_json, refusal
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
    plan,
    prices_on,
    readjust,
    sales_on,
    scheduled_run,
    sell,
    status,
)
from tests.shop import WEEK, days, markdown

pytestmark = pytest.mark.slow

WHOLE_WEEK = [WEEK + days(step) for step in range(7)]


def discounted_days(shop, week=WEEK):
    return "".join("x" if has_discounts(shop, week + days(step)) else "." for step in range(7))


def test_a_stop_holds_through_every_run_until_it_is_resumed(either):
    shop = either
    scheduled_run(shop, MONDAY)
    sold = [sell(shop, MONDAY, TUESDAY)]
    assert alloc_json("stop", shop.file)["stopped_from"] == str(WEDNESDAY)
    # The days keep their rows, so that a system that has loaded the discounts takes them off.
    assert prices_on(shop, SUNDAY)["price"].tolist() == shop.segments["base_price"].tolist()
    scheduled_run(shop, WEDNESDAY)
    plan(shop)
    assert (discounted_days(shop), status(shop)["verdict"]) == ("xx.....", "Stopped")

    sold.append(sell(shop, WEDNESDAY, THURSDAY))
    assert alloc_json("resume", shop.file)["exports"] == [str(shop.export_file())]
    assert discounted_days(shop) == "xx..xxx"
    sold.append(sell(shop, FRIDAY, SATURDAY, SUNDAY))
    assert status(shop, settle=True)["spent"] == pytest.approx(sum(map(markdown, sold)))


def test_a_stop_can_be_set_ahead_and_covers_later_weeks(either):
    shop = either
    shop.configure(budget={"carry_over": True})
    scheduled_run(shop, MONDAY)
    alloc_json("stop", shop.file, "--from", FRIDAY)
    assert discounted_days(shop) == "xxxx..."
    spent = markdown(sell(shop, *WHOLE_WEEK))
    scheduled_run(shop, NEXT_WEEK)
    assert not shop.export_file(NEXT_WEEK).exists()
    assert status(shop, NEXT_WEEK)["verdict"] == "Stopped"

    sell(shop, *(day + days(7) for day in WHOLE_WEEK))
    alloc_json("resume", shop.file)
    assert plan(shop, WEEK + days(14))["limit"] == pytest.approx(7000 - spent)
    assert discounted_days(shop, WEEK + days(14)) == "xxxxxxx"


def test_a_rollback_does_not_undo_a_stop(daily):
    first = plan(daily)["revision"]
    readjust(daily, MONDAY)
    alloc_json("stop", daily.file, "--from", THURSDAY)
    alloc_json("rollback", daily.file, first)
    assert discounted_days(daily) == "xxx...."


def test_it_goes_back_to_todays_base_prices(either):
    scheduled_run(either, MONDAY)
    either.segments.loc[1, "base_price"] = 3.0
    deliver(either, either.trade(MONDAY, either.segments["base_price"]))
    alloc_json("stop", either.file)
    assert prices_on(either, FRIDAY)["price"].tolist() == either.segments["base_price"].tolist()
    assert "another base price" in alloc("resume", either.file).out


def test_a_day_with_the_wrong_year_does_not_put_it_off(daily):
    readjust(daily, MONDAY)
    deliver(daily, sales_on(daily, MONDAY).assign(date="2025-12-30"))
    alloc_json("stop", daily.file)
    assert discounted_days(daily) == "......."


def test_it_works_on_a_feed_that_cannot_be_read(daily):
    readjust(daily, MONDAY)
    sell(daily, MONDAY)
    readjust(daily, TUESDAY)
    daily.sales_file.unlink()
    alloc_json("stop", daily.file)
    assert discounted_days(daily) == "x......"


def test_it_holds_though_the_export_could_not_be_written_and_a_second_try_writes_it(daily):
    readjust(daily, MONDAY)
    folder = daily.export_file().parent
    folder.rename(folder.with_name("away"))
    folder.touch()
    assert "Cannot write" in refusal("stop", daily.file)
    assert status(daily)["verdict"] == "Discounts are not withdrawn"
    folder.unlink()
    alloc_json("stop", daily.file)
    assert discounted_days(daily) == "......."


def test_resuming_does_not_bring_back_a_plan_whose_money_is_gone(either):
    scheduled_run(either, MONDAY)
    sell(either, MONDAY, TUESDAY, demand=4)
    alloc_json("stop", either.file)
    run = alloc("resume", either.file)
    assert "over its budget" in run.out
    plan(either)
    assert discounted_days(either) == "xx....."


def test_on_todays_data_no_request_changes_a_past_day_though_its_sales_are_late(daily):
    today = datetime.now(UTC).date()
    week = today - days(3)
    moved = pd.to_datetime(daily.rows["date"]) + (week - WEEK)
    daily.save(daily.rows.assign(date=moved.dt.date))
    daily.configure(live_from=week, week_start=f"{week:%A}", budget={"weekly": 2000})
    first = plan(daily, week)["revision"]
    daily.configure(budget={"weekly": 3500})
    second = plan(daily, week)["revision"]
    alloc_json("rollback", daily.file, first)
    by_day = daily.exported(week).groupby("date")["revision"].first()
    assert by_day.tolist() == [second] * 3 + [first] * 4
    for since in ((), ("--from", week)):
        assert alloc_json("stop", daily.file, *since)["stopped_from"] == str(today)
        assert discounted_days(daily, week) == "xxx...."
        assert alloc_json("resume", daily.file, *since)["resumed_from"] == str(today)


def test_a_resume_leaves_a_second_stop_that_is_set_for_later(daily):
    plan(daily)
    alloc_json("stop", daily.file, "--from", THURSDAY)
    alloc_json("stop", daily.file)
    assert f"The stop from {THURSDAY} still stands" in alloc("resume", daily.file).out
    assert discounted_days(daily) == "xxx...."
    alloc_json("resume", daily.file)
    assert discounted_days(daily) == "xxxxxxx"


@pytest.mark.parametrize("database", ["sqlite", "postgres"])
def test_the_view_follows_the_export(weekly_on_days, database):
    shop = weekly_on_days
    plan(shop)
    shop.segments.loc[0, "base_price"] = 3.5
    sell(shop, MONDAY)
    alloc_json("stop", shop.file, "--from", THURSDAY)
    columns = ["date", "last_date", "base_price", "price", "cost", "expected_spend"]
    with shop.store.database.transaction() as connection:
        view = pd.read_sql("select * from alloc_live_prices order by date, segment", connection)
    view = view.astype({"date": "str", "last_date": "str"})
    pd.testing.assert_frame_equal(view[columns], shop.exported()[columns])


def test_resuming_a_campaign_that_runs_changes_nothing(weekly):
    plan(weekly)
    assert alloc_json("resume", weekly.file) == {"resumed_from": None, "exports": []}
