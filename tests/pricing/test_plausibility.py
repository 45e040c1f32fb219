"""Plans made on known curves, held against sales that were drawn up to fit them or not."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from alloc_lib.domain.offers import Offers
from alloc_lib.domain.plan import PlanningInputs, WeekOpening
from alloc_lib.domain.plausibility import YEAR, Counterparts, PastSales, SalesRecord
from alloc_lib.pricing.planner import plan
from alloc_lib.rules import rules_of
from tests.shop import WEEK, days

COUNT, BASE_PRICE = 20, 5.0
LAST_YEAR = 52


def curves(units=100.0, elasticity=2.0):
    """Segments that each sell `units` at base price."""
    a = -4.0
    names = [f'["{row}"]' for row in range(COUNT)]
    terms = {"date": pd.Timestamp(WEEK), "segment": names, "key": names, "base_price": BASE_PRICE}
    curve = {"size": units * (1 + np.exp(-a)), "a": a, "b": elasticity / BASE_PRICE}
    return Offers(pd.DataFrame(terms | curve | {"lowest_seen": 0.0, "highest_seen": 2.0}))


def sales_of(truth, weeks=12, levels=None, depths=(0, 0, 0.1, 0.3), seed=0):
    """`levels` gives the demand of odd weeks, by how many weeks ago they were."""
    random, parts = np.random.default_rng(seed), []
    for ago in range(weeks, 0, -1):
        depth = random.choice(depths, COUNT)
        units = random.poisson((levels or {}).get(ago, 1) * truth.demand.units(depth * BASE_PRICE))
        week = pd.Timestamp(WEEK - days(7 * ago))
        parts.append(truth.frame[["segment"]].assign(week=week, units=units, depth=depth))
    sales = PastSales(pd.concat(parts, ignore_index=True))
    whole = tuple(WEEK - days(7 * ago) for ago in range(weeks, 0, -1))
    return SalesRecord(sales, whole, (), Counterparts(WEEK - YEAR))


@pytest.fixture
def compare(shop):
    def compare(offers, record, is_peak_week=True, **budget):
        campaign = shop.configure(budget={"weekly": 1500} | budget, prices={"endings": []})
        inputs = PlanningInputs(
            WEEK, offers, opening=WeekOpening(is_peak_week=is_peak_week), record=record
        )
        return plan(inputs, rules_of(campaign)).summary.comparison

    return compare


def kinds(comparison):
    return [flag.kind for flag in comparison.flags]


@pytest.mark.parametrize(
    ("units", "flags"),
    [(30, ["forecast_low"]), (75, []), (100, []), (140, []), (200, ["forecast_high"])],
)
def test_a_forecast_far_from_recent_weeks_is_flagged(compare, units, flags):
    assert kinds(compare(curves(units), sales_of(curves()))) == flags


def test_weeks_of_deep_deals_are_restated_at_base_prices(compare):
    found = compare(curves(elasticity=3), sales_of(curves(elasticity=3), depths=[0.4]))
    assert min(each.units for each in found.recent) > 6000
    assert [each.baseline_units for each in found.recent] == pytest.approx([2000] * 8, rel=0.05)
    assert kinds(found) == []


def test_one_wild_week_excuses_no_forecast_but_two_latest_weeks_do(compare):
    assert kinds(compare(curves(220), sales_of(curves(), levels={1: 9}))) == ["forecast_high"]
    assert kinds(compare(curves(220), sales_of(curves(), levels={1: 2.2, 2: 2.2}))) == []


def test_a_peak_last_year_is_expected_again(compare):
    record = sales_of(curves(), weeks=62, levels={LAST_YEAR: 3})
    assert kinds(compare(curves(300), record)) == []
    missed = compare(curves(), record)
    assert kinds(missed) == ["missed_peak"]
    assert kinds(compare(curves(), record, is_peak_week=False)) == []
    assert missed.last_year.week == WEEK - YEAR
    assert kinds(compare(curves(300), sales_of(curves(), weeks=62))) == ["forecast_high"]


def test_a_peak_that_belongs_to_a_holiday_in_another_week_is_not_expected(compare):
    record = sales_of(curves(), weeks=62, levels={LAST_YEAR: 3})
    moved = replace(record.counterparts, moved_events=(WEEK - YEAR,))
    assert kinds(compare(curves(), replace(record, counterparts=moved))) == []


def test_a_shop_that_has_grown_since_last_year_is_not_flagged(compare):
    record = sales_of(curves(), weeks=62, levels=dict.fromkeys(range(30, 63), 0.3))
    assert kinds(compare(curves(), record)) == []


def test_segments_that_are_new_do_not_make_earlier_weeks_look_poor(compare):
    record = sales_of(curves())
    sales = record.sales
    is_old = sales.segment.isin(curves().segment[:5])
    launched = sales[is_old | (sales.week >= pd.Timestamp(WEEK - days(7)))]
    assert kinds(compare(curves(), replace(record, sales=launched))) == []


@pytest.mark.parametrize("seed", range(5))
def test_slow_sellers_pass_at_their_true_level_and_not_at_twice_it(compare, seed):
    record = sales_of(curves(0.5), seed=seed)
    record = replace(record, sales=record.sales[record.sales.units > 0])
    assert kinds(compare(curves(0.5), record, weekly=5)) == []
    assert kinds(compare(curves(1.25), record, weekly=5)) == ["forecast_high"]


def test_a_steep_gain_is_flagged_unless_past_prices_bear_it_out(compare):
    steep = curves(elasticity=7)
    assert "gain" in kinds(compare(steep, sales_of(curves(elasticity=0.01))))
    assert kinds(compare(steep, sales_of(curves(), depths=[0]))) == ["gain"]
    assert kinds(compare(steep, sales_of(steep))) == []


def test_so_is_a_large_gain_at_an_ordinary_elasticity(compare):
    hopeful, flat = curves(elasticity=3), sales_of(curves(elasticity=0.01))
    assert "gain" not in kinds(compare(hopeful, flat, weekly=500))
    assert "gain" in kinds(compare(hopeful, flat, weekly=5000))
    assert kinds(compare(hopeful, sales_of(hopeful), weekly=5000)) == []


def test_extra_sales_that_cost_far_more_than_the_product_are_flagged(compare):
    flat = curves(elasticity=0.2)
    found = compare(flat, sales_of(flat))
    assert kinds(found) == ["extra_sale_cost"]
    assert found.extra_sale_cost == pytest.approx(1500 / (found.expected_units - 2000), rel=0.01)
    assert kinds(compare(flat, sales_of(flat), max_marginal_cost=100)) == []


def test_with_too_few_weeks_it_says_that_it_cannot_judge(compare):
    found = compare(curves(900), sales_of(curves(), weeks=2))
    assert "too few to judge it by" in found.explanation
    assert kinds(found) == []
