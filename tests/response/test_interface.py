"""Training, storing and asking for curves: what is refused, and what is measured."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from alloc_lib.cli import app
from alloc_lib.errors import DataError, StoreError
from alloc_lib.response import MODELS, load_model, train
from alloc_lib.response.storage import pack
from tests.response.histories import START, history, next_week


@pytest.fixture
def logit(trained):
    return trained("logit")


def test_damaged_and_newer_models_are_refused(logit):
    stored = logit.to_bytes()
    flipped = stored[:500] + bytes([stored[500] ^ 1]) + stored[501:]
    for damaged in (b"", b"a b c", stored[:-9], flipped, stored.replace(b"logit", b"paper", 1)):
        with pytest.raises(StoreError, match="damaged"):
            load_model(damaged)
    with pytest.raises(StoreError, match="Upgrade"):
        load_model(stored.replace(b" 2 ", b" 3 ", 1))
    with pytest.raises(StoreError, match=r"of kind 'forest'.*Upgrade"):
        load_model(stored.replace(b"logit", b"forest", 1))


def test_a_field_that_cannot_be_stored_is_explained():
    @dataclass
    class Bare:
        slopes: np.ndarray

    with pytest.raises(TypeError, match=r"Bare has a field.*storage\.Array"):
        pack("bare", Bare(np.ones(2)))


@pytest.mark.slow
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
    with pytest.raises(ValueError, match=", ".join(MODELS)):
        train(history(np.ones((9, 5)), 0.0), "forest")


def test_the_command_lists_the_kinds_that_it_takes(shop):
    arguments = ["backtest", str(shop.file), "--train-fraction", "0.8", "--model", "forest"]
    result = CliRunner().invoke(app, arguments)
    assert result.exit_code == 2
    assert all(kind in result.output for kind in MODELS)


def test_a_week_is_known_only_once_it_is_over():
    sales = history(np.ones((3, 1)), 0.0)
    known = [len(sales.before(START + pd.Timedelta(days=days)).rows) for days in (0, 6, 7, 14)]
    assert known == [0, 0, 1, 2]


@pytest.mark.parametrize(
    "kind", ["logit", *(pytest.param(each, marks=pytest.mark.slow) for each in ("pooled", "paper"))]
)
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
