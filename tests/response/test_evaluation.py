"""The backtest's protocol, and the review of a new model."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from alloc_lib.errors import DataError
from alloc_lib.response import backtest, review, train
from benchmarks.response.public import public_sales
from tests.public_data import public_data
from tests.response.histories import START, history


def test_the_measures_by_hand():
    units = np.array([[10, 30]] * 4 + [[20, 25]])
    sales = history(units, np.array([[0, 0]] * 4 + [[0.1, 0.2]]), market_size=100)
    result = backtest(sales, train_fraction=0.8, kind="logit")
    np.testing.assert_allclose(result.rows["predicted_units"], [10, 30], rtol=0.06)
    first, second = result.rows["predicted_units"] - [20, 25]
    assert result.rmae == pytest.approx((abs(first) + abs(second)) / 45)
    assert result.bias == pytest.approx((first + second) / 45)
    assert result.spend_error == pytest.approx((first + 2 * second) / 70)


def test_the_test_rows_are_the_later_rows_of_segments_seen():
    sales = history(np.ones((100, 3)), 0.0)
    first_test_day = START + pd.Timedelta(weeks=29)
    late = (sales.rows["segment"] == "s002") & (sales.rows["date"] < first_test_day)
    rows = backtest(replace(sales, rows=sales.rows[~late]), train_fraction=0.29, kind="logit").rows
    assert len(rows) == 2 * 71
    assert rows["date"].min() == first_test_day


@pytest.mark.parametrize("fraction", [0, 0.01, 1, float("nan")])
def test_a_split_with_an_empty_side_is_refused(fraction):
    with pytest.raises(DataError, match="fraction"):
        backtest(history(np.ones((10, 3)), 0.0), train_fraction=fraction)


@pytest.mark.slow
@pytest.mark.parametrize(("rolling", "weeks_unmoved"), [(False, 2), (True, 1)])
def test_no_forecast_sees_its_own_week(rolling, weeks_unmoved):
    units = np.random.default_rng(0).poisson(50, (10, 8))
    plain, changed = (
        backtest(history(each, 0.0, market_size=3 * each), train_fraction=0.8, rolling=rolling)
        for each in (units, np.vstack([units[:8], 3 * units[8:]]))
    )
    same = plain.rows["predicted_units"] == changed.rows["predicted_units"]
    assert same.tolist() == [True] * 8 * weeks_unmoved + [False] * 8 * (2 - weeks_unmoved)


@pytest.mark.slow
def test_breakfast_is_forecast_as_well_as_by_boosted_trees():
    sales = public_sales("breakfast", public_data("breakfast").parent)
    result = backtest(sales, train_fraction=0.1)
    assert result.rmae < 0.385
    assert abs(result.bias) < 0.03


@pytest.fixture(scope="module")
def misled(market):
    """Trained on a feed whose display flags and prices belong to other rows."""
    rows = market.sales.rows
    wrong = {"covariate:display": 1 - rows["covariate:display"], "price": rows["base_price"]}
    return train(replace(market.sales, rows=rows.assign(**wrong)))


@pytest.mark.slow
def test_a_sound_model_replaces_the_last(market, pooled, misled):
    assert review(pooled, pooled, market.sales).replace
    assert review(pooled, misled, market.sales).replace
    assert review(pooled, misled, replace(market.sales, rows=market.sales.rows[:0])).replace


@pytest.mark.slow
def test_a_clearly_worse_model_waits_until_the_last_is_stale(market, pooled, misled):
    verdict = review(misled, pooled, market.sales)
    assert not verdict.replace
    assert verdict.candidate_error > 1.05 * verdict.previous_error
    assert verdict.reason.startswith("Kept the last model")
    stale = replace(pooled, last_date=pooled.last_date - timedelta(weeks=8))
    verdict = review(misled, stale, market.sales)
    assert verdict.replace
    assert "8 weeks old" in verdict.reason
