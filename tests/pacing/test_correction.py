import numpy as np
import pytest

from alloc_lib.pacing import pace
from tests.pacing.frames import MONDAY, draw_errors, on_day, past_with, units_of, usual_past, week

WEEK = week(keys=300)
DAY = (WEEK["date"] - MONDAY).dt.days.to_numpy()
PAST = usual_past()


def corrected(remaining, so_far, past=PAST):
    return pace(remaining, so_far, past, budget=1e7, risk=0.05)


@pytest.mark.parametrize("slope", [0.8, 1.0, 1.2])
@pytest.mark.parametrize("level", [0.7, 1.3])
def test_the_true_curves_are_recovered_even_at_other_costs(level, slope):
    remaining, so_far = on_day(WEEK, 5, level=level, slope=slope)
    state = corrected(remaining, so_far)
    assert state.slope == pytest.approx(slope, rel=0.025)
    for cost in (0.0, 3.0):
        truth = units_of(remaining.assign(cost=cost), level, slope).sum()
        assert units_of(state.curves.assign(cost=cost)).sum() == pytest.approx(truth, rel=0.03)


@pytest.mark.parametrize("level", [1.0, 1.3])
def test_full_houses_are_taken_for_neither_a_slump_nor_a_flat_curve(level):
    room = np.random.default_rng(0).uniform(0.6, 3, len(WEEK))
    rows = WEEK.assign(capacity=room * units_of(WEEK.assign(cost=0.0)))
    remaining, so_far = on_day(rows, 5, level=level, lag=1)
    units = np.minimum(so_far["units"], so_far["capacity"])
    assert 0.2 < (units == so_far["capacity"]).mean() < 0.5
    state = corrected(remaining, so_far.assign(units=units, spend=units * so_far["cost"]))
    assert state.slope == pytest.approx(1, rel=0.03)
    assert units_of(state.curves).sum() == pytest.approx(units_of(remaining, level).sum(), rel=0.03)
    assert (state.pending_units <= so_far["capacity"]).all()


def test_a_day_is_believed_less_where_days_are_noisy():
    frames = on_day(WEEK, 1, level=1.3)
    calm, noisy = (
        corrected(*frames, past_with(draw_errors(26, week_sd=0.1, day_sd=sd))).level
        for sd in (0.01, 0.2)
    )
    assert calm == pytest.approx(1.3, rel=0.01)
    assert 1.0 < noisy < 1.2


def test_a_busy_day_of_deep_discounts_is_not_taken_for_a_steep_curve():
    rows = WEEK.assign(cost=WEEK["cost"] + 2.0 * (DAY == 1))
    state = corrected(*on_day(rows, 2, level=np.where(DAY == 1, 1.3, 1.0)))
    assert state.slope == pytest.approx(1.0)


def test_a_few_noisy_rows_hardly_move_the_slope():
    rng = np.random.default_rng(0)
    rows = week(keys=4)
    slopes = [
        corrected(*on_day(rows, 1, level=rng.lognormal(0, 0.3, len(rows)))).slope for _ in range(30)
    ]
    assert np.std(np.log(slopes)) < 0.1


def test_a_key_that_runs_hot_is_expected_to_stay_so():
    truth = np.tile(np.random.default_rng(0).lognormal(0, 0.3, 300), 7)
    remaining, so_far = on_day(WEEK, 5, level=truth)
    error = np.log(units_of(corrected(remaining, so_far).curves) / units_of(WEEK, truth)[DAY >= 5])
    assert error.std() < 0.3 / 3


def test_noise_that_does_not_repeat_is_not_pinned_on_keys():
    noise = np.random.default_rng(0).lognormal(0, 0.3, len(WEEK))
    remaining, so_far = on_day(WEEK, 5, level=noise)
    assert np.log(corrected(remaining, so_far).curves["size"] / remaining["size"]).std() < 0.02


def test_the_first_row_of_a_day_counts_for_less_than_the_whole_day():
    remaining, so_far = on_day(WEEK, 1, level=1.4)
    trickle = so_far.copy()
    trickle.loc[1:, ["units", "spend"]] = np.nan
    assert corrected(remaining, trickle).level < 1.15
    assert corrected(remaining, so_far).level > 1.3


def test_a_day_with_no_sales_changes_nothing():
    closed = corrected(*on_day(WEEK, 1, level=0.0))
    assert closed.level == pytest.approx(corrected(*on_day(WEEK, 0)).level)


def test_a_freak_slump_is_limited_and_a_surge_is_not():
    assert corrected(*on_day(WEEK, 1, level=0.01)).level > 0.5
    assert corrected(*on_day(WEEK, 1, level=4.0)).level > 3
