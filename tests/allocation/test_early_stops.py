from dataclasses import replace

import numpy as np
import pytest

from alloc_lib.allocation import allocate, allocate_discrete
from alloc_lib.errors import InfeasibleError
from tests.allocation.cases import EVERY_KIND, curves, random_case, random_options
from tests.allocation.oracles import convex_optimum, every_plan


def solvable(solve, count, *kind, repeats):
    rng = np.random.default_rng(7)
    while repeats:
        case, options = random_case(rng, count, *kind), random_options(rng, count, 4)
        try:
            best = solve(case, options)
        except InfeasibleError:
            continue
        repeats -= 1
        yield case, options, best


def continuous(case, options, **stops):
    return allocate(*case.curves, lower=-3, upper=4, **case.terms, **stops)


def discrete(case, options, **stops):
    return allocate_discrete(*case.curves, options, **case.terms, **stops)


def neighbours(case, options, **stops):
    return discrete(case, np.linspace(-3, 4, 29), method="neighbours", **stops)


@pytest.mark.parametrize("solve", [continuous, discrete, neighbours])
@pytest.mark.parametrize("kind", EVERY_KIND)
def test_stops_save_money_and_keep_every_limit(solve, kind):
    for case, options, best in solvable(solve, 15, *kind, repeats=2):
        cap = 0.7 * best.marginal_cost or 1.0
        near = solve(case, options, tolerance=0.03)
        capped = solve(case, options, max_marginal_cost=cap)
        both = solve(case, options, tolerance=0.03, max_marginal_cost=cap)

        assert near.value >= best.value - 0.03001 * abs(best.value)
        # Only a floor on the objective can need more spend than the cap allows.
        assert capped.marginal_cost <= cap or capped.binding in ("min_roi", "min_profit")
        outlays = [case.outlay(plan.cost) for plan in (best, near, capped, both)]
        assert max(outlays) <= outlays[0] + 1e-6
        assert outlays[3] == pytest.approx(min(outlays), rel=1e-3)
        assert all(case.keeps_limits(plan.cost) for plan in (near, capped, both))


@pytest.mark.parametrize("objective", ["units", "revenue", "margin"])
@pytest.mark.parametrize("capped", [False, True])
def test_tolerance_gives_up_just_that_share_at_the_least_spend(objective, capped):
    [(case, _, best)] = solvable(continuous, 15, "budget", objective, capped, repeats=1)
    plan = continuous(case, None, tolerance=0.01)
    assert plan.binding == "tolerance"
    assert plan.value == pytest.approx(0.99 * best.value)
    same_spend = replace(case, terms=case.terms | {"budget": plan.total_spend})
    assert plan.value == pytest.approx(convex_optimum(same_spend, -3, 4), rel=1e-5)


@pytest.mark.parametrize("kind", [kind for kind in EVERY_KIND if kind[0] in ("budget", "profit")])
def test_discrete_tolerance_finds_the_cheapest_plan_of_brute_force(kind):
    for case, options, best in solvable(discrete, 6, *kind, repeats=5):
        plans = every_plan(options)
        plans = plans[case.keeps_limits(plans)]
        near = plans[case.value(plans) >= best.value - 0.05 * abs(best.value)]
        plan = discrete(case, options, tolerance=0.05)
        assert case.outlay(plan.cost) == pytest.approx(case.outlay(near).min())


def test_a_cap_on_marginal_cost_is_what_the_last_sale_costs():
    market = curves(np.random.default_rng(0), 30)
    plan = allocate(*market, budget=1e9, max_marginal_cost=5)
    more = allocate(*market, budget=plan.total_spend + 0.01)
    assert plan.binding == "max_marginal_cost"
    assert 0.01 / (more.total_sales - plan.total_sales) == pytest.approx(5, rel=1e-4)


def test_a_discrete_cap_takes_the_steps_that_cost_less():
    # The step to 1 buys 25 units for 75; the step on to 2 buys 15 for 105.
    request = {"size": 100, "a": 0, "b": np.log(3), "options": [0, 1, 2], "budget": 1e3}
    plans = [allocate_discrete(**request, max_marginal_cost=cap) for cap in (2.9, 3.1, 7.1)]
    assert [plan.cost[0] for plan in plans] == [0, 1, 2]
    assert [plan.marginal_cost for plan in plans] == pytest.approx([0, 3, 7])
    assert [plan.binding for plan in plans] == ["max_marginal_cost"] * 2 + ["bounds"]


def test_an_roi_debt_outranks_an_early_stop():
    request = {"size": 100, "a": -2, "b": 3, "min_roi": 0.5, "carried": -30}
    plan = allocate(**request, lower=0, max_marginal_cost=1e-3)
    assert plan.binding == "min_roi"
    assert plan.value - 0.5 * plan.total_spend == pytest.approx(30)
    assert plan.total_spend < allocate(**request, lower=0).total_spend / 2
    stepped = allocate_discrete(**request, options=[0, 0.25, 0.75, 1], max_marginal_cost=1e-3)
    assert stepped.cost.tolist() == [0.75]
