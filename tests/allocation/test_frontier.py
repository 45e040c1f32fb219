import numpy as np
import pytest

from alloc_lib.allocation import allocate, frontier
from alloc_lib.errors import InfeasibleError
from tests.allocation.cases import OBJECTIVES, curves, random_case


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("capped", [False, True])
@pytest.mark.parametrize("bounds", [{}, {"lower": 0, "upper": 3}])
def test_each_point_is_the_optimum_for_its_spend(objective, capped, bounds):
    case = random_case(np.random.default_rng(0), 25, "budget", objective, capped)
    del case.terms["budget"]
    found = frontier(*case.curves, **case.terms, **bounds, points=9)

    steps = np.diff(found.spend)
    assert steps == pytest.approx([steps[0]] * 8)
    for spend, sales, value in list(zip(found.spend, found.sales, found.value, strict=True))[1:]:
        plan = allocate(*case.curves, **case.terms, **bounds, budget=spend)
        assert (value, sales) == pytest.approx((plan.value, plan.total_sales))
    # By concavity, the average cost between two points lies between their marginal costs.
    average = steps / np.diff(found.value + (objective != "units") * found.spend)
    assert np.all((found.marginal_cost[:-1] < average) & (average < found.marginal_cost[1:]))


def test_it_ends_at_the_bounds_at_max_spend_or_where_little_is_left_to_win():
    size, a, b = curves(np.random.default_rng(1), 25)
    ceiling = 2 * np.sum(size / (1 + np.exp(-a - 2 * b)))
    assert frontier(size, a, b, lower=0, upper=2).spend[[0, -1]] == pytest.approx([0, ceiling])
    assert frontier(size, a, b, max_spend=500).spend[-1] == pytest.approx(500)
    sales = frontier(size, a, b).sales
    assert (sales[-1] - sales[0]) / (size.sum() - sales[0]) == pytest.approx(0.99)


def test_at_no_spend_the_marginal_cost_is_that_of_the_cheapest_extra_sale():
    size, a, b = curves(np.random.default_rng(2), 25)
    found = frontier(size, a, b, lower=0, upper=2)
    assert found.spend[0] == 0
    assert found.marginal_cost[0] == pytest.approx(np.min((1 + np.exp(a)) / b))


def test_pinned_segments_give_one_repeated_point():
    assert frontier(100, -1, 1, lower=1, upper=1, points=3).spend.tolist() == [50] * 3


def test_impossible_requests_are_refused():
    with pytest.raises(InfeasibleError, match="least possible spend is 50"):
        frontier(100, -1, 1, lower=1, max_spend=10)
    with pytest.raises(ValueError, match="points"):
        frontier(100, -1, 1, points=1)
