"""The verdict and its figures, against sums made from the shop's own files."""

from datetime import UTC, datetime

import pandas as pd
import pytest

from alloc_lib.errors import DataError
from alloc_lib.report.attention import Run, Schedule, standing_of
from alloc_lib.report.week import week_of, week_to_show
from alloc_lib.steps.approve import decide, request_approval
from alloc_lib.steps.runs import run_day, run_week
from tests.shop import WEEK, days, markdown
from tests.unpublished import plan_week

NOW = datetime(2025, 1, 2, 12, tzinfo=UTC)


def standing(shop, week=WEEK, now=NOW, **schedule):
    found = week_of(shop.campaign, shop.store, week)
    return standing_of(found, shop.store, now, Schedule(**schedule))


@pytest.mark.slow
def test_spent_is_what_was_paid_and_the_projection_adds_the_exported_rest(daily_shop):
    campaign = daily_shop.configure(live_from=WEEK)
    run_week(campaign, WEEK, daily_shop.store)
    paid = markdown(daily_shop.sell(WEEK))
    run_day(campaign, WEEK + days(1), daily_shop.store)
    rest = daily_shop.exported().query("date > @WEEK.isoformat()")["expected_spend"].sum()

    assert [item.title for item in standing(daily_shop).attention] == ["Not readjusted"]
    found = standing(daily_shop, now=campaign.decided_at(WEEK + days(2)))
    assert found.week.spent == pytest.approx(paid)
    assert found.week.projected == pytest.approx(paid + rest)
    assert (found.verdict.title, found.data.title, found.attention) == ("On track", "Passed", [])

    # A day whose sales are late counts as the readjustment counted it.
    revision = daily_shop.store.revisions.get(run_day(campaign, WEEK + days(2), daily_shop.store))
    late = standing(daily_shop)
    paced = revision.summary.spent + revision.expected_spend
    assert late.week.spent == pytest.approx(paid)
    assert late.week.projected == pytest.approx(paced)
    assert late.data.title == "Sales are late"


@pytest.mark.slow
def test_a_week_that_overspent_says_by_how_much(shop):
    campaign = shop.configure(live_from=WEEK)
    run_week(campaign, WEEK, shop.store)
    paid = markdown(shop.sell(WEEK, demand=2))
    run_week(campaign, WEEK + days(7), shop.store)

    verdict = standing(shop).verdict
    assert (verdict.level, verdict.title) == ("bad", "Over budget")
    assert f"{paid - 1500:,.0f} over" in verdict.text


@pytest.mark.slow
def test_a_replay_is_called_an_estimate(shop):
    for week in (WEEK - days(14), WEEK - days(7)):
        run_week(shop.campaign, week, shop.store)
    found = standing(shop, WEEK - days(14))
    assert found.week.is_replay
    assert "would have spent an estimated" in found.verdict.text


@pytest.mark.slow
def test_a_week_planned_late_says_when_it_went_live(daily_shop):
    campaign = daily_shop.configure(live_from=WEEK)
    monday = daily_shop.rows[daily_shop.rows["date"] == (WEEK - days(7)).isoformat()]
    daily_shop.save(pd.concat([daily_shop.rows, monday.assign(date=WEEK.isoformat())]))
    run_week(campaign, WEEK, daily_shop.store)
    assert f"live from {WEEK + days(1)}" in standing(daily_shop).verdict.text


@pytest.mark.slow
def test_each_answer_to_an_approval_shows_as_such(shop):
    campaign = shop.configure(live_from=WEEK, approval={"timeout_hours": 1})
    revision_id = plan_week(campaign, WEEK, shop.store)
    request_approval(campaign, shop.store, revision_id)
    assert standing(shop).verdict.title == "Awaiting approval"
    assert [item.title for item in standing(shop, WEEK - days(7)).attention] == [
        "Awaiting approval"
    ]
    for decision, title in [("rejected", "Plan rejected"), ("timed_out", "Approval timed out")]:
        decide(shop.store, revision_id, decision, "admin")
        found = standing(shop)
        assert (found.verdict.level, found.verdict.title) == ("bad", title)
        assert found.week.projected == 0


@pytest.mark.slow
def test_refused_data_and_failed_runs_are_never_on_track(shop):
    campaign = shop.configure(live_from=WEEK)
    run_week(campaign, WEEK, shop.store)
    failed = Run("weekly", WEEK, "failed", "/run", "report")
    assert standing(shop, runs=(failed,)).verdict.title == "Needs attention"

    shop.save(shop.rows.rename(columns={"units": "unit"}))
    with pytest.raises(DataError):
        run_week(campaign, WEEK + days(7), shop.store)
    (item,) = standing(shop, WEEK + days(7)).attention
    assert item.title == "Data refused"
    assert "no column 'units'" in item.text
    assert f"the weekly run for {WEEK + days(7)}" in item.text


def test_a_live_campaign_shows_todays_week_though_nothing_ran(shop):
    campaign = shop.configure(live_from=WEEK - days(70))
    assert week_to_show(campaign, shop.store, NOW) == WEEK
    found = standing(shop, paused=("shop_weekly",))
    assert (found.verdict.level, found.verdict.title) == ("bad", "No plan")
    assert [item.title for item in found.attention] == ["shop_weekly is paused"]
    assert "trigger shop_weekly" in found.verdict.text
    failed = Run("weekly", WEEK, "failed", "/run", "validate")
    assert "trigger" not in standing(shop, runs=(failed,)).verdict.text
    before_the_run = datetime(2024, 12, 30, 3, tzinfo=UTC)
    assert standing(shop, now=before_the_run).verdict.title == "Not planned yet"
    running = Run("weekly", WEEK, "running", "/run")
    assert standing(shop, runs=(running,)).verdict.title == "Being planned"
