"""The closed-loop benchmark's yardsticks and score."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

from alloc_lib.domain.lift import Estimate
from alloc_lib.simulation.grocers import FORMS, simulate_grocer
from benchmarks.net_gain.contenders import ThisVersion, WeekPlan
from benchmarks.net_gain.scoring import run_live, score
from benchmarks.net_gain.yardsticks import best_path, uniform_path


def tiny_grocer(form, seed=2):
    return simulate_grocer(form, seed, stores=1, categories=1, products=3, weeks=4)


def spend_of(grocer, paths):
    return (grocer.expected_units(paths) * paths) @ grocer.base_price


def gain_of(grocer, paths):
    whole = np.concatenate([paths, np.zeros((*paths.shape[:-2], 12, 3))], axis=-2)
    return (grocer.expected_units(whole) - grocer.expected_units(0 * whole)).sum((-1, -2))


def brute_force(grocer, spend):
    """In each of two weeks, two products are on a grid, and the third spends what is left."""
    grid = np.linspace(0, 0.4, 6)
    weeks = [np.insert(pair, free, np.nan) for free in range(3) for pair in product(grid, grid)]
    paths = np.array(list(product(weeks, weeks)))
    is_free = np.isnan(paths)
    paths[is_free] = 0.2
    for week, halving in product(range(2), range(2, 22)):
        too_little = np.sign(spend[week] - spend_of(grocer, paths)[:, week])
        paths[:, week] += is_free[:, week] * too_little[:, None] * 0.4 / 2**halving
    return gain_of(grocer, paths[np.isclose(spend_of(grocer, paths), spend, rtol=1e-4).all(1)])


@pytest.mark.parametrize("form", FORMS)
def test_the_best_path_spends_exactly_and_matches_brute_force(form):
    grocer = tiny_grocer(form)
    even = np.array([[0.08] * 3, [0.12] * 3])
    spend = spend_of(grocer, even)
    np.testing.assert_allclose(uniform_path(grocer, spend)[:, 0], even)

    best = best_path(grocer, spend)[:, 0]
    assert 0 <= best.min() <= best.max() <= 0.4
    np.testing.assert_allclose(spend_of(grocer, best), spend)
    most = brute_force(grocer, spend).max()
    assert most > 1.005 * gain_of(grocer, even)
    assert 0.999 * most < gain_of(grocer, best) < 1.02 * most


def test_a_uniform_discount_scores_nothing_and_the_best_path_everything():
    grocer = tiny_grocer("diversion")
    even = np.full((2, 3), 0.1)
    spend, gain = spend_of(grocer, even), gain_of(grocer, even)
    plans = [
        WeekPlan(pd.Series(), 2 * each, Estimate(gain, 0.4 * gain, 2 * gain)) for each in spend
    ]
    scored = score(grocer, even[:, None], plans)
    assert (scored.share, scored.claim_ratio, scored.spend_ratio) == pytest.approx(
        (0, 2, 0.5), abs=1e-6
    )
    assert (scored.interval_held, scored.always_on) == (1, 1)
    assert score(grocer, even[:, None], plans * 2).interval_held == 0
    assert score(grocer, best_path(grocer, spend), plans).share == pytest.approx(1)


@pytest.mark.slow
def test_in_closed_loop_the_plans_beat_a_uniform_discount(tmp_path):
    grocer = simulate_grocer("pantry", 0, stores=3, categories=2, products=4, weeks=60)
    contender = ThisVersion(tmp_path, substitutes=True, train_every=2)
    scored = score(grocer, *run_live(grocer, contender, weeks=2))
    assert len(pd.read_parquet(tmp_path / "sales.parquet")) == 61 * 24
    assert 0.3 < scored.share < 1
    assert scored.spend_ratio == pytest.approx(1, abs=0.3)
