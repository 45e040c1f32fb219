import numpy as np
import pandas as pd
import pytest

from alloc_lib.errors import DataError
from alloc_lib.experiment import estimate_lift, match_units
from benchmarks.experiment.data import breakfast
from tests.experiment import made_up
from tests.experiment.made_up import START, scaled, treated
from tests.public_data import public_data

PAIRS = made_up.neighbours(20)
EXACT, NOISY = made_up.history(noise=0), made_up.history()
MIDWAY = START + pd.Timedelta(days=17)


def lifted(history, lift=0.06):
    return scaled(history, treated(history, PAIRS), 1 + lift)


@pytest.mark.parametrize("step", [1, 7])
@pytest.mark.parametrize("truth", [-0.2, 0, 0.06])
def test_without_noise_the_lift_is_exact_though_partners_differ_in_size(truth, step):
    lift = estimate_lift(lifted(made_up.history(noise=0, step=step), truth), PAIRS, start=START)
    assert (lift.low, lift.lift, lift.high) == pytest.approx((truth,) * 3, abs=1e-9)
    assert (lift.p_value < 0.05) == (truth != 0)


def test_the_lift_is_that_of_total_sales_and_not_of_the_typical_pair():
    history = EXACT.assign(units=np.where(EXACT["unit"] < 10, 700.0, 100.0))
    history = scaled(history, treated(history, PAIRS) & (history["unit"] < 10), 1.1)
    assert estimate_lift(history, PAIRS, start=START).lift == pytest.approx(0.1 * 3500 / 5000)


def test_the_order_of_rows_and_pairs_is_nothing_and_swapping_groups_inverts():
    lift = estimate_lift(NOISY, PAIRS, start=START)
    assert estimate_lift(NOISY[::-1], PAIRS[::-1], start="2024-02-26") == lift
    swapped = estimate_lift(NOISY, PAIRS.rename(columns={"a": "b", "b": "a"}), start=START)
    assert (1 + swapped.low, swapped.p_value) == pytest.approx((1 / (1 + lift.high), lift.p_value))


def test_nothing_from_the_end_on_is_read():
    spoilt = scaled(NOISY, treated(NOISY, PAIRS, MIDWAY), 9)
    cut = NOISY[NOISY["date"] < MIDWAY]
    assert estimate_lift(spoilt, PAIRS, start=START, end=MIDWAY) == estimate_lift(
        cut, PAIRS, start=START
    )


@pytest.mark.parametrize("shown_as_zero", [False, True])
def test_a_unit_that_closes_counts_until_then(shown_as_zero):
    history = lifted(EXACT)
    closed = (history["unit"] == 1) & (history["date"] >= MIDWAY)
    history = scaled(history, closed, 0) if shown_as_zero else history[~closed]
    lift = estimate_lift(history, PAIRS, start=START)
    assert (lift.lift, lift.pairs_used) == (pytest.approx(0.06), 20)
    assert "1 of 20 pairs: counted only while both units traded" in lift.notes[0]


@pytest.mark.parametrize("since", [made_up.FIRST, START])
def test_a_unit_without_sales_takes_its_pair_out(since):
    gone = (EXACT["unit"] == 4) & (EXACT["date"] >= since)
    lift = estimate_lift(lifted(EXACT)[~gone], PAIRS, start=START)
    assert (lift.lift, lift.pairs_used) == (pytest.approx(0.06), 19)
    assert "1 of 20 pairs: left out" in lift.notes[0]


def test_missing_days_do_not_move_the_lift():
    patchy = lifted(EXACT).sample(frac=0.7, random_state=0)
    assert estimate_lift(patchy, PAIRS, start=START).lift == pytest.approx(0.06)


def test_without_earlier_sales_the_totals_are_compared_as_they_are():
    during = NOISY[NOISY["date"] >= START]
    a, b = during.groupby(during["unit"] % 2)["units"].sum()
    lift = estimate_lift(during, PAIRS, start=START)
    assert lift.lift == pytest.approx(b / a - 1)
    assert "not adjusted" in lift.notes[0]


def test_five_pairs_claim_nothing():
    lift = estimate_lift(lifted(NOISY, 0.5), PAIRS[:5], start=START)
    assert (lift.low, lift.high, lift.p_value) == (-1, np.inf, 1 / 16)
    assert "Too few pairs" in lift.notes[0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"start": "2030-01-01"}, "runs from 2024-01-01 to 2024-03-31"),
        ({"start": "soon"}, "`start` holds 'soon'"),
        ({"end": START}, "a day after `start`"),
        ({"pairs": PAIRS.astype(str)}, "one has '0', the other 0"),
        ({"pairs": PAIRS.assign(b=1)}, "Unit 1 is in `pairs` twice"),
        ({"pairs": PAIRS.drop(columns="b")}, "no column b"),
        ({"history": NOISY.assign(units=0)}, "Group A sold nothing"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(DataError, match=message):
        estimate_lift(**{"history": NOISY, "pairs": PAIRS, "start": START} | arguments)


@pytest.mark.slow
def test_on_real_stores_intervals_cover_and_six_percent_is_found():
    history = breakfast(public_data("breakfast").parent)
    lifts = []
    for seed, start in enumerate(sorted(set(history["date"]))[30:150]):
        pairs = match_units(history[history["date"] < start], pairs=25, seed=seed)
        seen = scaled(history, treated(history, pairs, start), 1.06)
        lifts.append(estimate_lift(seen, pairs, start=start, end=start + pd.Timedelta(weeks=5)))
    table = pd.DataFrame(lifts)
    assert table["lift"].mean() == pytest.approx(0.06, abs=0.005)
    assert table.eval("low <= 0.06 <= high").mean() >= 0.9
    assert (table["low"] > 0).mean() >= 0.85
