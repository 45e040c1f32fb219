"""How the planning call divides a total among weeks."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from alloc_lib import allocate
from alloc_lib.domain.budget_period import DraftWeek, Outlook
from alloc_lib.domain.offers import Offers
from alloc_lib.domain.plan import PastForecast, PlanningInputs, WeekOpening
from alloc_lib.errors import InfeasibleError
from alloc_lib.pacing.total import divide, overrun
from alloc_lib.pricing import draft
from alloc_lib.pricing.planner import plan
from alloc_lib.rules import rules_of
from tests.pricing.offers import random_offers
from tests.shop import WEEK

WEEKS = [WEEK + timedelta(weeks=number) for number in range(4)]
TOTAL = 4000
NOISY_PAST = tuple(
    PastForecast(day, day, 100, 100 * factor, 100, 100 * factor)
    for number, factor in enumerate([0.8, 1.25] * 8)
    for day in [WEEK - timedelta(weeks=number + 1)]
)


@pytest.fixture
def shop(shop):
    budget = {"weekly": None, "total": TOTAL, "start": WEEK, "weeks": 4}
    shop.configure(budget=budget, prices={"endings": []})
    return shop


def weeks_of(sizes=(1, 1, 1, 1), slopes=(1, 1, 1, 1), count=40):
    rows = random_offers(3, count).assign(floor=np.nan, highest_seen=9.0)
    return [
        Offers(rows.assign(date=pd.Timestamp(week), size=rows["size"] * size, b=rows["b"] * slope))
        for week, size, slope in zip(WEEKS, sizes, slopes, strict=False)
    ]


def planned(shop, weeks, **opening):
    outlook = Outlook(shop.campaign.budget.period_of(WEEK), tuple(map(DraftWeek, WEEKS[1:])))
    inputs = PlanningInputs(
        WEEK, weeks[0], opening=WeekOpening(**opening), coming=tuple(weeks[1:]), outlook=outlook
    )
    return plan(inputs, rules_of(shop.campaign)).summary


def shares(summary):
    return [summary.limit, *(each.share for each in summary.outlook.draft)]


def test_the_marginal_cost_is_level_across_weeks(shop):
    weeks = weeks_of(sizes=(1, 2, 1, 0.5), slopes=(1, 1, 1.3, 1))
    found = shares(planned(shop, weeks))
    costs = [
        allocate(each.size, each.a, each.b, budget=share, lower=0, upper=0.3 * each.base_price)
        for each, share in zip(weeks, found, strict=True)
    ]
    assert [each.marginal_cost for each in costs] == pytest.approx(
        [costs[0].marginal_cost] * 4, 0.02
    )
    assert sum(found) == pytest.approx(TOTAL)
    assert found[1] == pytest.approx(2 * found[0], 0.03)


def test_only_the_end_has_a_reserve_and_is_tapered(shop):
    summary = planned(shop, weeks_of(), past=NOISY_PAST)
    found, outlook = shares(summary), summary.outlook
    assert summary.reserve == 0
    assert found[:3] == pytest.approx([found[0]] * 3, 0.03)
    assert found[3] < 0.5 * found[0]
    assert sum(found) + outlook.reserve == pytest.approx(TOTAL)
    assert outlook.draft[-1].deals < outlook.draft[0].deals


def test_group_caps_hold_in_each_week_of_the_draft(shop):
    shop.configure(budget={"group_caps": {"city": {"York": 300, "Leeds": 900}}})
    found = shares(planned(shop, weeks_of(sizes=(1, 4, 1, 1))))
    assert found[1] == pytest.approx(1200, 0.02)
    assert found[0] == pytest.approx((TOTAL - 1200) / 3, 0.03)


def test_later_weeks_pins_are_paid_for_first_and_dearer_ones_are_refused(shop):
    weeks = weeks_of()
    price = round(0.7 * weeks[0].base_price[0], 2)
    pinned = weeks[0].demand.spend(weeks[0].base_price - price)[0]
    shop.configure(prices={"pin": [{"where": {"store": "0"}, "price": price}]})
    shop.configure(budget={"total": round(4.4 * pinned, 2)})
    tight = planned(shop, weeks, past=NOISY_PAST)
    assert min(shares(tight)) >= pinned * tight.demand_level
    assert planned(shop, weeks, spent_before=4 * pinned).pools[0].falls_short
    shop.configure(budget={"total": round(3.9 * pinned, 2)})
    with pytest.raises(InfeasibleError):
        planned(shop, weeks)


def test_weeks_with_no_forecast_get_the_mean_share(shop):
    summary = planned(shop, weeks_of(sizes=(1, 3)))
    assert shares(summary) == pytest.approx([500, 1500, 1000, 1000], 0.03)
    assert [each.deals is None for each in summary.outlook.draft] == [False, True, True]


def test_money_with_no_use_is_not_drafted_as_spent(shop):
    shop.configure(budget={"total": 10**6})
    summary = planned(shop, weeks_of())
    assert summary.outlook.draft[0].spend == pytest.approx(summary.pools[0].planned_spend)


def test_a_sample_divides_the_money_as_the_whole_does(shop, monkeypatch):
    shop.configure(budget={"total": 20 * TOTAL})
    weeks = weeks_of(sizes=(1, 2, 1, 0.5), slopes=(1, 1, 1.3, 1), count=800)
    whole = planned(shop, weeks)
    monkeypatch.setattr(draft, "_MOST_OFFERS", 1000)
    sampled = planned(shop, weeks)
    assert shares(sampled) != shares(whole)
    assert shares(sampled) == pytest.approx(shares(whole), 0.1)
    assert sampled.outlook.draft[0].deals == pytest.approx(whole.outlook.draft[0].deals, 0.2)


def test_the_reserve_for_several_weeks_covers_the_risk_that_one_weeks_does():
    spends, sd = np.array([300.0, 500.0]), 0.2
    draws = np.exp(np.random.default_rng(0).normal(0, sd, (20_000, 2))) @ spends
    reserve = overrun(spends, rate=np.expm1(1.645 * sd))
    assert np.mean(draws > spends.sum() + reserve) == pytest.approx(0.05, abs=0.015)


def test_weeks_whose_sales_come_too_late_are_all_covered():
    found = divide(1000.0, np.zeros(2), np.ones(2), [400.0], rate=0.5, blind_weeks=3)
    assert found.sum() + overrun([400, *found], 0.5) == pytest.approx(1000)


@pytest.mark.parametrize(("group_budget", "each"), [(None, 150), (400, 300)])
def test_an_experiments_groups_get_the_same_part_of_the_share(shop, group_budget, each):
    shop.configure(
        experiment={"unit": "store", "pairs": 2, "start": WEEK, "group_budget": group_budget}
    )
    first, *later = weeks_of()
    pool = np.resize(["A", "B", "rest", "rest"], len(first))
    first = first.replace(pool=pool, experiment_depth=np.where(pool == "A", 0.3, np.nan))
    summary = planned(shop, [first, *later], sales_share=0.5, spent_before=TOTAL - 4 * 600)
    a, b, rest = (each.pool.limit for each in summary.pools)
    assert a == b == pytest.approx(each, 0.03)
    assert a + b + rest == pytest.approx(summary.limit)
