import dataclasses
import doctest

import numpy as np
import pytest

from alloc_lib.allocation import (
    GroupCaps,
    allocate,
    allocate_discrete,
    continuous,
    discrete,
    knapsack,
)

# Each sells 50 at base price. A discount of 1 takes the first to 75, and barely moves the other.
MARKET = ([100, 100], 0, [np.log(3), 1e-9])


def test_comparisons_match_a_case_worked_by_hand():
    plan = allocate(*MARKET, budget=75, lower=0)
    assert plan.cost == pytest.approx([1, 0])
    assert plan.gain_over_no_discount == pytest.approx(0.25)
    assert (plan.roi, plan.incremental_roi) == pytest.approx((125 / 75, 25 / 75))
    level = np.linspace(0, 1, 100_001)
    sales = 50 + 100 / (1 + 3.0**-level)
    assert plan.gain_over_uniform == pytest.approx(125 / np.interp(75, level * sales, sales) - 1)
    assert "The budget of 75 binds" in plan.explain()
    assert "+25.0% over no discount" in plan.explain()


@pytest.mark.parametrize(
    ("terms", "binding"),
    [
        ({"budget": 10}, "budget"),
        ({"min_roi": 5}, "min_roi"),
        ({"min_profit": 190, "base_price": 5, "unit_cost": 3}, "min_profit"),
        ({"budget": 1e4}, "bounds"),
        ({"budget": 1e4, "objective": "revenue", "base_price": 5}, "objective"),
        ({"budget": 1e4, "group_caps": [GroupCaps(["x", "y"], {"x": 5})]}, "group_caps"),
        ({"budget": 1e4, "max_marginal_cost": 4}, "max_marginal_cost"),
        ({"budget": 1e4, "tolerance": 0.01}, "tolerance"),
    ],
)
def test_both_solvers_name_the_limit_that_binds(terms, binding):
    for plan in (
        allocate(*MARKET, lower=0, upper=2, **terms),
        allocate_discrete(*MARKET, np.linspace(0, 2, 21), **terms),
    ):
        assert plan.binding == binding
        assert plan.binding_groups == (("group=x",) if binding == "group_caps" else ())
        assert ("left unspent" in plan.explain()) == (terms.get("budget") == 1e4)


def test_money_that_no_market_can_absorb_is_reported():
    plan = allocate(100, 0, 1, budget=1e9)
    assert plan.binding == "saturation"
    assert plan.unspent == 1e9 - plan.total_spend > 0.99e9


def test_ratios_with_no_meaning_are_none():
    plan = allocate(0, 0, 1, budget=5)
    assert plan.roi is plan.incremental_roi is plan.gain_over_no_discount is None


def test_a_plan_is_frozen_and_leaves_its_inputs_alone():
    size = np.array([10.0, 20.0])
    plan = allocate(size, 0, 1, budget=5)
    assert size.flags.writeable
    assert not plan.cost.flags.writeable
    with pytest.raises(dataclasses.FrozenInstanceError):
        plan.value = 0


@pytest.mark.parametrize("module", [continuous.solver, discrete.solver, knapsack.solver])
def test_docstring_examples_hold(module):
    failed, attempted = doctest.testmod(module)
    assert attempted
    assert not failed
