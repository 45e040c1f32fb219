"""A flagged plan waits for a person, although the campaign has no `[approval]`."""

import pandas as pd
import pytest

from alloc_lib.errors import NotReadyError
from alloc_lib.steps.runs import run_week
from alloc_lib.steps.wait_for_plan import wait_for_plan
from tests.command import alloc, alloc_json, refusal
from tests.live.commands import MONDAY, TUESDAY, has_discounts, plan, readjust, sell, status
from tests.shop import WEEK, days

pytestmark = pytest.mark.slow

LAST_YEAR = WEEK - days(364)


def flags(figures):
    return [flag["kind"] for flag in figures["flags"]]


def test_a_sound_plan_goes_live_and_shows_what_it_was_held_against(weekly):
    sold = weekly.rows.groupby("date")["units"].sum()[-8:]
    sentence = f"sold {sold.min():,} to {sold.max():,} in the last 8 whole weeks"
    assert sentence in " ".join(alloc("plan", weekly.file, "--week", WEEK).out.split())
    figures = plan(weekly)
    assert figures["published"]
    assert figures["flags"] == []
    assert {each["week"]: each["units"] for each in figures["comparison"]["recent"]} == dict(sold)
    assert status(weekly)["comparison"] == figures["comparison"]
    page = weekly.folder / "report.html"
    alloc_json("report", weekly.file, "--week", WEEK, "--out", page)
    assert sentence in page.read_text()
    assert "Units sold in earlier weeks" in page.read_text()


def test_it_waits_until_it_is_approved(either):
    either.add_peak_last_year()
    figures = plan(either)
    assert "missed_peak" in flags(figures)
    assert not figures["published"]
    assert figures["comparison"]["last_year"]["week"] == str(LAST_YEAR)
    with pytest.raises(NotReadyError, match="flagged and not approved"):
        run_week(either.campaign, WEEK, either.store)
    assert not either.export_file().exists()
    assert status(either)["verdict"] == "Awaiting approval"
    request = " ".join(alloc("plan", either.file, "--week", WEEK).out.split())
    assert f"- Flagged: Last year the week of {LAST_YEAR} sold" in request
    assert "- Against past sales: The forecast is" in request

    assert alloc_json("plan", either.file, "--week", WEEK, "--approve")["published"]
    assert has_discounts(either, MONDAY)
    assert plan(either)["published"]
    assert "Flagged, and approved by" in str(status(either)["attention"])


def test_no_daily_run_publishes_it_before_that(daily):
    daily.add_peak_last_year()
    assert "flagged and not approved" in refusal("readjust", daily.file, "--day", MONDAY)
    with pytest.raises(NotReadyError, match="is flagged, and needs approval"):
        wait_for_plan(daily.campaign, MONDAY, daily.store)
    assert not daily.export_file().exists()
    alloc_json("plan", daily.file, "--week", WEEK, "--approve")
    sell(daily, MONDAY)
    figures = readjust(daily, TUESDAY)
    assert (flags(figures), figures["published"]) == (["missed_peak"], True)


def test_a_threshold_for_approval_does_not_let_it_through(weekly):
    weekly.add_peak_last_year()
    weekly.configure(approval={"above_change": 0.9})
    assert not plan(weekly)["published"]


def test_a_shadow_plan_is_not_held_but_cannot_be_readjusted_into_a_live_one(daily):
    daily.add_peak_last_year()
    daily.configure(live_from=None)
    figures = plan(daily)
    assert (flags(figures), figures["published"]) == (["missed_peak"], True)
    assert status(daily)["verdict"] == "Plan in doubt"
    daily.configure(live_from=WEEK)
    assert "flagged and not approved" in refusal("readjust", daily.file, "--day", MONDAY)
    assert not daily.export_file().exists()


def test_a_backfill_is_not_held(weekly):
    weekly.add_peak_last_year()
    weekly.save(pd.concat([weekly.rows, weekly.trade(WEEK, demand=4)]))
    figures = plan(weekly)
    assert (flags(figures), figures["published"]) == (["missed_peak"], True)
    assert max(each["week"] for each in figures["comparison"]["recent"]) < str(WEEK)
    assert not weekly.export_file().exists()


def test_a_resume_does_not_put_it_live(weekly):
    weekly.add_peak_last_year()
    alloc_json("stop", weekly.file)
    run_week(weekly.campaign, WEEK, weekly.store)
    assert "flagged and not approved" in " ".join(alloc("resume", weekly.file).out.split())
    assert not has_discounts(weekly, MONDAY)


def test_nor_does_a_rollback(weekly):
    weekly.add_peak_last_year()
    unapproved = run_week(
        weekly.configure(live_from=None, budget={"weekly": 900}), WEEK, weekly.store
    )
    weekly.configure(live_from=WEEK, budget={"weekly": 1500})
    approved = alloc_json("plan", weekly.file, "--week", WEEK, "--approve")["revision"]
    assert "flagged and not approved" in refusal("rollback", weekly.file, unapproved)
    assert set(weekly.exported()["revision"]) == {approved}


@pytest.mark.parametrize(("week", "flagged"), [(WEEK, []), (WEEK + days(21), ["missed_peak"])])
def test_last_years_peak_is_expected_where_its_event_now_falls(weekly, week, flagged):
    weekly.add_peak_last_year()
    weekly.save(pd.concat([weekly.rows, *(weekly.trade(WEEK + days(7 * n)) for n in range(3))]))
    fairs = f"date,name\n{LAST_YEAR + days(2)},Fair\n{WEEK + days(23)},Fair\n"
    (weekly.folder / "events.csv").write_text(fairs)
    weekly.configure(data={"events": "events.csv"})
    assert flags(plan(weekly, week)) == flagged
