import numpy as np
import pandas as pd
import pytest

from alloc_lib.pacing import pace
from alloc_lib.pacing.belief import Belief
from tests.pacing.frames import (
    MONDAY,
    draw_errors,
    on_day,
    past_with,
    spend_of,
    usual_past,
    week,
)

WEEK = week(keys=5)
DAY = (WEEK["date"] - MONDAY).dt.days.to_numpy()
BUDGET = spend_of(WEEK)


def reserve(rows, day, lag=0):
    return pace(*on_day(rows, day, lag=lag), usual_past(), budget=spend_of(rows), risk=0.05).reserve


def test_a_belief_agrees_with_regression_on_draws():
    covariance = 0.02 + 0.01 * 0.5 ** np.abs(np.subtract.outer(range(4), range(4)))
    draws = np.random.default_rng(0).multivariate_normal(np.full(4, 0.1), covariance, 200_000)
    design = np.c_[np.ones(len(draws)), draws[:, [0, 2]]]
    weights, squares, *_ = np.linalg.lstsq(design, draws[:, 3])
    belief = Belief(np.full(4, 0.1), covariance).given(np.array([0, 2]), np.array([0.3, -0.1]))
    assert belief.mean[3] == pytest.approx(weights @ [1, 0.3, -0.1], abs=0.002)
    assert belief.covariance[3, 3] == pytest.approx(squares[0] / len(draws), rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("lag", [0, 2])
def test_the_last_day_ends_over_budget_as_often_as_accepted(lag):
    over = []
    for seed in range(600):
        errors = draw_errors(27, day_sd=0.08, carry_over=0.4, seed=seed)
        truth = np.exp(errors[-1])[DAY]
        remaining, so_far = on_day(WEEK, 6, level=truth, lag=lag)
        real = WEEK.assign(size=WEEK["size"] * truth)
        budget = 1.2 * so_far["spend"].sum() * 7 / (6 - lag)
        state = pace(remaining, so_far, past_with(errors[:-1]), budget=budget, risk=0.15)
        last_day = state.available * spend_of(real[DAY == 6]) / spend_of(state.curves)
        over.append(spend_of(real[DAY < 6]) + last_day > budget)
    assert np.mean(over) == pytest.approx(0.15, abs=0.04)


@pytest.mark.slow
@pytest.mark.parametrize("bias", [0.0, 0.2])
def test_a_weekly_campaign_ends_over_budget_as_often_as_accepted(bias):
    rows = week(keys=5, days=1)
    errors = np.random.default_rng(0).normal(bias, 0.1, (1026, 1))
    over = []
    for now in range(26, len(errors)):
        state = pace(rows, pd.DataFrame(), past_with(errors[now - 26 : now]), budget=1.0, risk=0.1)
        over.append(state.available * np.exp(errors[now, 0]) / state.level > 1)
    assert np.mean(over) == pytest.approx(0.1, abs=0.025)


def test_errors_that_later_days_can_absorb_need_no_reserve():
    one_decision = WEEK.assign(date=MONDAY)
    assert reserve(WEEK, 0) < reserve(one_decision, 0) / 10


def test_a_late_feed_is_allowed_for_before_the_last_day_comes():
    assert reserve(WEEK, 3, lag=2) > 1.5 * reserve(WEEK, 3)
    assert reserve(WEEK, 3, lag=2) == pytest.approx(reserve(WEEK, 6, lag=2), rel=0.1)


def test_a_missing_day_is_covered_but_a_closed_one_is_not():
    remaining, so_far = on_day(WEEK, 6)
    missing = so_far.copy()
    missing.loc[DAY[: len(so_far)] == 2, ["units", "spend"]] = np.nan
    gap = pace(remaining, missing, usual_past(), budget=BUDGET, risk=0.05)
    assert gap.reserve > 1.2 * reserve(WEEK, 6)
    assert reserve(WEEK[DAY != 5], 6) == pytest.approx(reserve(WEEK, 6), rel=0.1)


def test_the_last_day_that_spends_is_the_one_covered():
    quiet_sunday = WEEK.assign(cost=np.where(DAY == 6, 0.0, WEEK["cost"]))
    assert reserve(quiet_sunday, 5) == pytest.approx(reserve(WEEK[DAY < 6], 5), rel=0.01)
