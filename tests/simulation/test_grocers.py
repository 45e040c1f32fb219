"""The simulated grocers do what the benchmarks say of them."""

from functools import cache

import numpy as np
import pytest

from alloc_lib.simulation.grocers import FORMS, SHELF, simulate_grocer

WITH_LOSSES = [form for form in FORMS if form != "plain"]


@cache
def grocer_of(form):
    return simulate_grocer(form, seed=3, stores=3, products=5, weeks=30)


def lone_deals(grocer):
    """By category, the gross and net units of each segment's deal, tried one at a time."""
    for _ in range(20):
        grocer = grocer.trade(0.0)
    count = len(grocer.segments)
    paths = np.zeros((count, 16, count))
    paths[:, 0] = 0.2 * np.eye(count)
    change = grocer.expected_units(paths) - grocer.expected_units(np.zeros((16, count)))
    table = grocer.segments.assign(gross=change[:, 0].diagonal(), net=change.sum((1, 2)))
    return table.groupby("category")[["gross", "net"]].sum(), change


@pytest.mark.parametrize("form", WITH_LOSSES)
def test_new_shares_and_slopes_are_those_of_real_categories(form):
    truth = grocer_of(form).true_effects()
    assert truth["new_share"].between(0.45, 0.8).all()
    assert truth["slope"].between(0.7, 3).all()
    assert truth["from_later"].min() == pytest.approx(0, abs=1e-9)
    assert truth["from_later"].max() > 0.03
    units, _ = lone_deals(grocer_of(form))
    np.testing.assert_allclose(units["net"] / units["gross"], truth["new_share"], atol=0.05)


def test_in_the_plain_form_all_of_a_lift_is_new():
    units, _ = lone_deals(grocer_of("plain"))
    assert (units["gross"] > 0).all()
    np.testing.assert_allclose(units["net"], units["gross"])


@pytest.mark.parametrize("form", WITH_LOSSES)
def test_a_deal_takes_from_every_rival_and_from_no_other_shelf(form):
    grocer = grocer_of(form)
    _, change = lone_deals(grocer)
    shelf = grocer.segments.groupby(list(SHELF)).ngroup().to_numpy()
    together = shelf[:, None] == shelf
    assert (change[:, 0][together & ~np.eye(len(shelf), dtype=bool)] < 0).all()
    assert np.abs(change).sum(1)[~together].max() < 1e-9


@pytest.mark.parametrize("form", FORMS)
def test_trading_follows_the_expected_units(form):
    grocer = grocer_of(form)
    path = np.random.default_rng(0).choice([0, 0.3], (30, len(grocer.segments)))
    expected, later = grocer.expected_units(path), grocer
    for discounts in path:
        later = later.trade(discounts)
    sold = later.history["units"].to_numpy()[-path.size :].reshape(path.shape)
    for depth in (0, 0.3):
        assert sold[path == depth].sum() == pytest.approx(expected[path == depth].sum(), rel=0.03)
    assert np.mean((sold - expected) ** 2 / expected) > 1.5
    np.testing.assert_array_equal(grocer.expected_units(path), expected)


def test_the_retailer_ran_short_chain_wide_deals_with_displays_in_slow_weeks():
    grocer = simulate_grocer("plain", seed=0)
    rows = grocer.history.assign(on_deal=lambda rows: rows["price"] < rows["base_price"])
    assert 0.15 < rows["on_deal"].mean() < 0.25
    stores_on_deal = rows.groupby(["date", "product"])["on_deal"].transform("mean")
    assert 0.65 < (stores_on_deal[rows["on_deal"]] > 0.5).mean() < 0.9
    on_deal = rows.pivot(index="date", columns="segment", values="on_deal")
    assert (on_deal.rolling(6).sum() == 6).mean().mean() < 0.005
    displayed = rows.groupby("on_deal")["display"].mean()
    assert displayed[True] > 5 * displayed[False] > 0

    rows["level"] = np.log(grocer.levels[:104]).ravel()
    weeks = rows.groupby(["category", "date"])[["on_deal", "level"]].mean()
    weeks -= weeks.groupby("category").transform("mean")
    assert weeks["on_deal"].corr(weeks["level"]) < -0.1


def test_a_seed_gives_one_history_which_a_model_can_take():
    grocer = grocer_of("pantry")
    again = simulate_grocer("pantry", seed=3, stores=3, products=5, weeks=30)
    assert grocer.history.equals(again.history)
    sales = grocer.sales().in_order()
    assert sales.substitutes == SHELF
    assert len(sales.before(grocer.next_week).rows) == len(sales.positions(sales.rows)) == 30 * 60


def test_what_cannot_be_simulated_is_refused():
    with pytest.raises(ValueError, match="Choose one of log-linear"):
        simulate_grocer("nested", seed=0)
    with pytest.raises(ValueError, match="2 products"):
        simulate_grocer("plain", seed=0, products=1)
    with pytest.raises(ValueError, match="104 more weeks"):
        grocer_of("plain").expected_units(np.zeros((105, 60)))
