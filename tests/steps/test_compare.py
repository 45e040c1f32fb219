"""`alloc compare`, against the plans that edited campaign files give."""

import shutil

import pandas as pd
import pytest

from alloc_lib import response
from alloc_lib.campaign.changes import parse_changes
from alloc_lib.steps.analyses.compare import try_budget
from tests.command import alloc, alloc_json, refusal
from tests.shop import WEEK, days

FIGURES = ("expected_units", "expected_spend", "net_gain", "gross_gain")


def scenarios(shop, *options, week=WEEK):
    return alloc_json("compare", shop.file, "--week", week, *options)["scenarios"]


def planned(shop, *options, week=WEEK):
    figures = alloc_json("plan", shop.file, "--week", week, "--dry-run", *options)
    return pytest.approx([figures[name] for name in FIGURES])


def figures_of(scenario):
    return [scenario[name] for name in FIGURES]


def written(shop, rows, name="ours.csv"):
    rows.to_csv(shop.folder / name, index=False)
    return "--prices", shop.folder / name


CHANGES = {
    "budget.weekly=600": {"budget": {"weekly": 600, "by_week": None}},
    "prices.max_discount=0.15, prices.endings=none": {
        "prices": {"max_discount": 0.15, "endings": None}
    },
    "budget.objective=revenue": {"budget": {"objective": "revenue"}},
    "rules.price_together=[zone,product],rules.min_discount=0.2": {
        "rules": {"price_together": ["zone", "product"], "min_discount": 0.2}
    },
    "rules.max_weeks_on_deal=1": {"rules": {"max_weeks_on_deal": 1}},
    "budget.group_caps.city.York=100": {"budget": {"group_caps": {"city": {"York": 100}}}},
    'prices.exclude=[{product="P3", city="York"}]': {
        "prices": {"exclude": [{"product": "P3", "city": "York"}]}
    },
    "budget.min_roi=4": {"budget": {"weekly": None, "by_week": None, "min_roi": 4}},
    f"budget.total=3000;budget.start={WEEK};budget.weeks=3": {
        "budget": {"weekly": None, "by_week": None, "total": 3000, "start": WEEK, "weeks": 3}
    },
}


def test_each_scenario_is_the_plan_of_the_edited_file_and_all_share_one_training(shop, monkeypatch):
    shop.save(shop.rows.assign(zone=shop.rows["store"] < "002"))
    shop.configure(budget={"by_week": {WEEK: 1200}})
    trainings, train = [], response.train
    monkeypatch.setattr(response, "train", lambda *a, **k: trainings.append(1) or train(*a, **k))
    first, *others = scenarios(shop, *(f"--set={text}" for text in CHANGES))
    assert len(trainings) == 1
    assert [each["name"] for each in others] == list(CHANGES)
    assert figures_of(first) == planned(shop)
    document = dict(shop.document)
    for scenario, changes in zip(others, CHANGES.values(), strict=True):
        shop.document = dict(document)
        shop.configure(**changes)
        assert figures_of(scenario) == planned(shop), scenario["name"]
        assert figures_of(scenario) != figures_of(first)


def test_a_live_campaign_is_left_as_it_was_and_its_ledger_counts(shop, home):
    shop.configure(live_from=WEEK, budget={"carry_over": True})
    alloc_json("plan", shop.file, "--week", WEEK, "--approve")
    shop.sell(WEEK, demand=1.3)
    week, before = WEEK + days(7), shutil.copytree(home, shop.folder / "before")
    first, other = scenarios(shop, "--set", "budget.weekly=2000", week=week)

    def contents(folder):
        return {f.relative_to(folder): f.read_bytes() for f in folder.rglob("*") if f.is_file()}

    assert contents(home) == contents(before)
    assert figures_of(first) == planned(shop, week=week)
    assert other["budget"] == pytest.approx(first["budget"] + 500)
    assert first["budget"] < 1500

    alloc_json("plan", shop.file, "--week", week, "--approve")
    shop.sell(week)
    stored = contents(home)
    tried = try_budget(shop.campaign, week, shop.store, 2000).scenarios
    assert [each.forecast.expected_spend for each in tried] == pytest.approx(
        [first["expected_spend"], other["expected_spend"]]
    )
    assert contents(home) == stored


@pytest.mark.parametrize("fixture", ["shop", "daily_shop"])
def test_our_own_plan_as_a_price_file_has_its_figures_and_no_fault(fixture, request):
    shop = request.getfixturevalue(fixture)
    shop.save(shop.rows.replace({"product": {"P0": "=tea"}}))
    expected = planned(shop, "--out", shop.folder / "plan.csv")
    _, given = scenarios(shop, "--prices", shop.folder / "plan.csv")
    assert (given["name"], figures_of(given), given["faults"]) == ("plan.csv", expected, [])


