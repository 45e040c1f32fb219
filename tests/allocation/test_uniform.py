import numpy as np
import pytest

from alloc_lib.allocation import uniform_discount
from alloc_lib.errors import InfeasibleError
from tests.allocation.cases import Case, curves


@pytest.mark.parametrize("share", [-0.08, 0.0, 1e-6, 0.15, 0.4])
@pytest.mark.parametrize("unit", [1e-4, 1, 1e6])
@pytest.mark.parametrize("bounded", [False, True])
def test_recovers_the_share_that_made_the_spend(share, unit, bounded):
    rng = np.random.default_rng(0)
    size, a, b = curves(rng, 40)
    case, price = Case(size, a, b / unit), rng.uniform(4, 15, 40) * unit
    lower, upper = (-unit, 3 * unit) if bounded else (None, None)
    cost = np.clip(share * price, lower, upper)
    spend = cost @ case.sales(cost)

    found = uniform_discount(*case.curves, spend, base_price=price, lower=lower, upper=upper)

    assert found == pytest.approx(share, rel=1e-8)
    cost = np.clip(found * price, lower, upper)
    assert cost @ case.sales(cost) <= spend


def test_with_no_base_price_it_is_a_cost():
    assert uniform_discount([60, 40], 0, np.log(3), 75) == pytest.approx(1)


def test_money_that_cannot_be_spent_gives_the_least_share_that_reaches_every_bound():
    assert uniform_discount(100, 0, 1, 1e9, base_price=[10, 20], upper=4) == 0.4


def test_a_spend_below_the_least_is_refused():
    with pytest.raises(InfeasibleError, match="least found is 50"):
        uniform_discount(100, -1, 1, 10, lower=1)
