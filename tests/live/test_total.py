"""`[budget] total`: one sum for a run of weeks, held against what the shop really gave away."""

from itertools import pairwise

import pandas as pd
import pytest

from alloc_lib.errors import CampaignError, CheckError
from alloc_lib.inputs import weekly as inputs
from alloc_lib.steps.check import check
from alloc_lib.steps.interventions.rollback import rollback
from alloc_lib.steps.runs import WeeklyRun, run_day, run_week
from tests.command import alloc, alloc_json, refusal
from tests.shop import WEEK, days, markdown

pytestmark = pytest.mark.slow


def week(number):
    return WEEK + days(7 * number)


def on_total(shop, total=4500, weeks=3, **more):
    budget = {"weekly": None, "total": total, "start": WEEK, "weeks": weeks}
    return shop.configure(budget=budget | more)


def summary(shop, revision_id):
    return shop.store.revisions.get(revision_id).summary


def plan(shop, number):
    return summary(shop, run_week(shop.campaign, week(number), shop.store))


def trade(shop, number, demand=1.0):
    plan(shop, number)
    return markdown(shop.sell(week(number), demand))


def status(shop, number, settle=False):
    if settle:
        alloc_json("report", shop.file, "--week", week(number), "--settle")
    return alloc_json("status", shop.file, "--week", week(number))


def overruns(shop):
    notices = shop.store.notices.between(WEEK, week(9))
    return [each.message for each in notices if each.kind == "overrun"]


def test_later_weeks_make_up_for_a_busy_one_which_is_no_breach(weekly):
    on_total(weekly)
    first = plan(weekly, 0)
    assert first.limit == pytest.approx(1500, rel=0.02)
    assert first.reserve == 0
    spent = markdown(weekly.sell(week(0), 1.3))
    assert spent > 1.2 * first.limit
    assert plan(weekly, 1).limit == pytest.approx((4500 - spent) / 2, rel=0.02)

    shown = status(weekly, 0)
    assert (shown["verdict"], shown["breaches"], overruns(weekly)) == (
        "Ended within budget",
        [],
        [],
    )
    pacing = status(weekly, 1)["budget_period"]
    assert (pacing["total"], pacing["spent"]) == (4500, pytest.approx(spent))
    assert (pacing["week_number"], pacing["on_track"]) == (2, True)
    assert [each["week"] for each in pacing["draft"]] == [str(week(2))]

    spent += markdown(weekly.sell(week(1)))
    assert plan(weekly, 2).limit == pytest.approx(4500 - spent)


@pytest.mark.parametrize("carry_over", [False, True])
def test_a_broken_total_is_noted_and_only_carry_over_passes_the_debt_on(weekly, carry_over):
    on_total(weekly, 3000, 2, carry_over=carry_over)
    spent = trade(weekly, 0) + trade(weekly, 1, 1.4)
    next_period = plan(weekly, 2)
    assert next_period.limit + next_period.outlook.draft[0].share == pytest.approx(
        3000 - carry_over * (spent - 3000)
    )
    assert [status(weekly, n)["verdict"] for n in (0, 1)] == ["Ended within budget", "Over budget"]
    assert overruns(weekly) == [
        f"The week of {week(1)} took its budget period to {spent:,.2f}, over its total of 3,000.00."
    ]


def test_a_restated_early_week_breaks_the_total_in_the_last(weekly):
    on_total(weekly, 3000, 2)
    trade(weekly, 0), trade(weekly, 1, 0.8)
    assert status(weekly, 1, settle=True)["level"] == "good"
    rows = weekly.rows
    weekly.save(
        rows.assign(units=rows["units"].mask(rows["date"] == str(WEEK), rows["units"] * 1.5))
    )
    assert status(weekly, 1, settle=True)["verdict"] == "Over budget"
    assert len(overruns(weekly)) == 1


def test_only_live_weeks_draw_on_a_live_total_and_the_end_shortens_the_period(weekly):
    on_total(weekly, weeks=5)
    weekly.configure(live_from=week(1), ends_on=week(3) + days(6))
    plan(weekly, 0)
    weekly.save(pd.concat([weekly.rows, weekly.trade(week(0))]))
    assert plan(weekly, 1).limit == pytest.approx(1500, rel=0.02)
    spent = markdown(weekly.sell(week(1)))
    weekly.save(pd.concat([weekly.rows, weekly.trade(week(2))]))  # its run was missed
    assert plan(weekly, 3).limit == pytest.approx(4500 - spent)


def test_replays_share_a_total_across_a_gap(shop):
    on_total(shop)
    revision = run_week(shop.campaign, WEEK, shop.store)
    sold = shop.trade(WEEK, shop.store.revisions.prices(revision).price, demand=1.2)
    shop.save(pd.concat([shop.rows, sold, shop.trade(week(1))]))
    assert plan(shop, 2).limit == pytest.approx(4500 - markdown(sold))
    assert status(shop, 2)["budget_period"]["estimate"]


def test_a_week_whose_sales_are_not_in_counts_at_its_forecast_and_is_not_green(weekly):
    on_total(weekly)
    weekly.configure(data_lag_days=7)
    expected = plan(weekly, 0).pools[0].planned_spend
    opening = plan(weekly, 1).opening
    assert (opening.spent_before, *opening.unsettled_before) == pytest.approx([expected] * 2)
    weekly.configure(data_lag_days=0)
    plan(weekly, 1)
    shown = status(weekly, 1)
    assert (shown["verdict"], shown["budget_period"]["on_track"]) == ("Sales are missing", False)


