"""What the pooled model learns of rivals and later weeks, where the truth is known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import multivariate_normal

from alloc_lib.response import load_model, train
from alloc_lib.response.pooled.by_category import (
    SPREAD_SCALES,
    CategoryEffects,
    CategoryPrior,
    CategorySums,
    gram_matrices,
)
from tests.response.histories import START, history, next_week, units_at

STORES, PRODUCTS, WEEKS, SLOPE = 10, 5, 70, 2.5
SUBSTITUTION = {"jam": 0.6, "tea": 0.1}


def shelves(seed=0, substitution=SUBSTITUTION, wear=0.0):
    """Each store runs its own deals, and more of them in the market's slow weeks."""
    random, shape = np.random.default_rng(seed), (WEEKS, STORES, len(substitution), PRODUCTS)
    market = random.normal(0, 0.15, (WEEKS, 1, 1, 1))
    discount = random.choice([0.15, 0.3], shape) * (random.random(shape) < 0.25 - market)
    usual, lift = random.uniform(40, 160, shape[1:]), np.exp(SLOPE * discount)
    shelf_lift = (usual * lift).sum(-1, keepdims=True) / usual.sum(-1, keepdims=True)
    crowding = shelf_lift ** -np.array([*substitution.values()])[:, None]
    mean = usual * lift * crowding * np.exp(market - wear * np.roll(discount, 1, axis=0))
    sales = history(random.poisson(mean).reshape(WEEKS, -1), discount.reshape(WEEKS, -1))
    levels = [map(str, range(STORES)), substitution, map(str, range(PRODUCTS))]
    labels = pd.MultiIndex.from_product(levels, names=["store", "category", "place"]).to_frame()
    segments = labels.set_axis(sales.segments.index)
    return replace(sales, segments=segments, substitutes=("store", "category"))


@pytest.fixture(scope="module")
def trained():
    sales = shelves(wear=0.5)
    return train(sales), sales


@pytest.mark.slow
def test_substitution_is_found_by_category_and_is_not_counted_as_slope(trained):
    model, sales = trained
    curves = load_model(model.to_bytes()).curves(next_week(sales), sales)
    found = curves["substitution"].groupby(sales.segments["category"].to_numpy()).mean()
    assert found.to_dict() == pytest.approx(SUBSTITUTION, abs=0.06)
    own_slope = np.log(units_at(curves, 2.0) / units_at(curves)) / 0.2
    assert np.median(own_slope) == pytest.approx(SLOPE, rel=0.06)
    assert curves["wear"].mean() == pytest.approx(0.5, rel=0.3)
    assert curves.groupby("shelf")["shelf_share"].sum().to_numpy() == pytest.approx(1)


@pytest.mark.slow
def test_a_forecast_falls_with_a_rivals_discount_and_with_no_other(trained):
    model, sales = trained
    rows = next_week(sales).assign(price=10.0)
    on_deal = rows.assign(price=np.where(rows.index == 0, 7.0, 10.0))
    change = model.forecast(on_deal, sales) / model.forecast(rows, sales)
    assert (change[1:PRODUCTS] < 0.97).all()
    assert (change[PRODUCTS:] == 1).all()


@pytest.mark.slow
def test_a_planned_discount_wears_as_one_that_was_given_and_adds_up_to_what_was_borrowed(trained):
    model, sales = trained
    now = next_week(sales)

    def later_units(price):
        planned = replace(sales, planned=now.assign(price=price))
        weeks = [next_week(sales, ahead) for ahead in range(2, 30)]
        return units_at(model.curves(pd.concat(weeks, ignore_index=True), planned)).sum()

    curves = model.curves(now, sales)
    borrowed = (curves["wear"] * units_at(curves)).sum() * 0.1
    assert later_units(10.0) - later_units(9.0) == pytest.approx(borrowed, rel=0.1)


