"""`alloc_lib.fit`, against the commands; and the example notebook."""

import nbclient
import nbformat
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import alloc_lib
from tests.command import alloc_json, refusal
from tests.public_data import ROOT
from tests.shop import WEEK, Shop, days


def fitted(shop, rows=None, **more):
    keys = {key: value for key, value in shop.document["data"].items() if key != "path"}
    return alloc_lib.fit(
        shop.rows if rows is None else rows, model=shop.document["model"], **keys | more
    )


def tables(shop):
    return {name: shop.document.get(name) for name in ("budget", "prices", "rules")}


def written_by(shop, command, *options):
    figures = alloc_json(command, shop.file, *options, "--out", shop.folder / "out.csv")
    return figures, pd.read_csv(shop.folder / "out.csv", dtype={"store": str})


def as_written(table):
    dates = table.select_dtypes("datetime")
    return table.assign(**{name: dates[name].dt.strftime("%Y-%m-%d") for name in dates})


def assert_same_plan(shop, model, week=WEEK):
    plan = model.plan(week, **tables(shop))
    figures, table = written_by(shop, "plan", "--week", week, "--dry-run")
    assert table["cost"].any()
    assert_frame_equal(as_written(plan.prices), table)
    assert plan.net_gain == pytest.approx(figures["net_gain"])
    assert plan.expected_spend == pytest.approx(figures["expected_spend"])


@pytest.mark.parametrize("grain", ["week", "day"])
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"data": {"base_price": None}, "budget": {"explore": 0.2}},
        {"rules": {"price_together": ["zone", "product"], "max_share_on_deal": 0.5}},
        {"rules": {"max_weeks_on_deal": 3}, "data": {"missing_rows": "zero"}},
        {"budget": {"weekly": None, "total": 6000, "start": WEEK, "weeks": 3}},
    ],
    ids=["plain", "inferred", "zones", "runs", "total"],
)
def test_the_prices_are_the_commands(tmp_path, home, grain, changes):
    shop = Shop(tmp_path, grain, stores=4, products=2)
    rows = shop.rows.assign(zone=shop.rows["store"] < "002")
    is_resting = rows["zone"] & (rows["date"] >= (WEEK - days(7)).isoformat())
    shop.save(rows.assign(price=rows["price"].mask(is_resting, rows["base_price"])))
    shop.configure(**changes)
    assert_same_plan(shop, fitted(shop))


@pytest.mark.slow
def test_the_default_model_gives_the_commands_prices_with_rivals(shop):
    shop.configure(model={"kind": "pooled"}, data={"substitutes": ["store"]})
    model = fitted(shop)
    assert_same_plan(shop, model)
    found = model.elasticities().merge(
        shop.segments, on=["store", "product"], suffixes=("", "_true")
    )
    assert (found["elasticity_low"] < found["elasticity"]).all()
    assert np.corrcoef(-found["elasticity"], found["elasticity_true"])[0, 1] > 0.8


def test_an_earlier_week_is_planned_on_none_of_the_later_sales(shop):
    week, rows = WEEK - days(21), shop.rows.copy()
    rows.loc[rows["date"] >= week.isoformat(), "units"] *= 2
    assert_same_plan(shop, fitted(shop, rows), week)


def test_nothing_is_stored_and_the_frame_is_neither_changed_nor_followed(shop, home):
    rows = shop.rows.assign(
        store=shop.rows["store"].astype(int), date=pd.to_datetime(shop.rows["date"])
    )
    given = rows.set_index(["date", "store"])
    model, untouched = fitted(shop, given), given.copy()
    plan = model.plan(**tables(shop))
    assert_frame_equal(given, untouched)
    given["units"] = 0
    again = model.plan(
        pd.Timestamp(WEEK),
        budget={"weekly": 1500},
        prices=shop.document["prices"] | {"tick": 0.001},
    )
    assert_frame_equal(again.prices, plan.prices)
    assert (model.next_week, plan.week) == (WEEK, WEEK)
    assert len(plan.prices.merge(rows[["store", "product"]].drop_duplicates())) == 24
    assert not home.exists()


def test_periods_and_numbers_may_come_straight_from_the_frame(shop):
    weeks = pd.to_datetime(shop.rows["date"]).dt.to_period("W")
    rows = shop.rows.assign(date=weeks, store=shop.rows["store"].astype(int))
    model, stores = fitted(shop, rows), rows["store"].unique()
    plan = model.plan(
        weeks.max() + 1,
        budget={"weekly": np.int64(1500), "group_caps": {"store": {stores[0]: 0}}},
        prices={"max_discount": 0.3, "exclude": [{"store": stores[-2:]}]},
    )
    spend = plan.prices.groupby("store")["expected_spend"].sum()
    assert (plan.week, (spend > 0).tolist()) == (WEEK, [False, True, True, True])
    assert len(model.review().by(["store", "product"])) == 24


