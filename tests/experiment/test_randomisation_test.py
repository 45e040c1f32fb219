import numpy as np
import pytest
from scipy.stats import permutation_test

from alloc_lib.experiment.randomisation_test import FEWEST_PAIRS, RandomisationTest


def sample(pairs, seed):
    return np.random.default_rng(seed).lognormal(0, 0.5, (2, pairs))


@pytest.mark.parametrize("supposed", [0.7, 1, 1.2])
@pytest.mark.parametrize(("pairs", "tolerance"), [(3, 1e-12), (7, 1e-12), (12, 1e-12), (14, 0.04)])
def test_p_value_is_that_of_trying_every_coin_flip(pairs, tolerance, supposed):
    a, b = sample(pairs, seed=pairs)
    oracle = permutation_test(
        (b / supposed - a,), np.sum, permutation_type="samples", n_resamples=np.inf
    )
    assert RandomisationTest.of_ratio(b, a).p_value(supposed) == pytest.approx(
        oracle.pvalue, abs=tolerance
    )


@pytest.mark.parametrize("pairs", [6, 9, 40])
@pytest.mark.parametrize("alpha", [0.05, 0.1])
def test_the_interval_ends_where_the_test_starts_to_reject(pairs, alpha):
    halves = RandomisationTest.of_ratio(*sample(pairs, seed=1))
    low, high = halves.interval(alpha)
    assert min(halves.p_value(low + 1e-9), halves.p_value(high - 1e-9)) > alpha
    assert max(halves.p_value(low - 1e-9), halves.p_value(high + 1e-9)) < alpha


def test_too_few_pairs_bound_nothing():
    assert RandomisationTest.of_ratio(*sample(FEWEST_PAIRS - 1, 0)).interval(0.05) == (
        -np.inf,
        np.inf,
    )
    assert np.isfinite(RandomisationTest.of_ratio(*sample(FEWEST_PAIRS, 0)).interval(0.05)).all()


def test_halves_without_an_estimate_are_no_evidence():
    halves = RandomisationTest.of_ratio(np.full(10, 5.0), np.eye(10)[0])
    assert halves.interval(0.05) == (-np.inf, np.inf)
    assert halves.p_value(1) == 1
