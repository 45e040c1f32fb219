"""What every kind of model promises: each registered kind, and the manual's example."""

import re
import subprocess
import sys
from dataclasses import replace
from types import ModuleType
from typing import get_args

import numpy as np
import pandas as pd
import pytest

from alloc_lib.campaign.options import ModelKind
from alloc_lib.response import MODELS, load_model, train
from alloc_lib.response.kinds import TRAINERS
from alloc_lib.steps.runs import run_week
from alloc_lib.store.tables import models as models_table
from tests import manual
from tests.response.histories import assert_usable, history, next_week, units_at
from tests.shop import WEEK

EXAMPLE = "from the manual"
QUICK = ("logit", EXAMPLE)


@pytest.fixture(scope="module")
def example():
    code = manual.example("architecture", "python", "class ElasticModel")
    module = ModuleType(__name__)
    exec(code, vars(module))
    return module


@pytest.fixture(
    params=[
        pytest.param(kind, marks=[] if kind in QUICK else pytest.mark.slow)
        for kind in (*MODELS, EXAMPLE)
    ]
)
def kind(request, example, monkeypatch):
    if request.param != EXAMPLE:
        return request.param
    # Renamed, so that it cannot hide a model that was copied from the manual.
    monkeypatch.setattr(example.ElasticModel, "kind", "example")
    monkeypatch.setitem(TRAINERS, example.ElasticModel, example.train_elastic)
    return "example"


@pytest.fixture
def model(kind, trained):
    return trained(kind)


def test_its_name_is_accepted_and_fits_the_store(kind):
    assert sorted(get_args(ModelKind)) == sorted(MODELS), (
        "ModelKind in campaign/options.py must list the kinds in response/kinds.py"
    )
    assert re.fullmatch(r"[\w-]+", kind)
    assert len(kind) <= models_table.c.kind.type.length  # which SQLite does not enforce


def test_its_trainer_returns_its_kind_and_last_date(market, kind, model):
    assert model.kind == kind
    assert model.last_date == market.sales.rows["date"].max().date()


def test_curves_follow_the_periods_row_for_row(market, model):
    curves = model.curves(market.periods, market.sales)
    shuffled = market.periods.sample(frac=0.5, random_state=0)
    assert_usable(curves)
    again = model.curves(shuffled, market.sales)
    pd.testing.assert_frame_equal(again, curves.loc[shuffled.index], rtol=1e-5)
    assert model.curves(market.periods[:0], market.sales).empty


def test_elasticity_is_the_slope_of_log_units_in_log_price(market, model):
    curves = model.curves(market.periods, market.sales)
    step = 1e-6 * market.periods["base_price"]
    slope = np.log(units_at(curves, -step) / units_at(curves, step)) / 2e-6
    np.testing.assert_allclose(curves["elasticity"], slope, rtol=1e-4)


def test_any_row_order_gives_the_same_bytes(market, model):
    rows, segments = market.sales.rows, market.sales.segments
    shuffled = replace(
        market.sales, rows=rows.sample(frac=1, random_state=1), segments=segments.iloc[::-1, ::-1]
    )
    assert train(shuffled, model.kind).to_bytes() == model.to_bytes()


def test_a_stored_model_gives_the_same_curves(market, model):
    loaded = load_model(model.to_bytes())
    assert loaded.notes == model.notes
    expected = model.curves(market.periods, market.sales)
    pd.testing.assert_frame_equal(
        loaded.curves(market.periods, market.sales), expected, check_exact=True
    )


def test_new_segments_get_a_borrowed_curve(market, model):
    new = market.sales.segments.iloc[:2].set_axis(["new", "newer"]).assign(product=["0", "unseen"])
    sales = replace(market.sales, segments=pd.concat([market.sales.segments, new]))
    curves = model.curves(market.periods[:2].assign(segment=new.index), sales)
    assert_usable(curves)
    assert curves["borrowed"].all()
    assert (curves["size"] > 0).all()


def test_curves_need_no_recent_sales(market, model):
    assert_usable(model.curves(market.periods, replace(market.sales, rows=market.sales.rows[:0])))


def test_prices_that_never_moved_still_give_curves(kind):
    sales = history(np.random.default_rng(0).poisson(30, (6, 4)), 0.0)
    curves = load_model(train(sales, kind).to_bytes()).curves(next_week(sales), sales)
    assert_usable(curves)
    assert (curves["highest_seen"] == 0).all()


@pytest.mark.slow
def test_it_plans_a_week(shop, kind):
    settings = shop.campaign.model.model_copy(update={"kind": kind})
    campaign, store = shop.campaign.model_copy(update={"model": settings}), shop.store
    revision = store.revisions.get(run_week(campaign, WEEK, store))
    assert store.models.get(revision.model_id).kind == kind
    assert (
        0
        < store.revisions.plan(revision.id).frame["expected_spend"].sum()
        <= campaign.budget.weekly
    )


@pytest.mark.slow
def test_only_training_loads_tensorflow(trained, tmp_path):
    for kind in MODELS:
        (tmp_path / kind).write_bytes(trained(kind).to_bytes())
    script = """
import pathlib, sys, pandas as pd
from alloc_lib.response import Sales, load_model, review
rows = pd.DataFrame({"date": pd.date_range("2024-01-01", periods=4, freq="7D")})
rows = rows.assign(segment="x", units=3.0, price=2.0, base_price=2.0)
for path in pathlib.Path(sys.argv[1]).iterdir():
    model = load_model(path.read_bytes())
    review(model, model, Sales(rows, pd.DataFrame({"store": ["1"]}, ["x"]), 7, False))
assert not {"tensorflow", "keras"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script, tmp_path], check=True)