def test_an_edited_total_refuses_the_old_plan_and_is_shared_by_the_next(weekly):
    on_total(weekly)
    spent = trade(weekly, 0)
    old = run_week(weekly.campaign, week(1), weekly.store)
    with pytest.raises(CheckError, match="left of the total"):
        check(on_total(weekly, 4000), weekly.store, old)
    with pytest.raises(CheckError, match="not planned for the budget period"):
        check(on_total(weekly, weeks=4), weekly.store, old)
    on_total(weekly, 1000)
    assert spent > 1000
    assert plan(weekly, 1).pools[0].planned_spend == 0


def test_money_that_other_weeks_have_taken_since_is_not_published_again(weekly):
    on_total(weekly, 3000, 2)
    trade(weekly, 0)
    old = run_week(weekly.campaign, week(1), weekly.store)
    waiting = WeeklyRun(weekly.configure(budget={"explore": 0.1}), week(1), weekly.store)
    waiting.through("check")
    rows = weekly.rows
    weekly.save(
        rows.assign(units=rows["units"].mask(rows["date"] == str(WEEK), rows["units"] * 1.3))
    )
    plan(weekly, 1)
    with pytest.raises(CheckError, match="other weeks now take"):
        waiting.through("publish")
    with pytest.raises(CheckError, match="over its total of 3,000"):
        rollback(weekly.configure(budget={"explore": None}), weekly.store, old)


def test_a_last_week_that_was_planned_first_keeps_the_money(weekly):
    on_total(weekly, 2000, 2)
    plan(weekly, 1)
    with pytest.raises(CheckError, match="A later week was planned first"):
        plan(weekly, 0)


def test_a_lasting_bias_is_corrected_in_full(weekly, monkeypatch):
    def too_low(*arguments, right=inputs.curves_of_week):
        offers = right(*arguments)
        return offers.replace(size=offers.size / 1.25)

    monkeypatch.setattr(inputs, "curves_of_week", too_low)
    on_total(weekly, 15000, 10)
    for number in range(7):
        trade(weekly, number)
    planned = plan(weekly, 7).pools[0].planned_spend
    assert markdown(weekly.sell(week(7))) == pytest.approx(planned, rel=0.06)


def test_a_busy_week_keeps_its_discounts_and_the_last_lands_on_the_total(daily):
    on_total(daily, 5000, 2)
    daily.configure(ends_on=week(1) + days(2))
    spends, limits = [], []
    for step in range(10):
        limits.append(summary(daily, run_day(daily.campaign, WEEK + days(step), daily.store)).limit)
        spends.append(markdown(daily.sell(WEEK + days(step), 1.3 if step < 7 else 1.0)))
    assert limits[0] == pytest.approx(plan(daily, 0).limit)
    assert sum(spends[:7]) > 1.04 * limits[0]
    assert spends[6] > 0.8 * sum(spends[1:6]) / 5
    assert limits[7:] == pytest.approx([5000 - sum(spends[:7])] * 3)
    assert 0.96 * 5000 < sum(spends) <= 5000
    assert status(daily, 1, settle=True)["budget_period"]["spent"] == pytest.approx(sum(spends))
    assert not daily.store.notices.between(WEEK, week(2))


def test_the_draft_names_holidays_and_shows_users_text_as_text(weekly):
    (weekly.folder / "events.csv").write_text(f"date,name\n{week(1) + days(2)},<b>Fair</b>\n")
    weekly.configure(holidays="US", data={"events": "events.csv"})
    on_total(weekly, 6000, 4)
    planned = alloc_json("plan", weekly.file, "--week", WEEK)
    assert list(planned)[-3:] == ["rule_costs", "conflicts", "draft"]
    occasions = [each["occasions"] for each in planned["draft"]]
    assert occasions == [["<b>Fair</b>"], [], ["Martin Luther King Jr. Day"]]
    assert all(0 < each["deals"] <= 24 for each in planned["draft"])
    assert "A draft of the later weeks" in alloc("status", weekly.file, "--week", WEEK).out
    page = weekly.folder / "week.html"
    alloc_json("report", weekly.file, "--week", WEEK, "--out", page)
    assert "&lt;b&gt;Fair&lt;/b&gt;" in page.read_text()
    assert "The later weeks are a draft" in page.read_text()


def test_a_week_before_start_is_refused_and_still_has_a_status(weekly):
    on_total(weekly, start=week(1))
    assert "before [budget] start" in refusal("plan", weekly.file, "--week", WEEK)
    assert status(weekly, 0)["budget_period"] is None
    assert status(weekly, 1)["budget_period"]["left"] == 4500


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ({"weekly": 100}, "exactly one of"),
        ({"start": None}, "total, start and weeks go together"),
        ({"start": WEEK + days(1)}, "weeks start on Monday"),
        ({"by_week": {WEEK: 10}}, "by_week cannot be combined with total"),
    ],
)
def test_a_total_that_is_not_clear_is_refused(shop, edit, message):
    with pytest.raises(CampaignError, match=message):
        on_total(shop, **edit)


def test_products_take_turns_in_the_plan_and_in_the_draft(weekly):
    on_total(weekly, 8000, 4)
    weekly.configure(rules={"max_weeks_on_deal": 1, "rest_weeks": 1})
    revision = run_week(weekly.campaign, WEEK, weekly.store)
    rows, draft = weekly.store.revisions.plan(revision), summary(weekly, revision).outlook.draft
    deals = [(rows.cost > 0).sum(), *(each.deals for each in draft)]
    assert min(deals) > 0
    assert all(first + second <= 24 for first, second in pairwise(deals))

    page = weekly.folder / "week.html"
    alloc_json("report", weekly.file, "--week", WEEK, "--out", page)
    costs = alloc_json("plan", weekly.file, "--week", WEEK)["rule_costs"]
    assert costs
    assert all(f"<code>{each['rule']}</code>" in page.read_text() for each in costs)