@pytest.mark.slow
def test_a_new_category_gets_the_markets_substitution_and_a_blank_one_none(trained):
    model, sales = trained
    new = pd.DataFrame({"store": "0", "category": ["oil", "oil", "", "", "gin"], "place": "0"})
    new.index = pd.Index([f"t{number}" for number in range(5)])
    periods = pd.DataFrame({"segment": new.index, "date": next_week(sales)["date"][0]})
    known = replace(sales, segments=pd.concat([sales.segments, new]))
    found = model.curves(periods.assign(base_price=10.0), known)["substitution"]
    assert found[:2].between(0.2, 0.5).all()
    assert (found[2:] == 0).all()


@pytest.mark.slow
def test_where_there_is_no_loss_none_is_found():
    sales = shelves(1, {"jam": 0.0, "tea": 0.0})
    assert train(sales).curves(next_week(sales), sales)["substitution"].max() < 0.04
    alone = replace(sales, substitutes=None)
    assert not train(alone).curves(next_week(sales), alone)[["substitution", "wear"]].any(axis=None)


@pytest.mark.slow
def test_sales_that_move_between_days_count_as_borrowed():
    random, days, cinemas = np.random.default_rng(0), 210, 20
    discount = 0.3 * (random.random((days, cinemas)) < 0.3)
    units = random.poisson(100 * np.exp(2 * discount - 0.6 * np.roll(discount, 1, axis=0)))
    sales = history(units, discount)
    rows = sales.rows.assign(date=START + (sales.rows["date"] - START) / 7)
    segments = pd.DataFrame({"cinema": rows["segment"], "weekday": rows["date"].dt.day_name()})
    rows["segment"] = segments.index = segments["cinema"] + segments["weekday"]
    sales = replace(sales, rows=rows, segments=segments.drop_duplicates(), period_days=1)
    periods = rows[-7 * cinemas :].assign(date=lambda last: last["date"] + pd.Timedelta(weeks=1))
    curves = train(sales).curves(periods[["segment", "date", "base_price"]], sales)
    assert 0.4 < curves["wear"].mean() < 1.1


def test_the_regression_by_category_equals_the_dense_gaussian_one():
    random = np.random.default_rng(0)
    category, x, y = np.arange(30) % 3, random.normal(size=(30, 2)), random.normal(size=30)
    prior = CategoryPrior(np.array([0.2, -0.1]), np.array([[1, 0.3], [0.3, 0.5]]), np.array([1, 0]))
    gram = gram_matrices(x, y, np.full(30, 4.0), category, 3)
    labels = pd.DataFrame({"category": list("abc")})
    found = CategoryEffects.fit(CategorySums.candidates(gram, labels), prior)

    def dense(scale):
        own, same = np.diag((scale * prior.spread) ** 2), category[:, None] == category
        covariance = x @ prior.covariance @ x.T + same * (x @ own @ x.T) + np.eye(30) / 4
        with_first = prior.covariance @ x.T + (category == 0) * (own @ x.T)
        gain = with_first @ np.linalg.inv(covariance)
        evidence = multivariate_normal.logpdf(y, x @ prior.mean, covariance)
        evidence -= multivariate_normal.logpdf(y, np.zeros(30), 0.25)
        mean = prior.mean + gain @ (y - x @ prior.mean)
        return evidence, mean, prior.covariance + own - gain @ with_first.T

    evidence, mean, covariance = max(map(dense, SPREAD_SCALES), key=lambda each: each[0])
    assert found.log_evidence == pytest.approx(evidence)
    assert found.values[0] == pytest.approx(mean)
    assert found.covariances[0] == pytest.approx(covariance)


@pytest.mark.slow
def test_deals_in_slow_weeks_are_not_taken_for_substitution_on_one_broad_shelf():
    sales = replace(shelves(2, {"jam": 0.3}), substitutes=())
    assert train(sales).curves(next_week(sales), sales)["substitution"][0] < 0.65
