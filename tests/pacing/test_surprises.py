"""What a week may spend after a surprise, and in a week that the calendar marks."""

import numpy as np
import pytest

from alloc_lib.pacing import pace
from tests.pacing.frames import on_day, past_with, week

pytestmark = pytest.mark.filterwarnings("error")


def available(surprises, peaks=(), *, days=1, is_peak_week=False):
    """The share of the budget to plan, after 16 weeks with these factors on their sales."""
    errors = np.random.default_rng(0).normal(0, 0.05, (16, days))
    for number, factor in surprises.items():
        errors[number] += np.log(factor)
    past = past_with(errors).assign(is_peak_week=np.repeat(np.isin(range(16), peaks), days))
    paced = pace(*on_day(week(days=days), 0), past, budget=1, risk=0.05, is_peak_week=is_peak_week)
    return paced.available / paced.level


@pytest.mark.parametrize("days", [1, 7])
@pytest.mark.parametrize("factor", [2, 5, 0.2])
def test_one_surprise_is_soon_forgotten(factor, days):
    assert available({14: factor}, days=days) > 0.95 * available({}, days=days)


def test_a_surge_that_may_not_be_over_counts_in_full():
    assert available({15: 2}) < 0.8 * available({})
    assert available({14: 2, 15: 2}) < available({15: 2})


def test_surges_that_recur_count_in_full():
    assert available({4: 2, 12: 2}) < 0.8 * available({})


def test_surges_in_peak_weeks_cost_ordinary_weeks_nothing():
    surges = {4: 2, 12: 2, 15: 3}
    assert available(surges, peaks=list(surges)) > 0.98 * available({})


def test_a_peak_week_holds_back_more_and_learns_from_earlier_peaks():
    first = available({}, is_peak_week=True)
    assert first < 0.9 * available({})
    assert available({4: 2, 12: 2}, peaks=[4, 12], is_peak_week=True) < 0.9 * first
