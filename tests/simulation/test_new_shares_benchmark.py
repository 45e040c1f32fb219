"""The two estimates of a category's new share, where the truth is known."""

from dataclasses import replace

import numpy as np
import pytest

from alloc_lib.simulation.grocers import simulate_grocer
from benchmarks.net_gain.new_shares import model_shares
from benchmarks.net_gain.regression import regression_slopes


def test_the_regression_recovers_the_slopes_that_made_the_sales():
    sales = simulate_grocer("plain", 0, stores=2, categories=2, products=3, weeks=60).sales()
    own = np.log(sales.rows["base_price"] / sales.rows["price"]).to_numpy().reshape(60, 4, 3)
    rivals = (own.sum(2, keepdims=True) - own) / 2
    past = np.roll(own, 1, axis=0) + np.roll(own, 4, axis=0)
    random = np.random.default_rng(0)
    level = random.normal(size=(4, 3)) + random.normal(size=(15, 1, 1)).repeat(4, axis=0)
    log_units = (level + 2 * own - 0.5 * rivals - 0.15 * past).ravel()
    rows = sales.rows.assign(units=np.exp(log_units + 0.4 * sales.rows["covariate:display"]))
    found = regression_slopes(replace(sales, rows=rows), sales.segments["category"])
    np.testing.assert_allclose(found, [[2, -0.5, -0.3, 0.6]] * 2)


@pytest.mark.slow
def test_the_models_new_share_is_near_the_truth():
    grocer = simulate_grocer("pantry", 0, stores=6, categories=2, products=5)
    found = model_shares(grocer.sales(), grocer.segments["category"])
    np.testing.assert_allclose(found["new_share"], grocer.true_effects()["new_share"], atol=0.2)
