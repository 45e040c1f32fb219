import doctest

import mpmath
import numpy as np
import pytest

from alloc_lib.domain import demand, typed_frame
from alloc_lib.domain.demand import Demand

RANDOM = np.random.default_rng(0)
BASE = RANDOM.uniform(1, 20, 30)
DEMAND = Demand(RANDOM.uniform(1, 500, 30), RANDOM.normal(0, 3, 30), 4 / BASE, BASE)
PRICES = BASE * RANDOM.uniform(0.5, 1.2, 30)


def test_units_at_a_vector_of_prices_match_the_formula_in_high_precision():
    with mpmath.workdps(50):
        exact = [
            float(size / (1 + mpmath.exp(-(a + b * (mpmath.mpf(base) - price)))))
            for size, a, b, base, price in zip(*[*vars(DEMAND).values()][:4], PRICES, strict=True)
        ]
    np.testing.assert_allclose(DEMAND.units_at(PRICES), exact, rtol=1e-13)


def test_a_new_base_price_changes_the_spend_but_not_the_units():
    moved = DEMAND.with_base_price(1.1 * BASE)
    units = DEMAND.units_at(PRICES)
    np.testing.assert_allclose(moved.units_at(PRICES), units)
    np.testing.assert_allclose(moved.spend(1.1 * BASE - PRICES), (1.1 * BASE - PRICES) * units)


def test_relative_units_hold_where_the_units_themselves_underflow():
    remote = Demand(np.ones(1), np.array([-2000.0]), np.ones(1))
    assert remote.units(0.0) == 0
    assert remote.relative_units(1.0, 0.0) == pytest.approx(np.e)


@pytest.mark.parametrize("module", [demand, typed_frame])
def test_docstring_examples_hold(module):
    failed, attempted = doctest.testmod(module)
    assert (failed, attempted > 0) == (0, True)
