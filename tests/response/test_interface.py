"""What every kind of model promises."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from alloc_lib.errors import DataError, StoreError
from alloc_lib.response import MODELS, load_model, train
from tests.response.histories import START, assert_usable, history, next_week, units_at

pytestmark = pytest.mark.slow
every_kind = pytest.mark.parametrize("kind", MODELS)


@every_kind
def test_curves_follow_the_periods_row_for_row(market, models, kind):
    curves = models[kind].curves(market.periods, market.sales)
    shuffled = market.periods.sample(frac=0.5, random_state=0)
    assert models[kind].kind == kind
    assert_usable(curves)
    again = models[kind].curves(shuffled, market.sales)
    pd.testing.assert_frame_equal(again, curves.loc[shuffled.index], rtol=1e-5)
    assert models[kind].curves(market.periods[:0], market.sales).empty


@every_kind
def test_elasticity_is_the_slope_of_log_units_in_log_price(market, models, kind):
    curves = models[kind].curves(market.periods, market.sales)
    step = 1e-6 * market.periods["base_price"]
    slope = np.log(units_at(curves, -step) / units_at(curves, step)) / 2e-6
    np.testing.assert_allclose(curves["elasticity"], slope, rtol=1e-4)


@every_kind
def test_any_row_order_gives_the_same_bytes(market, models, kind):
    rows, segments = market.sales.rows, market.sales.segments
    shuffled = replace(
        market.sales, rows=rows.sample(frac=1, random_state=1), segments=segments.iloc[::-1, ::-1]
    )
    assert train(shuffled, kind).to_bytes() == models[kind].to_bytes()


@every_kind
def test_a_stored_model_gives_the_same_curves(market, models, kind):
    loaded = load_model(models[kind].to_bytes())
    assert loaded.notes == models[kind].notes
    expected = models[kind].curves(market.periods, market.sales)
    pd.testing.assert_frame_equal(
        loaded.curves(market.periods, market.sales), expected, check_exact=True
    )


def test_damaged_and_newer_models_are_refused(pooled):
    stored = pooled.to_bytes()
    flipped = stored[:500] + bytes([stored[500] ^ 1]) + stored[501:]
    for damaged in (b"", b"a b c", stored[:-9], flipped, stored.replace(b"pooled", b"paper", 1)):
        with pytest.raises(StoreError, match="damaged"):
            load_model(damaged)
    with pytest.raises(StoreError, match="Upgrade"):
        load_model(stored.replace(b" 1 ", b" 2 ", 1))


def test_only_training_loads_tensorflow(pooled, tmp_path):
    (tmp_path / "model").write_bytes(pooled.to_bytes())
    script = """
import pathlib, sys, pandas as pd
from alloc_lib.response import Sales, load_model, review
model = load_model(pathlib.Path(sys.argv[1]).read_bytes())
rows = pd.DataFrame({"date": pd.date_range("2024-01-01", periods=4, freq="7D")})
rows = rows.assign(segment="x", units=3.0, price=2.0, base_price=2.0)
review(model, model, Sales(rows, pd.DataFrame({"store": ["1"]}, ["x"]), ("store",), 7, False))
assert not {"tensorflow", "keras"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script, tmp_path / "model"], check=True)


@every_kind
def test_new_segments_get_a_borrowed_curve(market, models, kind):
    new = market.sales.segments.iloc[:2].set_axis(["new", "newer"]).assign(product=["0", "unseen"])
    sales = replace(market.sales, segments=pd.concat([market.sales.segments, new]))
    curves = models[kind].curves(market.periods[:2].assign(segment=new.index), sales)
    assert_usable(curves)
    assert curves["borrowed"].all()
    assert (curves["size"] > 0).all()


def test_periods_that_cannot_have_a_curve_are_named(market, pooled):
    with pytest.raises(DataError, match="stranger is not among"):
        pooled.curves(market.periods.assign(segment="stranger"), market.sales)
    with pytest.raises(DataError, match="s000000 has no base price"):
        pooled.curves(market.periods.assign(base_price=np.nan), market.sales)


def test_training_refuses_what_it_cannot_use():
    with pytest.raises(DataError, match="at least 2 periods, and the history has 1"):
        train(history(np.ones((1, 5)), 0.0))
    with pytest.raises(DataError, match="has 0"):
        train(history(np.zeros((9, 5)), 0.0))
    with pytest.raises(DataError, match=r"s000 has price 0\.0 on 2024-01-01"):
        train(history(np.ones((9, 5)), 1.0))
    with pytest.raises(ValueError, match="pooled, paper, logit"):
        train(history(np.ones((9, 5)), 0.0), "forest")


def test_a_week_is_known_only_once_it_is_over():
    sales = history(np.ones((3, 1)), 0.0)
    known = [len(sales.before(START + pd.Timedelta(days=days)).rows) for days in (0, 6, 7, 14)]
    assert known == [0, 0, 1, 2]


@every_kind
def test_a_measured_market_size_is_the_size_of_the_curve(kind):
    rng = np.random.default_rng(0)
    discount = rng.choice([0, 0.1, 0.2, 0.3], (40, 12))
    units = rng.binomial(2000, 1 / (1 + np.exp(1 - 4 * discount)))
    sales = history(units, discount, market_size=[2000] * 11 + [np.nan])
    curves = train(sales, kind).curves(next_week(sales), sales)
    np.testing.assert_allclose(curves["size"][:11], 2000)
    np.testing.assert_allclose(curves["b"][:11], 0.4, rtol=0.1)
    np.testing.assert_allclose(curves["market_cost"][:11], 2.5, rtol=0.1)
    assert np.isnan(curves["market_cost"][11])
