"""What an operator asks for in the trigger form, and the record of it."""

from datetime import UTC, datetime, timedelta

import pytest

from alloc_lib.errors import AllocError, CampaignError, CheckError, NotReadyError
from alloc_lib.steps.runs import WeeklyRun
from tests.command import alloc_json, refusal
from tests.live.commands import (
    MONDAY,
    TUESDAY,
    WEDNESDAY,
    deliver,
    has_discounts,
    plan,
    readjust,
    record,
    request,
    sales_on,
    sell,
)
from tests.shop import WEEK, days, markdown

pytestmark = pytest.mark.slow


def test_a_cleared_run_does_not_act_again(weekly):
    plan(weekly)
    request(weekly, "stop", "first")
    with pytest.raises(AllocError, match="takes no budget"):
        request(weekly, "resume", "refused", budget=1.0)
    resumed = request(weekly, "resume", "second")
    assert has_discounts(weekly, MONDAY)
    request(weekly, "stop", "third")
    assert request(weekly, "resume", "second").exports == list(map(str, resumed.exports))
    with pytest.raises(NotReadyError, match="ops has made a later request"):
        request(weekly, "resume", "refused")
    assert not has_discounts(weekly, MONDAY)
    kept = record(weekly)
    assert [(each.action, each.succeeded) for each in kept] == [
        ("stop", True),
        ("resume", False),
        ("resume", True),
        ("stop", True),
    ]
    assert (kept[0].made_by, kept[0].reason) == ("ops", "a good reason")
    assert abs(kept[0].created_at - datetime.now(UTC)) < timedelta(hours=1)


def test_a_revision_is_put_back(weekly):
    first, prices = plan(weekly)["revision"], weekly.exported()
    weekly.configure(budget={"weekly": 2000})
    plan(weekly)
    with pytest.raises(AllocError, match="needs a revision"):
        request(weekly, "roll_back")
    assert request(weekly, "roll_back", revision=first).exports == [weekly.export_file()]
    assert weekly.exported().equals(prices)


def test_a_flagged_plan_is_accepted_and_goes_live(weekly):
    with pytest.raises(NotReadyError, match="has no plan"):
        request(weekly, "accept_plan", day=WEDNESDAY)
    weekly.add_peak_last_year()
    revision = plan(weekly)["revision"]
    assert not has_discounts(weekly, MONDAY)
    request(weekly, "accept_plan", day=WEDNESDAY)
    assert has_discounts(weekly, MONDAY)
    assert weekly.store.revisions.get(revision).decided_by == "ops"
    with pytest.raises(NotReadyError, match="not waiting for approval"):
        request(weekly, "accept_plan", day=WEDNESDAY, revision=revision)


def test_a_week_of_unusual_sales_is_accepted(weekly):
    deliver(weekly, sales_on(weekly, WEEK, demand=9))
    assert "volume" in refusal("validate", weekly.file, "--day", WEEK + days(7))
    request(weekly, "accept_sales", day=WEDNESDAY)
    alloc_json("validate", weekly.file, "--day", WEEK + days(7))
    assert "Accepted unusual volume: a good reason" in weekly.store.validations.latest().notes


def test_a_cut_in_mid_week_is_replanned_at_once_and_kept_by_later_days(daily):
    readjust(daily, MONDAY)
    spent = markdown(sell(daily, MONDAY))

    def planned_from(day):
        return daily.exported().query("date >= @day.isoformat()")["expected_spend"].sum()

    assert spent + planned_from(TUESDAY) > 3000
    assert request(daily, "change_budget", day=WEDNESDAY, budget=1500).exports
    assert 1200 < spent + planned_from(TUESDAY) <= 1500
    spent += markdown(sell(daily, TUESDAY))
    assert readjust(daily, WEDNESDAY)["remaining"] == pytest.approx(1500 - spent)
    request(daily, "reset_budget", day=MONDAY)
    assert 3000 < spent + planned_from(WEDNESDAY) <= 3500


def test_a_plan_made_before_a_cut_is_not_published(weekly):
    run = WeeklyRun(weekly.campaign, WEEK, weekly.store).through("approve")
    assert not request(weekly, "change_budget", day=WEEK, budget=700).exports
    with pytest.raises(CheckError, match="more than the week's 700"):
        run.through("publish")


def test_a_change_that_cannot_hold_is_refused(weekly):
    for figure in (-1.0, float("nan")):
        with pytest.raises(CampaignError, match="nothing changes"):
            request(weekly, "change_budget", day=WEEK, budget=figure)
    plan(weekly)
    sell(weekly, WEEK)
    weekly.configure(ends_on=WEEK + days(13))
    for day in (WEEK, WEEK + days(14)):
        with pytest.raises(NotReadyError, match="can still follow another budget"):
            request(weekly, "change_budget", day=day, budget=700)
