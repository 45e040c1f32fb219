"""Net gain through the whole chain, in a simulated grocer."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from alloc_lib.campaign import load_campaign
from alloc_lib.errors import DataError
from alloc_lib.simulation.grocers import simulate_grocer
from alloc_lib.steps.runs import run_week
from alloc_lib.store import Store
from tests.command import alloc_json
from tests.shop import WEEK, toml


@pytest.fixture(scope="module")
def grocer():
    return simulate_grocer("log-linear", seed=3, stores=8, categories=2, products=5, weeks=80)


def campaign_file(folder, grocer, **changes):
    grocer.history.drop(columns="segment").to_csv(folder / "sales.csv", index=False)
    data = {name: name for name in ("date", "units", "price", "base_price")} | {
        "path": "sales.csv",
        "grain": "week",
        "segment": ["store", "product"],
        "covariates": ["display"],
        "substitutes": ["store", "category"],
    }
    document = {"name": "grocer", "data": data, "budget": {"weekly": 800, "overrun_risk": 0.5}}
    (folder / "grocer.toml").write_text(
        toml(document | {"prices": {"max_discount": 0.4}} | changes)
    )
    return folder / "grocer.toml"


@pytest.mark.slow
def test_a_plans_figures_follow_from_its_columns_and_are_near_the_truth(tmp_path, grocer):
    left_out = {"max_discount": 0.4, "exclude": [{"product": "C01-P01"}]}
    file, out = campaign_file(tmp_path, grocer, prices=left_out), tmp_path / "plan.csv"
    result = alloc_json("plan", file, "--week", grocer.next_week, "--explain", "--out", out)
    plan = pd.read_csv(out)
    at_base = plan["size"] * expit(plan["a"])
    own = plan["size"] * expit(plan["a"] + plan["b"] * plan["cost"])
    growth = (plan["shelf_share"] * (own / at_base - 1)).groupby(plan["shelf"]).transform("sum")
    units = own * (1 + growth) ** -plan["substitution"]
    np.testing.assert_allclose(plan["expected_units"], units)
    assert 795 < result["expected_spend"] <= 800
    assert plan.groupby("shelf")["shelf_share"].sum().min() < 0.95
    assert result["gross_gain"] == pytest.approx((units - at_base)[plan["cost"] > 0].sum())
    lift = {name: each["value"] for name, each in result["lift"].items() if isinstance(each, dict)}
    assert result["net_gain"] == pytest.approx(
        result["gross_gain"] - lift["from_rivals"] - lift["from_later"]
    )
    assert result["gross_note"] is None

    priced = grocer.segments.merge(plan, how="left", on=["store", "product"])
    path = np.zeros((13, len(priced)))
    path[0] = (priced["cost"] / priced["base_price"]).fillna(0)
    true_gain = (grocer.expected_units(path) - grocer.expected_units(0 * path)).sum()
    assert result["lift"]["net"]["low"] < true_gain < result["lift"]["net"]["high"]
    assert min(lift["from_rivals"], lift["from_later"]) > 0


@pytest.mark.slow
def test_a_replay_is_worn_by_its_own_discounts_and_a_live_week_is_not(tmp_path, grocer):
    last = grocer.next_week - timedelta(weeks=1)
    campaign, store = load_campaign(campaign_file(tmp_path, grocer)), Store("grocer")
    first, second = (
        store.revisions.plan(run_week(campaign, week, store))
        for week in (last - timedelta(weeks=1), last)
    )
    assert (first.worn_by_plans == 1).all()
    shown = grocer.traded[-2].set_index("segment")["price"][first.segment].to_numpy()
    deeper = first.price < shown - 0.2 * first.base_price
    assert deeper.any()
    assert second.worn_by_plans[deeper].mean() < 0.99 < second.worn_by_plans[first.cost == 0].mean()

    live = load_campaign(campaign_file(tmp_path, grocer, live_from=grocer.next_week))
    assert (store.revisions.plan(run_week(live, grocer.next_week, store)).worn_by_plans == 1).all()
    ledger = store.ledger.rows([store.ledger.current()[last]]).aligned_to(second.segment)
    paid = second.base_price - ledger.paid_price
    moved = second.demand.units(second.cost) / second.demand.units(paid) * second.worn_by_plans
    assert ledger.units.sum() == pytest.approx((ledger.sold_units * moved).sum(), rel=0.01)


@pytest.mark.slow
def test_live_discounts_whose_sales_are_not_in_yet_wear_on_the_next_week(tmp_path, grocer):
    week = grocer.next_week
    file = campaign_file(tmp_path, grocer, live_from=week, plan_ahead_days=3)
    campaign, store = load_campaign(file), Store("grocer")
    first, second = (
        store.revisions.plan(run_week(campaign, week + timedelta(weeks=n), store)) for n in (0, 1)
    )
    assert second.worn_by_plans[first.cost > 0.25 * first.base_price].mean() < 0.99


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"data": {"substitutes": ["store"]}}, "the logit model knows nothing"),
        pytest.param({"model": {"kind": "pooled"}}, "[data] substitutes", marks=pytest.mark.slow),
    ],
)
def test_products_with_no_known_rivals_are_told_that_the_gain_is_gross(shop, changes, words):
    shop.configure(**changes)
    result = alloc_json("plan", shop.file, "--week", WEEK)
    assert "gross" in result["gross_note"]
    assert words in result["gross_note"]
    assert result["net_gain"] == pytest.approx(result["gross_gain"])


def test_one_product_in_many_places_is_not(shop):
    shop.save(shop.rows[shop.rows["product"] == "P0"])
    shop.configure(data={"segment": ["store"]})
    assert alloc_json("plan", shop.file, "--week", WEEK)["gross_note"] is None


def test_a_misspelt_column_of_substitutes_is_named(shop):
    with pytest.raises(DataError, match=r"(?s)citty.*\[data\] substitutes|substitutes.*citty"):
        run_week(shop.configure(data={"substitutes": ["citty"]}), WEEK, shop.store)


@pytest.mark.slow
def test_discounts_that_outlast_the_shops_own_deals_are_noted(shop):
    rows = shop.rows
    turn = pd.to_datetime(rows["date"]).dt.isocalendar().week + rows["store"].astype(int)
    price = (rows["base_price"] * np.where(turn % 3 == 0, 0.8, 1)).round(2)
    shop.save(rows.assign(price=price, units=np.where(turn % 3 == 0, 150, 100)))
    weeks = [WEEK - timedelta(weeks=back) for back in range(4, -1, -1)]
    revisions = [run_week(shop.campaign, week, shop.store) for week in weeks]
    before, notes = (
        " ".join(shop.store.revisions.get(each).summary.opening.model_notes)
        for each in revisions[-2:]
    )
    on_deal = np.array([shop.store.revisions.plan(each).cost > 0 for each in revisions[:4]])
    assert f"last 4 plans all discounted the same {on_deal.all(axis=0).sum()} segments" in notes
    assert "ended within 1 week" in notes
    assert "plans all discounted" not in before
