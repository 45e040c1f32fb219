"""`alloc init` on simulated retailers whose habits are known."""

import re
import tomllib

import pandas as pd
import pytest

from alloc_lib.campaign import load_campaign
from tests.command import alloc_json
from tests.starter.retailer import retailer

SHELF = ["store", "category"]
A_CHAIN = {
    "together": ("zone", "product"),
    "depths": (0.1, 0.35),
    "longest": 2,
    "rest": 3,
    "starts": 0.5,
    "goes_on": 0.7,
    "share": 0.25,
}


@pytest.fixture
def init(tmp_path):
    def run(sales):
        sales.to_csv(tmp_path / "sales.csv", index=False)
        return alloc_json("init", tmp_path / "sales.csv", "--out", tmp_path / "new.toml")

    return run


def offered(found):
    return {
        k: v for habit in found["habits"] if not habit["is_sure"] for k, v in habit["rules"].items()
    }


@pytest.mark.parametrize(
    ("habits", "rules"),
    [
        ({"together": ("zone", "product")}, {"price_together": ["zone", "product"]}),
        ({"together": ("store", "brand")}, {"price_together": ["store", "brand"]}),
        ({"together": ("brand",)}, {"price_together": ["brand"]}),
        ({"keeps_order": True}, {"keep_order": ["store", "brand"]}),
        ({"depths": (0.15, 0.35)}, {"min_discount": 0.15}),
        ({"longest": 2, "goes_on": 0.7}, {"max_weeks_on_deal": 2}),
        ({"rest": 3}, {"rest_weeks": 3}),
        ({"share": 0.25, "within": SHELF}, {"max_share_on_deal": 0.25, "share_within": SHELF}),
    ],
)
def test_a_habit_that_was_always_kept_is_the_only_rule(init, tmp_path, habits, rules):
    found = init(retailer(**habits))
    assert tomllib.loads((tmp_path / "new.toml").read_text())["rules"] == found["rules"] == rules


@pytest.mark.parametrize(
    "history",
    [{}, {"starts": 0.03, "goes_on": 0.03}, {"starts": 0}, {"weeks": 8, **A_CHAIN}],
    ids=["random deals", "rare deals", "no deals", "too short"],
)
def test_with_no_sign_of_a_habit_nothing_is_proposed(init, tmp_path, history):
    assert init(retailer(**history))["habits"] == []
    assert "[rules]" not in (tmp_path / "new.toml").read_text()


def test_a_tendency_is_offered_as_a_comment_with_true_evidence(init, tmp_path):
    sales = retailer(starts=0.12, goes_on=0.6)
    found = init(sales)
    assert found["rules"] == {}
    weeks = offered(found)["max_weeks_on_deal"]
    marks = (sales["price"] < 0.98 * sales["base_price"]).map({True: "x", False: " "})
    runs = " ".join(marks.groupby([sales["store"], sales["product"]]).sum()).split()
    kept = 100 * sum(len(run) <= weeks for run in runs) // len(runs)
    text = (tmp_path / "new.toml").read_text()
    assert re.search(rf"^# max_weeks_on_deal = {weeks} +# {kept}% of past deals", text, re.M)

    head, table, rules = text.partition("[rules]")
    (tmp_path / "new.toml").write_text(head + table + re.sub(r"(?m)^# (?=\w+ = )", "", rules))
    turned_on = load_campaign(tmp_path / "new.toml").rules
    assert turned_on.model_dump(mode="json", exclude_defaults=True) == offered(found)


def test_a_rule_that_would_bar_the_first_weeks_deals_is_not_put_in_force(init):
    sales = retailer(rest=3, starts=0.5, goes_on=0)
    last_but_one = sales["week"] == sales["week"].max() - pd.Timedelta(weeks=1)
    last_five = sales["week"] > sales["week"].max() - pd.Timedelta(weeks=5)
    sales["price"] = sales["price"].mask(last_five, sales["base_price"])
    sales["price"] = sales["price"].mask(last_but_one, (0.8 * sales["base_price"]).round(2))
    found = init(sales)
    (habit,) = (each for each in found["habits"] if each["rules"] == {"rest_weeks": 3})
    assert "few deals, or none" in habit["evidence"]
    assert "rest_weeks" not in found["rules"]


@pytest.mark.slow
def test_a_draft_with_many_rules_plans_discounts(init, tmp_path):
    found = init(retailer(**A_CHAIN))
    assert len(found["rules"]) == 6
    out = tmp_path / "plan.csv"
    plan = alloc_json("plan", found["file"], "--week", found["next_week"], "--out", out)
    assert plan["expected_spend"] > 0.5 * found["budget"]["weekly"]
