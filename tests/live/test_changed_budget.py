"""A budget changed from the trigger form, as the commands and the page then see it."""

import pytest

from alloc_lib.errors import AllocError
from tests.command import alloc_json, refusal
from tests.live.commands import plan, request, sell, status
from tests.shop import WEEK, days, markdown

pytestmark = pytest.mark.slow

NEXT = WEEK + days(7)


def exported_spend(shop, week=WEEK):
    return shop.exported(week)["expected_spend"].sum()


def test_reruns_rollbacks_the_verdict_and_the_carry_over_all_keep_to_it(weekly):
    weekly.configure(budget={"carry_over": True})
    first = plan(weekly)["revision"]
    assert request(weekly, "change_budget", day=WEEK + days(3), budget=700).exports
    assert 600 < exported_spend(weekly) <= 700
    assert plan(weekly)["expected_spend"] == pytest.approx(exported_spend(weekly))
    assert "700" in refusal("rollback", weekly.file, first)
    scenarios = alloc_json("compare", weekly.file, "--week", WEEK)["scenarios"]
    assert scenarios[0]["expected_spend"] == pytest.approx(exported_spend(weekly))
    shown = status(weekly)
    assert (shown["limit"], shown["verdict"]) == (700, "On track")
    assert [(each["action"], each["succeeded"]) for each in shown["interventions"]] == [
        ("roll_back", False),
        ("change_budget", True),
    ]
    assert "goes from 1,500 to 700" in shown["interventions"][1]["outcome"]

    spent = markdown(sell(weekly, WEEK, demand=1.3))
    plan(weekly, NEXT)
    assert 700 < spent < 1500
    assert status(weekly)["breaches"][0]["has_happened"]
    assert status(weekly, NEXT)["limit"] == pytest.approx(1500 + 700 - spent)


def test_a_total_changes_for_its_own_period_until_the_file_gives_another(weekly):
    weekly.configure(budget={"weekly": None, "total": 3000, "start": WEEK, "weeks": 2})
    plan(weekly)
    spent = markdown(sell(weekly, WEEK))
    request(weekly, "change_budget", day=WEEK, budget=2000)
    assert 0.7 * (2000 - spent) < plan(weekly, NEXT)["expected_spend"] <= 2000 - spent
    totals = [status(weekly, week)["budget_period"]["total"] for week in (NEXT, NEXT + days(7))]
    assert totals == [2000, 3000]
    weekly.configure(budget={"total": 2600})
    assert 2000 - spent < plan(weekly, NEXT)["expected_spend"] <= 2600 - spent


def test_a_new_plan_that_needs_approval_waits_for_it(weekly):
    weekly.configure(approval={"timeout_hours": 1})
    alloc_json("plan", weekly.file, "--week", WEEK, "--approve")
    assert "waits for approval" in request(weekly, "change_budget", day=WEEK, budget=700).text
    assert exported_spend(weekly) > 1000
    assert status(weekly)["verdict"] == "Not replanned"
    request(weekly, "accept_plan", day=WEEK)
    assert exported_spend(weekly) <= 700


@pytest.mark.parametrize("total", [1800, 0])
def test_a_deep_cut_to_a_total_replans_every_week_that_is_published_ahead(weekly, total):
    budget = {"weekly": None, "total": 4500, "start": NEXT, "weeks": 3}
    weekly.configure(plan_ahead_days=10, budget=budget)
    weeks = NEXT, NEXT + days(7)
    for week in weeks:
        plan(weekly, week)
    assert len(request(weekly, "change_budget", day=NEXT, budget=total).exports) == 2
    for week in weeks:
        assert 0.2 * total <= exported_spend(weekly, week) <= 0.4 * total


def test_a_request_with_an_unknown_field_is_refused_and_on_record(weekly):
    plan(weekly)
    with pytest.raises(AllocError, match="no field 'from'"):
        request(weekly, "stop", unknown_fields=("from",))
    assert exported_spend(weekly) > 0
    assert [each["succeeded"] for each in status(weekly)["interventions"]] == [False]
