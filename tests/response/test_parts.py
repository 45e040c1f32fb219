"""The pooled model's algebra, against dense linear algebra."""

import json
import zlib

import numpy as np
import pytest
from scipy.special import expit

from alloc_lib.response.by_group import nth_highest
from alloc_lib.response.pooled.drift import PERSISTENCE, Drift, Observations
from alloc_lib.response.pooled.hierarchy import Hierarchy, Prior
from alloc_lib.response.pooled.kalman import follow
from alloc_lib.response.pooled.season import Season
from alloc_lib.response.pooled.slope_and_bend import ANCHOR, log_lift, logit_of, steepness_for
from alloc_lib.response.storage import pack, unpack


def test_slope_and_bend_describe_a_logit_curve():
    slope, bend = np.random.default_rng(0).uniform(-2, 2, (2, 200))
    a, steepness = logit_of(slope, bend)
    for discount in (-0.1, 0.05, 0.4):
        lift = expit(a + steepness * discount) / expit(a)
        np.testing.assert_allclose(log_lift(slope, bend, discount), np.log(lift))
    np.testing.assert_allclose(log_lift(slope, bend, ANCHOR), ANCHOR * np.exp(slope))
    np.testing.assert_allclose(steepness_for(slope, a), steepness)


@pytest.mark.parametrize("sizes", [[], [5], [3, 9, 4]])
def test_shrinkage_is_the_exact_normal_posterior(sizes):
    rng = np.random.default_rng(1)
    count = 40
    codes = np.array([rng.permutation(count) % size for size in sizes], int).reshape(-1, count).T
    hierarchy, prior = Hierarchy(codes, sizes), Prior(0.5, 2.0, 0.3)
    variances = rng.uniform(0.05, 0.5, len(sizes) + 1)
    information = rng.uniform(0, 20, count) * (rng.random(count) < 0.8)
    score = information * rng.normal(size=count)

    covariance = prior.sd**2 + variances[-1] * np.eye(count)
    for column, variance in zip(hierarchy.columns, variances, strict=False):
        covariance += variance * (codes[:, [column]] == codes[:, column])
    precision = np.linalg.inv(covariance)
    exact = np.linalg.inv(precision + np.diag(information))

    posterior = hierarchy.shrink(score, information, prior, variances)
    np.testing.assert_allclose(
        posterior.value, exact @ (score + precision.sum(axis=1) * prior.mean)
    )
    np.testing.assert_allclose(posterior.variance, exact.diagonal())


def test_shrinkage_finds_the_true_spreads():
    rng = np.random.default_rng(2)
    codes = np.column_stack(np.divmod(np.arange(6000), 100))
    truth = rng.normal(0, 0.5, 100)[codes[:, 1]] + rng.normal(0, 0.2, 6000)
    information = np.full(6000, 16.0)
    score = information * rng.normal(truth, 0.25)
    hierarchy, prior = Hierarchy(codes, [60, 100]), Prior(0, 1, 0.1)
    variances = hierarchy.first_variances(prior)
    for _ in range(20):
        variances = hierarchy.shrink(score, information, prior, variances).effects.variances
    np.testing.assert_allclose(np.sqrt(variances), [0, 0.5, 0.2], atol=0.05)


def test_filtered_regressors_give_generalised_least_squares():
    rng = np.random.default_rng(3)
    week = np.sort(rng.choice(60, 35, replace=False))
    drift, noise = Drift(slow=0.05, fast=0.02, shock=0.03, noise=1.0), rng.uniform(0.01, 0.1, 35)
    regressors, errors = rng.normal(size=(35, 2)), rng.normal(0, 1e-6, 35)
    track = follow(
        Observations(week, np.zeros(35, int), 1), 1 + errors, noise, drift, 0.4, regressors
    )

    lags = np.abs(week[:, None] - week)[..., None]
    covariance = PERSISTENCE**lags @ [0.4, drift.slow, drift.fast] + np.diag(noise + 0.03 + 1e-4)
    exact, ours = np.linalg.solve(covariance, regressors).T, track.regressors.T / track.variance
    np.testing.assert_allclose(ours @ track.regressors, exact @ regressors)
    np.testing.assert_allclose(ours @ track.surprise, exact @ errors, rtol=1e-4)


def test_the_variogram_tells_drift_from_counting_noise():
    rng = np.random.default_rng(4)
    level = rng.normal(0, 0.2, (80, 400))
    for week in range(1, 80):
        level[week] = (
            PERSISTENCE[2] * level[week - 1] + np.sqrt(1 - PERSISTENCE[2] ** 2) * level[week]
        )
    expected = np.tile(np.geomspace(5, 500, 400), 80)
    ratio = rng.poisson(expected * np.exp(level.ravel())) / expected
    cells = Observations(*np.divmod(np.arange(80 * 400), 400), 400)
    drift = Drift.fit(cells, ratio, 1 / expected, counts=True)
    assert drift.noise == pytest.approx(1, abs=0.15)
    np.testing.assert_allclose([drift.slow, drift.fast, drift.shock], [0, 0.04, 0], atol=0.007)


def test_a_season_is_stored_under_the_names_of_model_format_1():
    stored = pack("season", Season(smooth=0.5, spike=0.25))
    assert json.loads(zlib.decompress(stored.partition(b"\n")[2])) == {"swell": 0.5, "spike": 0.25}
    assert unpack(stored, {"season": Season}) == Season(0.5, 0.25)


def test_each_groups_nth_highest_is_that_of_a_full_sort():
    rng = np.random.default_rng(6)
    group, values = rng.integers(0, 60, 900) ** 2 // 60, rng.integers(-20, 20, 900) / 4
    rank = rng.integers(1, 25, 61)
    padded = [[*sorted(values[group == each], reverse=True), *[-np.inf] * 25] for each in range(61)]
    exact = [ordered[place - 1] for ordered, place in zip(padded, rank, strict=True)]
    assert nth_highest(values, group, rank).tolist() == exact


def test_series_that_are_filtered_together_do_not_affect_each_other():
    rng = np.random.default_rng(7)
    week, series = np.nonzero(rng.random((40, 5)) < np.r_[1, np.full(4, 0.6)])
    ratio, noise = (
        rng.lognormal(0, 0.3, len(week)) * (1 + 3 * (week > 25)),
        np.full(len(week), 0.01),
    )
    drift, regressors = Drift(0.05, 0.02, 0.03, 1.0), rng.normal(size=(len(week), 2))
    together = follow(Observations(week, series, 5), ratio, noise, drift, 0.4, regressors)
    for each in range(5):
        own = series == each
        cells = Observations(week[own], 0 * series[own], 1)
        alone = follow(cells, ratio[own], noise[own], drift, 0.4, regressors[own])
        np.testing.assert_allclose(together.seen[own], alone.seen)
        np.testing.assert_allclose(together.regressors[own], alone.regressors)
