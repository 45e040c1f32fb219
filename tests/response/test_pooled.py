"""The pooled model against known truths."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from alloc_lib.response import load_model, train
from benchmarks.response.scoring import coverage, share_of_gain
from tests.response.histories import assert_usable, history, next_week, units_at

pytestmark = pytest.mark.slow


def fitted(sales):
    model = train(sales)
    return model, model.curves(next_week(sales), sales)


def arc_slope(curves):
    """Of the usual test history, whose base price is 10."""
    return np.log(units_at(curves, 2.0) / units_at(curves)) / 0.2


def test_plans_win_most_of_the_gain_and_more_than_the_papers(market, trained):
    curves = {
        kind: trained(kind).curves(market.periods, market.sales) for kind in ("pooled", "paper")
    }
    ours = share_of_gain(market, curves["pooled"])
    assert ours > 0.8
    assert ours > share_of_gain(market, curves["paper"]) + 0.2
    assert 0.8 < coverage(market, curves["pooled"]) < 0.99


def test_the_slope_survives_discounts_in_slow_weeks_and_with_displays():
    rng = np.random.default_rng(0)
    slow = rng.random((40, 1)) < 0.4
    display = rng.random((40, 60)) < 0.2
    discount = 0.2 * slow + 0.08 * display + rng.choice([0, 0.08], (40, 60))
    units = rng.poisson(100 * np.exp(2 * discount - 0.6 * slow + 0.4 * display))
    assert np.polyfit(discount.ravel(), np.log(units).ravel(), 1)[0] < 0.5
    model, curves = fitted(history(units, discount, **{"covariate:display": 1.0 * display}))
    assert np.median(arc_slope(curves)) == pytest.approx(2, rel=0.1)
    assert not any("too little" in note for note in model.notes)


def test_slopes_from_thin_histories_are_not_too_steep_on_average():
    rng = np.random.default_rng(9)
    slope, discount = 2 * rng.lognormal(0, 0.5, 2000), rng.choice([0, 0.2], (20, 2000))
    _, curves = fitted(history(rng.poisson(15 * np.exp(slope * discount)), discount))
    assert arc_slope(curves).mean() == pytest.approx(slope.mean(), rel=0.03)


def test_prices_that_all_move_together_give_a_slope_and_a_warning():
    rng = np.random.default_rng(1)
    discount = rng.choice([0, 0.1, 0.25], (40, 1))
    model, curves = fitted(history(rng.poisson(50 * np.exp(3 * discount), (40, 30)), discount))
    assert np.median(arc_slope(curves)) == pytest.approx(3, rel=0.2)
    assert any("too little price variation" in note for note in model.notes)


def test_no_price_variation_is_said_plainly():
    model, curves = fitted(history(np.random.default_rng(2).poisson(30, (12, 20)), 0.0))
    assert "no segment's discount ever changed" in model.notes[0]
    assert curves["borrowed"].all()
    assert (curves["highest_seen"] == 0).all()
    assert (curves["b_high"] / curves["b_low"] > 4).all()


def test_unvaried_and_new_segments_borrow_from_their_own_kind():
    rng = np.random.default_rng(3)
    keen = np.arange(40) % 2 == 1
    discount = rng.choice([0, 0.1, 0.2], (30, 40)) * (np.arange(40) >= 2)
    units = rng.poisson(np.where(keen, 200 * np.exp(3 * discount), 40 * np.exp(discount)))
    sales = history(units, discount)
    sales = replace(sales, segments=sales.segments.assign(kind=np.where(keen, "keen", "calm")))
    periods = next_week(sales)
    sales = replace(sales, rows=sales.rows[~sales.rows["segment"].isin(["s002", "s003"])])
    curves = train(sales).curves(periods, sales)
    assert curves["borrowed"].tolist() == [True] * 4 + [False] * 36
    np.testing.assert_allclose(arc_slope(curves)[:4], [1, 3, 1, 3], rtol=0.2)
    np.testing.assert_allclose(units_at(curves)[:4], [40, 200, 40, 200], rtol=0.15)
    np.testing.assert_allclose(curves["highest_seen"], 2)


def test_the_network_learns_what_no_additive_effect_can():
    rng = np.random.default_rng(4)
    sunny, weekend = rng.random((2, 40, 50)) < 0.5
    covariates = {"covariate:sky": np.where(sunny, "sun", "rain"), "covariate:off": 1.0 * weekend}
    sales = history(rng.poisson(np.where(sunny == weekend, 120, 80)), 0.0, **covariates)
    model = train(sales)
    for sky, off, truth in (("sun", 1, 120), ("sun", 0, 80), ("rain", 0, 120)):
        periods = next_week(sales).assign(**{"covariate:sky": sky, "covariate:off": off})
        assert units_at(model.curves(periods, sales)).mean() == pytest.approx(truth, rel=0.06)


def test_an_unplanned_covariate_is_neutral(market, pooled):
    def units(**planned):
        return units_at(pooled.curves(market.periods.assign(**planned), market.sales))

    np.testing.assert_array_equal(units(), units(**{"covariate:display": 0.0}))
    np.testing.assert_array_equal(units(), units(**{"covariate:display": np.nan}))
    lift = units(**{"covariate:display": 1.0}) / units()
    assert np.median(lift) == pytest.approx(np.exp(0.5), rel=0.1)
    assert "assume display = 0" in pooled.notes[-1]


def test_an_old_model_follows_newer_sales(market, pooled):
    rows = market.sales.rows
    recent = rows["date"] > rows["date"].max() - pd.Timedelta(weeks=5)
    boom = replace(market.sales, rows=rows.assign(units=rows["units"] * (1 + recent)))
    before, after = (units_at(pooled.curves(market.periods, s)).sum() for s in (market.sales, boom))
    assert 1.5 < after / before < 2.1


def test_forecasts_follow_the_season_and_a_steady_trend():
    week = np.arange(140)[:, None]
    truth = 100 * np.exp(0.3 * np.sin(2 * np.pi * week / 52) + 0.004 * week)
    sales = history(np.random.default_rng(5).poisson(truth[:120], (120, 20)), 0.0)
    model = train(sales)
    for ahead in (1, 10, 20):
        forecast = units_at(model.curves(next_week(sales, ahead), sales)).mean()
        assert forecast == pytest.approx(truth[119 + ahead, 0], rel=0.1)


def test_the_currency_changes_nothing(market, pooled):
    rows, periods = market.sales.rows, market.periods
    dear = rows.assign(price=rows["price"] * 2**17, base_price=rows["base_price"] * 2**17)
    sales = replace(market.sales, rows=dear)
    curves = train(sales).curves(periods.assign(base_price=periods["base_price"] * 2**17), sales)
    columns = ["size", "a", "elasticity"]
    pd.testing.assert_frame_equal(curves[columns], pooled.curves(periods, market.sales)[columns])


def test_stray_rows_move_little():
    rng = np.random.default_rng(6)
    discount = rng.choice([0, 0.1, 0.2], (30, 30))
    units = rng.poisson(50 * np.exp(2 * discount))
    discount[10, 0], discount[11, 1], units[12, 2], units[29, 3] = 0.99, -99, 100_000, 100_000
    _, curves = fitted(history(units, discount))
    np.testing.assert_allclose(curves[["lowest_seen", "highest_seen"]], [[0, 2]] * 30)
    np.testing.assert_allclose(arc_slope(curves), 2, rtol=0.3)
    np.testing.assert_allclose(np.delete(units_at(curves), 3), 50, rtol=0.3)
    assert units_at(curves)[3] < 100  # its latest week may be the start of a real rise


@pytest.mark.parametrize(
    ("weeks", "count", "mean", "slope", "scale"),
    [
        (2, 1, 20, 2, 1),
        (3, 4, 20, 2, 1),
        (30, 40, 0.1, 2, 1),
        (20, 10, 20, -3, 1),
        (20, 10, 20, 12, 1),
        (20, 10, 50, 2, 1e-4),
        (20, 10, 50, 2, 1e7),
    ],
    ids=["two rows", "tiny", "sparse", "backwards", "steep", "fractions", "huge"],
)
def test_awkward_histories_give_sane_curves(weeks, count, mean, slope, scale):
    rng = np.random.default_rng(7)
    discount = rng.choice([0, 0.1, 0.2], (weeks, count))
    sales = history(scale * rng.poisson(mean * np.exp(slope * discount)), discount)
    model = load_model(train(sales).to_bytes())
    for ahead in (1, 100):
        curves = model.curves(next_week(sales, ahead), sales)
        assert_usable(curves)
        usual = scale * mean * np.exp(slope * 0.1)
        assert units_at(curves, 1.0).mean() == pytest.approx(usual, rel=0.35)
    assert_usable(model.curves(next_week(sales), replace(sales, rows=sales.rows[:0])))


def test_forecasts_recover_after_a_long_closure():
    units = np.random.default_rng(8).poisson(50, (150, 8))
    units[30:-4] = 0
    _, curves = fitted(history(units, 0.0))
    assert_usable(curves)
    assert 20 < units_at(curves).mean() < 80
