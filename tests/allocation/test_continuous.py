import math

import numpy as np
import pytest

from alloc_lib.allocation import GroupCaps, allocate
from alloc_lib.errors import InfeasibleError
from tests.allocation.cases import EVERY_KIND, Case, curves, random_case
from tests.allocation.oracles import convex_optimum, exact_costs


@pytest.mark.parametrize(("rule", "objective", "capped"), EVERY_KIND)
def test_matches_cvxpy_under_every_rule(rule, objective, capped):
    rng = np.random.default_rng(1)
    solved = 0
    for count, bounded in [(1, True), (3, False), (12, True), (12, False), (30, True), (30, True)]:
        case = random_case(rng, count, rule, objective, capped)
        bounds = {}
        if bounded:
            bounds = {"lower": rng.uniform(-3, 0, count), "upper": rng.uniform(0.5, 4, count)}
        best = convex_optimum(case, **bounds)
        if best is None:
            with pytest.raises(InfeasibleError):
                allocate(*case.curves, **case.terms, **bounds)
            continue
        plan = allocate(*case.curves, **case.terms, **bounds)
        solved += 1
        assert case.keeps_limits(plan.cost)
        assert plan.value == pytest.approx(best, rel=1e-5)
        assert plan.value == pytest.approx(case.value(plan.cost), rel=1e-12)
        assert np.all(plan.cost >= bounds.get("lower", -np.inf))
        assert np.all(plan.cost <= bounds.get("upper", np.inf))
    assert solved >= 3


@pytest.mark.parametrize("seed", range(12))
def test_matches_the_closed_form_in_high_precision(seed):
    rng = np.random.default_rng(seed)
    case = Case(
        10 ** rng.uniform(-3, 6, 12), rng.uniform(-40, 40, 12), 10 ** rng.uniform(-4, 4, 12)
    )
    cost, share = exact_costs(case, 10 ** rng.uniform(0, 6))
    budget = math.fsum(case.size * share * cost)

    plan = allocate(*case.curves, budget=budget)

    assert 0 <= plan.unspent <= 2e-11 * np.abs(plan.cost) @ plan.sales
    not_bought = plan.unspent / plan.marginal_cost
    assert plan.total_sales + not_bought == pytest.approx(case.size @ share, rel=1e-9)
    cost, share = exact_costs(case, plan.marginal_cost)
    np.testing.assert_allclose(plan.cost * case.b, cost * case.b, rtol=0, atol=1e-11)
    np.testing.assert_allclose(plan.sales, case.size * share, rtol=1e-12)


@pytest.mark.parametrize("unit", [1e-4, 1e-2, 1e3, 1e6])
@pytest.mark.parametrize("rule", ["budget", "min_profit", "min_roi"])
def test_the_money_unit_does_not_change_the_plan(unit, rule):
    size, a, b = curves(np.random.default_rng(2), 50)
    limit = {"budget": 900, "min_profit": 300, "min_roi": 2}[rule]
    plain = allocate(size, a, b, lower=-2, upper=3, **{rule: limit})
    limit *= 1 / unit if rule == "min_roi" else unit
    scaled = allocate(size, a, b / unit, lower=-2 * unit, upper=3 * unit, **{rule: limit})
    np.testing.assert_allclose(scaled.cost / unit, plain.cost, atol=1e-8)