def test_a_price_file_is_forecast_on_the_plans_curves_and_audited(shop):
    shop.configure(budget={"weekly": 100}, prices={"exclude": [{"store": "005"}]})
    planned(shop, "--explain", "--out", shop.folder / "plan.csv")
    curves = pd.read_csv(shop.folder / "plan.csv", dtype={"store": str})
    ours = pd.DataFrame(
        [("000", "P0", 1.99), ("001", "P1", 4.55), ("005", "P1", 4.99), ("002", "P0", None)],
        columns=["store", "product", "price"],
    )
    _, changed, given = scenarios(shop, *written(shop, ours), "--set", "budget.weekly=50")

    rows = curves.drop(columns="price").merge(ours, how="left")
    cost = (rows["base_price"] - rows["price"]).fillna(0)
    units = rows["size"] / (1 + 2.718281828459045 ** -(rows["a"] + rows["b"] * cost))
    assert changed["name"] == "budget.weekly=50"
    assert figures_of(given)[:2] == pytest.approx([units.sum(), units @ cost])
    faults = " | ".join(given["faults"])
    assert "005 · P1 on 2024-12-30 at 4.99: it is excluded" in faults
    for fault in ("more than 30% off 3.29", "4.55: not an allowed ending", "over the cap of 100"):
        assert fault in faults
    assert "no price for 18 segments" in given["notes"][0]
    assert "such as 005 · P1" in given["notes"][1]
    assert (
        "ours.csv breaks the rules"
        in alloc("compare", shop.file, "--week", WEEK, *written(shop, ours)).out
    )


def test_a_price_with_no_date_holds_all_week_unless_a_day_has_its_own(daily_shop):
    week = pd.DataFrame(
        {"store": "000", "product": "P0", "price": [2.99, 3.29], "date": [None, WEEK]}
    )
    assert scenarios(daily_shop, *written(daily_shop, week))[1]["discounted"] == 6


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("store,product,price\n0,P0,2.99\n", "ours.csv line 2: the history has no segment 0 · P0"),
        ("store,price\n000,2.99\n", "ours.csv has no column 'product'"),
        ("store,product,price\n000,P0,2.99\n000,P1,free\n", "line 3: price is not an amount"),
        ("store,product,price\n000,P0,0\n", "line 2: price is not an amount above zero"),
        ("store,product,price\n000,P0,2.99\n000,P0,2.49\n", "line 3: an earlier row gives"),
        ("store,product,price\n,P0,2.99\n", "line 2: a segment column is blank"),
        ("date,store,product,price\n2025-03-03,000,P0,2.99\n", "no row for the week of 2024-12-30"),
    ],
)
def test_a_faulty_price_file_is_refused_with_its_place(shop, text, message):
    (shop.folder / "ours.csv").write_text(text)
    given = "--prices", shop.folder / "ours.csv"
    assert message in refusal("compare", shop.file, "--week", WEEK, *given)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("30000", "as in budget.weekly=30000"),
        ("budget.weekley=5", "Did you mean weekly?"),
        ("prices.ending=none", "Did you mean endings?"),
        ("rules.price_together=[prodct]", "no column 'prodct', named by [rules]"),
        ("weekly=5", "It belongs under [budget]"),
        ("budget.weekly=30,000", "it must be a valid number"),
        ("budget.weekly.x=3", "weekly is not a table"),
        ("prices.max_discount=30", "0.3 means 30%"),
        ("model.kind=paper", "all scenarios share one history and one model"),
        ("budget.group_caps.city.Yrok=5", "Did you mean 'York'?"),
    ],
)
def test_a_faulty_change_is_refused_by_name(shop, text, message):
    refused = refusal("compare", shop.file, "--week", WEEK, "--set", text)
    assert refused.startswith(f"--set {text}: ")
    assert message in refused


def test_a_scenario_that_no_prices_can_keep_says_why_beside_the_others(shop):
    _, impossible, other = scenarios(
        shop,
        "--set=budget.min_roi=1e9,prices.pin=[{where={city='York'},price=1.99}]",
        "--set=budget.weekly=5",
    )
    assert impossible["net_gain"] is None
    assert "ROI" in impossible["notes"][0]
    assert other["expected_spend"] <= 5


def test_commas_inside_a_value_do_not_end_it():
    assert parse_changes('a.b=[{x=1, y=2}], c."d.e"="f, g=h";i.j=;k.l=[.99]') == {
        ("k", "l"): [0.99],
        ("a", "b"): [{"x": 1, "y": 2}],
        ("c", "d.e"): "f, g=h",
        ("i", "j"): None,
    }
