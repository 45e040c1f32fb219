import numpy as np
import pandas as pd
import pytest

from alloc_lib.errors import DataError
from alloc_lib.experiment import aa_discounts, aa_gate
from tests.experiment import made_up
from tests.experiment.made_up import START, scaled, treated

PAIRS = made_up.neighbours(20)
END = START + pd.Timedelta(weeks=2)
DAYS = pd.date_range(START, END, inclusive="left")


def trial(noise=0.1, depth=0.2, earlier_depth=0.0, extra_slope=0.0):
    """Partners of one size, whose log sales rise by twice the discount (in B, by more)."""
    history = made_up.history(noise=noise)
    size = history.groupby("unit")["units"].transform("mean")
    history = history.assign(units=200 * history["units"] / size, pair=history["unit"] // 2)
    history = history.merge(aa_discounts(PAIRS, history["date"], max_discount=0.5, seed=0))
    discount = 2 * history["discount"] * np.where(history["date"] < START, earlier_depth, depth)
    extra = extra_slope * treated(history, PAIRS) * (discount - depth / 2)
    return history.assign(discount=discount, units=history["units"] * np.exp(2 * discount + extra))


def gate(history, pairs=PAIRS, **margins):
    return aa_gate(history, pairs, start=START, end=END, **margins)


def test_sound_groups_pass():
    result = gate(trial())
    assert result.passed
    assert not result.response.borrowed
    assert result.reason.startswith("The groups are alike")


@pytest.mark.parametrize("factor", [0.85, 1.15])
def test_a_gap_in_volume_stops_it_unless_the_margin_allows(factor):
    history = trial()
    history = scaled(history, treated(history, PAIRS), factor)
    result = gate(history)
    assert (result.passed, result.volume.passed, result.response.passed) == (False, False, True)
    assert result.volume.difference == pytest.approx(factor - 1, abs=0.03)
    assert "match the groups again" in result.reason
    assert gate(history, volume_margin=0.25).passed


def test_adjusting_does_not_hide_groups_of_different_size():
    history = trial()
    result = gate(scaled(history, history["unit"].isin(PAIRS["b"]), 1.3))
    assert not result.passed
    assert "differ in size" in result.reason


@pytest.mark.parametrize("slope", [-1.5, 1.5])
def test_a_gap_in_response_stops_it_whatever_earlier_weeks_say(slope):
    result = gate(trial(extra_slope=slope, earlier_depth=0.3))
    assert (result.passed, result.volume.passed, result.response.passed) == (False, True, False)
    assert result.response.difference == pytest.approx(slope / 10, abs=0.015)


def test_a_discount_that_only_one_partner_gave_is_no_gap_in_response():
    history = trial(noise=0)
    extra = 0.1 * (treated(history, PAIRS) & (history["discount"] > 0) & (history["pair"] < 10))
    history = scaled(history.assign(discount=history["discount"] + extra), True, np.exp(2 * extra))
    assert gate(history).response.difference == pytest.approx(0, abs=0.001)


def test_noise_is_not_a_pass():
    result = gate(trial(noise=0.9))
    assert result.volume.low < 0 < result.volume.high
    assert not result.passed
    assert "too noisy" in result.reason


@pytest.mark.parametrize(
    "history", [trial(depth=0, earlier_depth=0.3), trial().drop(columns="discount")]
)
def test_still_prices_are_not_a_pass(history):
    result = gate(history)
    assert (result.passed, result.volume.passed) == (False, True)
    assert result.reason.startswith("Prices did not move enough")


def test_small_moves_pass_only_with_earlier_evidence_and_say_so():
    assert not gate(trial(depth=0.015)).passed
    result = gate(trial(depth=0.015, earlier_depth=0.3))
    assert (result.passed, result.response.borrowed) == (True, True)
    assert "earlier weeks" in result.reason


def test_four_pairs_are_not_a_pass():
    result = gate(trial(), PAIRS[:4])
    assert not result.passed
    assert "Too few pairs" in result.reason


@pytest.mark.parametrize("margin", [0, -0.1, np.nan])
def test_a_margin_is_positive(margin):
    with pytest.raises(DataError, match="`response_margin` is"):
        gate(trial(), response_margin=margin)


def test_discounts_are_even_over_pairs_and_days_and_seeded():
    discounts = aa_discounts(PAIRS, DAYS, max_discount=0.3, seed=1)
    table = discounts.pivot(index="pair", columns="date", values="discount")
    assert table.columns.tolist() == DAYS.tolist()
    assert set(discounts["discount"]) == {0, 0.3}
    assert [*table.mean(axis=0), *table.mean(axis=1)] == pytest.approx([0.15] * 34)
    assert discounts.equals(aa_discounts(PAIRS[::-1], DAYS[::-1], max_discount=0.3, seed=1))
    assert not discounts.equals(aa_discounts(PAIRS, DAYS, max_discount=0.3, seed=2))


def test_a_longer_period_keeps_the_discounts_already_given():
    longer = aa_discounts(PAIRS, DAYS, max_discount=0.3, seed=1)
    shorter = aa_discounts(PAIRS, DAYS[:7], max_discount=0.3, seed=1)
    assert len(shorter.merge(longer)) == len(shorter) == 140


@pytest.mark.parametrize(
    ("dates", "depth", "message"), [([], 0.2, "`dates` is empty"), (DAYS, 20, "0.2 for 20% off")]
)
def test_bad_discount_arguments_are_refused(dates, depth, message):
    with pytest.raises(DataError, match=message):
        aa_discounts(PAIRS, dates, max_discount=depth, seed=0)
