import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linear_sum_assignment

from alloc_lib.errors import DataError
from alloc_lib.experiment import match, match_units, pairing
from tests.experiment import made_up

HISTORY = made_up.history(units=60)
CITIES = pd.DataFrame({"city": ["north"] * 30 + ["south"] * 20 + ["west"] * 10})


def test_pairs_are_one_to_one_seeded_and_blind_to_row_order():
    pairs = match_units(HISTORY, pairs=20, seed=1)
    assert list(pairs) == ["pair", "a", "b"]
    assert len({*pairs["a"], *pairs["b"]}) == 40
    assert pairs.equals(match_units(HISTORY.sample(frac=1, random_state=0), pairs=20, seed=1))
    assert not pairs.equals(match_units(HISTORY, pairs=20, seed=2))


@pytest.mark.parametrize(
    "name", [int, str, lambda i: ("city", i), lambda i: i if i % 2 else f"{i}"]
)
def test_units_keep_their_type(name):
    pairs = match_units(HISTORY.assign(unit=HISTORY["unit"].map(name)), pairs=30, seed=0)
    assert {*pairs["a"], *pairs["b"]} == {name(i) for i in range(60)}


def test_hidden_twins_find_each_other():
    originals = made_up.history(units=12, noise=0.3)
    twins = originals.assign(unit=originals["unit"] + 100, units=originals["units"] * 1.01)
    for seed in range(10):
        pairs = match_units(pd.concat([originals, twins]), pairs=12, seed=seed)
        assert ((pairs["a"] - pairs["b"]).abs() == 100).all()


def test_the_coin_is_fair_and_the_groups_are_even():
    size = HISTORY.groupby("unit")["units"].sum()
    draws = [match_units(HISTORY, pairs=15, seed=seed) for seed in range(40)]
    a, b = (np.array([size[pairs[group]] for pairs in draws]) for group in "ab")
    assert (b > a).mean() == pytest.approx(0.5, abs=0.05)
    plain_coins = np.sqrt(((b - a) ** 2).sum(axis=1).mean())
    assert (b - a).sum(axis=1).std() < plain_coins / 3


@pytest.mark.parametrize("seed", range(5))
def test_strata_are_drawn_in_proportion_and_paired_within(seed):
    matching = match(HISTORY, pairs=12, seed=seed, context=CITIES, strata="city")
    a, b = (CITIES["city"][matching.pairs[group]] for group in "ab")
    assert a.tolist() == b.tolist()
    assert a.value_counts().to_dict() == {"north": 6, "south": 4, "west": 2}


def test_small_strata_get_their_turn():
    context = pd.DataFrame({"city": ["capital"] * 30 + [f"town {i // 2}" for i in range(30)]})
    pairs = match_units(HISTORY, pairs=6, seed=0, context=context, strata="city")
    assert 2 <= (pairs["a"] >= 30).sum() <= 4


def test_strata_are_crossed_only_for_want_of_a_partner():
    context = CITIES.copy()
    context.loc[0, "city"] = "island"
    matching = match(HISTORY, pairs=30, seed=0, context=context, strata="city")
    assert "In 1 of the pairs city differs, for want of a partner." in matching.notes


def test_context_draws_like_to_like():
    def alike(pairs):
        return (CITIES.loc[pairs["a"]].to_numpy() == CITIES.loc[pairs["b"]].to_numpy()).sum()

    plain = match_units(HISTORY, pairs=20, seed=0)
    assert alike(match_units(HISTORY, pairs=20, seed=0, context=CITIES)) >= alike(plain) + 5


def test_each_outlier_is_left_out_with_its_reason():
    unit, date = HISTORY["unit"], HISTORY["date"]
    factor = np.select(
        [unit == 0, unit == 1, unit == 2], [30, 0.03, 0.3 + 2 * (date.dt.day % 2)], 1
    )
    history = HISTORY.assign(units=HISTORY["units"] * factor, market_size=1000 + 1e5 * (unit == 5))
    gappy = (unit == 3) & (date.dt.day % 2 == 0)
    closed = (unit == 4) & (date > date.max() - pd.Timedelta(days=8))
    matching = match(history[~gappy & ~closed], pairs=27, seed=0)
    assert {unit: why.split(":")[0] for unit, why in matching.excluded.to_numpy()} == {
        0: "extreme volume",
        1: "extreme volume",
        2: "abnormal variance",
        3: "gaps",
        4: "stopped selling",
        5: "extreme market share",
    }
    assert matching.pairs[["a", "b"]].min(axis=None) == 6


def test_days_that_the_feed_lost_exclude_nobody():
    lost = (HISTORY["date"].dt.day % 3 == 0) & (HISTORY["unit"] > 2)
    assert match(HISTORY[~lost], pairs=30, seed=0).excluded.empty


def test_identical_units_can_be_matched():
    matching = match(HISTORY.assign(units=7, discount=0.0), pairs=30, seed=0)
    assert (matching.pairs["distance"] == 0).all()
    assert (matching.balance["standardised_difference"] == 0).all()


def test_balance_gives_the_groups_own_figures():
    matching = match(HISTORY, pairs=10, seed=0)
    size = HISTORY.groupby("unit")["units"].mean()
    a, b = size[matching.pairs["a"]], size[matching.pairs["b"]]
    difference = (b.mean() - a.mean()) / np.sqrt((a.var(ddof=0) + b.var(ddof=0)) / 2)
    row = matching.balance.set_index("feature").loc["sales per period"]
    assert row.tolist() == pytest.approx([a.mean(), b.mean(), difference])


def test_too_few_units_says_how_many_pairs_are_possible():
    with pytest.raises(DataError, match=r"Only 29 pairs .* 60 units, less 1 .*extreme volume"):
        match_units(made_up.scaled(HISTORY, HISTORY["unit"] == 0, 50), pairs=30, seed=0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"pairs": 0}, "`pairs` is 0"),
        ({"pairs": 2.5}, "whole number"),
        ({"seed": None}, "`seed` is None"),
        ({"strata": "town", "context": CITIES}, "choose among: city"),
        ({"strata": "city"}, "not a column of `context`"),
        ({"context": CITIES.rename(index=str)}, "none of the history's units"),
        ({"context": pd.concat([CITIES, CITIES])}, "unit 0 twice"),
        ({"history": HISTORY[HISTORY["date"] == made_up.FIRST]}, "at least 2 dates"),
        ({"history": HISTORY.assign(units=0)}, "at least 2 dates"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(DataError, match=message):
        match(**{"history": HISTORY, "pairs": 5, "seed": 0} | arguments)


@pytest.mark.parametrize("pairs", [3, 12, 30])
def test_a_large_market_is_matched_in_blocks_of_bounded_size(monkeypatch, pairs):
    compared = []

    def assign(cost):
        compared.append(sum(cost.shape))
        return linear_sum_assignment(cost)

    monkeypatch.setattr(pairing, "_MOST_IN_BLOCK", 16)
    monkeypatch.setattr(pairing, "linear_sum_assignment", assign)
    found = match_units(HISTORY, pairs=pairs, seed=0, context=CITIES, strata="city")
    assert max(compared) <= 16
    assert len({*found["a"], *found["b"]}) == 2 * pairs
    a, b = (CITIES["city"][found[group]] for group in "ab")
    assert a.tolist() == b.tolist()
    assert (a == "north").sum() == pytest.approx(pairs / 2, abs=1)