def test_validation_is_the_commands(shop):
    rows = shop.rows.astype({"units": object})
    rows.loc[5, "units"] = "many"
    shop.save(rows)
    set_aside = fitted(shop).set_aside
    assert set_aside["reason"].tolist() == written_by(shop, "validate")[1]["reason"].tolist()
    assert set_aside["place"].tolist() == ["the DataFrame row 6"]

    model = fitted(shop)
    late = WEEK + days(28)
    with pytest.raises(alloc_lib.AllocError) as refused:
        model.plan(late, **tables(shop))
    said = refusal("plan", shop.file, "--week", late)
    assert said == str(refused.value).replace("the DataFrame", "shop.csv")


def test_the_other_questions_are_answered_as_by_their_commands(shop):
    model, prices = fitted(shop), shop.document["prices"]
    assert_frame_equal(
        model.frontier(prices=prices), written_by(shop, "frontier", "--week", WEEK)[1]
    )
    figures, table = written_by(shop, "backtest", "--train-fraction", 0.8)
    assert model.backtest().rmae == pytest.approx(figures["rmae"])
    assert_frame_equal(as_written(model.backtest().rows), table)
    figures, table = written_by(shop, "review", "--by", "unit_cost")
    review = model.review(prices=prices)
    assert_frame_equal(as_written(review.deals), table.drop(columns="unit_cost"))
    assert review.by("unit_cost")["spend"].tolist() == pytest.approx(
        [row["spend"] for row in figures["by"]["unit_cost"]]
    )


def test_forecasts_follow_the_curves(shop):
    model = fitted(shop)
    plan = model.plan(**tables(shop)).prices
    assert_frame_equal(model.forecast(plan).iloc[:, :-1], plan.iloc[:, :-1])
    curves = model.curves()
    assert plan["expected_units"].to_numpy() == pytest.approx(
        curves["size"] / (1 + np.exp(-curves["a"] - curves["b"] * plan["cost"]))
    )
    base = plan[["store", "product"]].assign(price=plan["base_price"])
    at_base, dearer = (model.forecast(base.assign(price=base["price"] * by)) for by in (1, 1.0001))
    moved = (dearer["expected_units"] / at_base["expected_units"] - 1) / 0.0001
    assert model.elasticities()["elasticity"].to_numpy() == pytest.approx(moved, rel=1e-3)
    assert model.forecast(base[:1].assign(price=0.5))["extrapolated"].sum() == 1


def test_results_show_the_users_text_as_text(shop):
    shop.save(shop.rows.replace({"product": {"P3": "<b>$1 & $2</b>"}}))
    model = fitted(shop, currency="USD")
    for result in model.plan(**tables(shop)), model.review():
        assert "<b>" not in result._repr_html_()
        assert "&lt;b&gt;$1 &amp; $2" in result._repr_html_()
        assert "estimate" in repr(result)
    assert "24 segments" in model._repr_html_()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda shop: fitted(shop, "sales.csv"), "takes a pandas DataFrame"),
        (lambda shop: fitted(shop, untis="units"), "Did you mean units?"),
        (lambda shop: fitted(shop, units="sold"), "'sold'"),
        (lambda shop: fitted(shop).frontier(max_spend=np.nan), "an amount above zero"),
        (lambda shop: fitted(shop).backtest("0.8"), "Write it as 0.8"),
        (lambda shop: fitted(shop, path="x.csv"), "take path out"),
        (lambda shop: fitted(shop, budget={"weekly": 5}), "Give it to plan"),
        (lambda shop: fitted(shop, lookups=[shop.segments]), "Merge"),
        (lambda shop: fitted(shop).plan("30/12/2024", **tables(shop)), "is not a date"),
        (lambda shop: fitted(shop).plan("2024-12-31", **tables(shop)), "Give 2024-12-30 or"),
        (
            lambda shop: fitted(shop).plan(budget={"weekly": 5}, prices={}),
            "max_discount is missing",
        ),
    ],
)
def test_a_mistake_is_named(shop, call, message):
    with pytest.raises(alloc_lib.AllocError, match=message):
        call(shop)


@pytest.mark.slow
def test_the_example_notebook_runs(tmp_path):
    notebook = nbformat.read(ROOT / "docs" / "example.ipynb", as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    nbclient.execute(notebook, cwd=tmp_path, timeout=600)
    shown = [out.get("data", {}) for cell in notebook.cells for out in cell.get("outputs", [])]
    assert any("net gain of" in each.get("text/html", "") for each in shown)
    assert any("image/png" in each for each in shown)
