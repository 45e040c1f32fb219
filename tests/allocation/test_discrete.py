import math

import numpy as np
import pytest

from alloc_lib.allocation import allocate, allocate_discrete
from alloc_lib.errors import InfeasibleError
from tests.allocation.cases import EVERY_KIND, Case, curves, random_case, random_options
from tests.allocation.oracles import brute_force_optimum, integer_optimum


def assert_sound(plan, case, options, best):
    assert (plan.cost[:, None] == options).any(axis=1).all()
    assert case.keeps_limits(plan.cost)
    assert plan.value == pytest.approx(case.value(plan.cost), rel=1e-12)
    assert plan.bound >= best - 1e-8 * abs(best)


@pytest.mark.parametrize(("rule", "objective", "capped"), EVERY_KIND)
def test_matches_brute_force_under_every_rule(rule, objective, capped):
    rng = np.random.default_rng(1)
    for count in [1, 2, 3, 4, 5, 6, 7] * 3:
        case = random_case(rng, count, rule, objective, capped)
        options = random_options(rng, count, 4)
        best = brute_force_optimum(case, options)
        if best is None:
            with pytest.raises(InfeasibleError):
                allocate_discrete(*case.curves, options, **case.terms)
            continue
        plan = allocate_discrete(*case.curves, options, **case.terms)
        assert_sound(plan, case, options, best)
        assert plan.value == pytest.approx(best, rel=1e-9)
        assert plan.gap < 1e-8


@pytest.mark.parametrize(("rule", "objective", "capped"), EVERY_KIND)
def test_is_near_the_optimum_of_highs(rule, objective, capped):
    rng = np.random.default_rng(2)
    best = None
    while best is None:
        case, options = random_case(rng, 40, rule, objective, capped), random_options(rng, 40, 6)
        best = integer_optimum(case, options)
    for method in ("all", "neighbours"):
        plan = allocate_discrete(*case.curves, options, **case.terms, method=method)
        assert_sound(plan, case, options, best)
        assert plan.value >= best - abs(best) * (1e-4 if method == "all" else 2e-3)


@pytest.mark.parametrize(("rule", "objective", "capped"), EVERY_KIND)
def test_neighbours_do_as_well_as_whole_long_lists(rule, objective, capped):
    case = random_case(np.random.default_rng(6), 300, rule, objective, capped)
    options = np.linspace(-4, 4, 65)
    whole = allocate_discrete(*case.curves, options, **case.terms, method="all")
    near = allocate_discrete(*case.curves, options, **case.terms, method="neighbours")
    assert_sound(near, case, options, whole.value)
    assert near.gap < 1e-4


def test_neighbours_that_all_break_the_rule_give_way_to_whole_lists():
    # Takings peak near a premium of 1.3, and the options nearest to any one cost miss it.
    case = Case(np.array([100.0, 100.0]), np.zeros(2), np.ones(2), {"min_profit": 55.0})
    options = np.array([[-30, -20, -1.3, 0, 1]] * 2, float)
    plan = allocate_discrete(*case.curves, options, **case.terms, method="neighbours")
    assert plan.value == pytest.approx(brute_force_optimum(case, options))


def test_a_zero_budget_is_kept_exactly_by_base_prices():
    assert allocate_discrete(100, 0.3, 0.7, [-1, 0, 1], budget=0).cost.tolist() == [0]


def test_a_budget_equal_to_the_least_spend_is_accepted():
    assert allocate_discrete(100, -1, 1, [2, 1], budget=50).cost.tolist() == [1]


def test_a_segment_with_no_market_stays_at_its_base_price():
    assert allocate_discrete([0, 10], 0, 1, [-1, 0, 1], budget=1e9).cost.tolist() == [0, 1]


@pytest.mark.parametrize("count", [101, 50_001])
def test_equal_segments_get_as_many_discounts_as_the_budget_buys(count):
    plan = allocate_discrete(np.full(count, 10), 0, math.log(3), [0, 1], budget=7.5 * count / 2)
    assert plan.cost.sum() == count // 2


@pytest.mark.parametrize("unit", [1e-4, 1e6])
def test_neither_money_unit_nor_row_order_changes_the_plan(unit):
    rng = np.random.default_rng(3)
    size, a, b = curves(rng, 60)
    options, order = random_options(rng, 60, 6), rng.permutation(60)
    plain = allocate_discrete(size, a, b, options, budget=900)
    other = allocate_discrete(
        size[order], a[order], b[order] / unit, options[order] * unit, budget=900 * unit
    )
    np.testing.assert_allclose(other.cost / unit, plain.cost[order])


@pytest.mark.parametrize("seed", range(4))
def test_extreme_curves_match_brute_force(seed):
    rng = np.random.default_rng(seed)
    for _ in range(50):
        size = 10 ** rng.uniform(-6, 9, 5) * (rng.random(5) > 0.2)
        a, b = rng.normal(0, rng.choice([1, 30, 1000]), 5), 10 ** rng.uniform(-9, 9, 5)
        budget = rng.choice([0, 10 ** rng.uniform(-9, 12), 1e300, np.inf])
        case, options = Case(size, a, b, {"budget": budget}), random_options(rng, 5, 4)
        plan = allocate_discrete(size, a, b, options, budget=budget)
        assert math.fsum(plan.cost * case.sales(plan.cost)) <= budget + 1e-280
        assert plan.value == pytest.approx(brute_force_optimum(case, options), rel=1e-8)
        assert np.isfinite([plan.marginal_cost, plan.bound]).all()
        assert "nan" not in plan.explain()


@pytest.mark.parametrize("tail", [0, 3])
def test_a_large_plan_is_certified_and_below_the_continuous_optimum(tail):
    rng = np.random.default_rng(4)
    size, a, b = curves(rng, 60_000)
    size *= rng.lognormal(0, tail, len(size))
    budget = 0.4 * size.sum()
    plan = allocate_discrete(size, a, b, np.arange(5), budget=budget)

    table = Case(size, a, b).sales(np.arange(5)[:, None])
    net = table * (1 - np.arange(5)[:, None] / plan.marginal_cost)
    dual = net.max(axis=0).sum() + budget / plan.marginal_cost
    assert dual * (1 - 1e-4) <= plan.value <= plan.bound <= dual * (1 + 1e-9)
    assert plan.gap < (1e-4 if tail else 1e-6)
    assert plan.bound < allocate(size, a, b, budget=budget, lower=0, upper=4).value
    assert np.cumsum(plan.cost * Case(size, a, b).sales(plan.cost))[-1] <= budget