@pytest.mark.parametrize("seed", range(8))
def test_extreme_curves_stay_finite_and_spend_the_budget_or_say_why_not(seed):
    rng = np.random.default_rng(seed)
    for _ in range(40):
        count = rng.integers(1, 20)
        size = 10 ** rng.uniform(-6, 9, count) * (rng.random(count) > 0.2)
        a = rng.normal(0, rng.choice([1, 30, 1000]), count)
        b = 10 ** rng.uniform(-9, 9, count)
        budget = rng.choice([0, 10 ** rng.uniform(-9, 12), 1e300, np.inf])
        lower, upper = rng.choice([-np.inf, -1, 0]), rng.choice([np.inf, 1e6, 1, 0])

        plan = allocate(size, a, b, budget=budget, lower=lower, upper=upper)

        assert np.isfinite([*plan.cost, *plan.sales, plan.marginal_cost]).all()
        sales = Case(size, a, b).sales(plan.cost)
        assert math.fsum(plan.cost * sales) <= budget + 1e-280
        np.testing.assert_allclose(plan.sales, sales, rtol=1e-10, atol=1e-280)
        if plan.binding == "budget":  # by duality, the money left buys at most this many units
            assert plan.unspent <= 1e-7 * plan.marginal_cost * plan.total_sales + 1e-280
        else:
            assert np.all((plan.cost == upper) | (sales >= size * (1 - 1e-11)))
        assert "nan" not in plan.explain()


def test_a_large_plan_keeps_its_budget_in_any_order_of_rows_and_of_adding():
    rng = np.random.default_rng(3)
    size, a, b = curves(rng, 150_000)
    plan = allocate(size, a, b, budget=1e5, lower=-1, upper=3)
    order = rng.permutation(len(size))
    shuffled = allocate(size[order], a[order], b[order], budget=1e5, lower=-1, upper=3)

    np.testing.assert_allclose(shuffled.cost, plan.cost[order], atol=1e-8)
    spend = plan.cost * Case(size, a, b).sales(plan.cost)
    for total in (math.fsum(spend), np.cumsum(np.sort(spend))[-1], np.cumsum(spend)[-1]):
        assert 1e5 * (1 - 1e-8) < total <= 1e5


def test_equal_segments_share_the_budget_equally():
    plan = allocate(np.full(37, 10.0), 0.0, math.log(3), budget=37 * 7.5)
    np.testing.assert_allclose(plan.cost, 1.0, rtol=1e-9)


def test_a_zero_budget_with_no_premiums_keeps_base_prices():
    size, a, b = curves(np.random.default_rng(4), 20)
    plan = allocate(size, a, b, budget=0, lower=0)
    assert not plan.cost.any()
    assert plan.marginal_cost == pytest.approx(np.min((1 + np.exp(a)) / b))


def test_a_pinned_segment_keeps_its_cost_and_is_paid_for_first():
    plan = allocate(100, 0, [1, math.log(3)], budget=80, lower=[0, 1], upper=[9, 1])
    assert plan.cost[1] == 1
    assert plan.cost[0] * plan.sales[0] == pytest.approx(5)


def test_a_budget_equal_to_the_least_spend_is_accepted():
    assert allocate(100, -1, 1, budget=50, lower=1).cost.tolist() == [1]


def test_hundreds_of_nested_caps_meet_the_optimality_conditions():
    rng = np.random.default_rng(5)
    size, a, b = curves(rng, 20_000)
    city = rng.integers(0, 400, len(size))
    cities = GroupCaps(city, dict(enumerate(rng.uniform(200, 3000, 400))), "city")
    regions = GroupCaps(city // 20, dict(enumerate(rng.uniform(1e4, 3e4, 20))), "region")

    plan = allocate(size, a, b, budget=3.5e5, group_caps=[regions, cities])

    own_t = plan.cost + (1 + np.exp(a + b * plan.cost)) / b
    free = np.ones(len(size), bool)
    for level in (cities, regions):
        for label, cap in level.caps.items():
            rows = level.labels == label
            spend = plan.cost[rows] @ plan.sales[rows]
            assert spend <= cap
            if f"{level.name}={label}" in plan.binding_groups:
                assert spend == pytest.approx(cap)
                assert own_t[rows].max() < plan.marginal_cost
                np.testing.assert_allclose(own_t[rows & free], own_t[rows].max())
                free[rows] = False
    assert {name.split("=")[0] for name in plan.binding_groups} == {"city", "region"}
    np.testing.assert_allclose(own_t[free], plan.marginal_cost)
    assert plan.total_spend == pytest.approx(3.5e5)
