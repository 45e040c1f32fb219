"""Each of the `[rules]` beside pins and the others; and its audit, on plans made to break it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from alloc_lib.checking import faults_in
from alloc_lib.domain.offers import Offers, PricedOffers
from alloc_lib.errors import InfeasibleError
from alloc_lib.pricing.exploration import draw_exploration
from alloc_lib.rules import rules_of
from tests.rules.chains import RULES, WEEK, chain, planned, settings_of

TOGETHER, ORDER, SHARE = (
    RULES[key] for key in ("price_together", "keep_order", "max_share_on_deal")
)
BUDGET = {"weekly": 1500}


@pytest.fixture
def offers():
    """Four shops with products at 2, 2.5, 3, 3.5 and 4. In the last, each is 1 dearer."""
    rows = chain(2, gaps=0)
    base = 2 + 0.5 * (rows.index % 5) + (rows["label:store"] == "s3")
    rows = rows.assign(b=rows["b"] * rows["base_price"] / base, base_price=base, highest_seen=base)
    return rows.assign(weeks_on_deal=0.0, weeks_rested=np.nan)


def pins(*triples):
    pinned = [{"where": {"store": s, "product": p}, "price": price} for s, p, price in triples]
    return {"pin": pinned}


def by_shop(rows):
    return rows.frame.pivot(index="label:store", columns="label:product", values="price")


def faults(settings, offers, price, **summary):
    """Of a plan with these prices, whose own figures add up."""
    cost = (offers["base_price"] - price).round(2)
    units = Offers(offers).demand.units(cost)
    figures = {"cost": cost, "expected_units": units, "expected_spend": units * cost}
    rows = PricedOffers(offers.assign(price=np.round(price, 2), held_by="budget", **figures))
    pool = replace(planned(settings_of({}, BUDGET), offers)[1], **summary)
    return " ".join(faults_in(settings, rows, 1500, [pool]))


@pytest.mark.parametrize(
    ("rules", "state", "changes", "fault"),
    [
        (TOGETHER, {}, {0: 1.8}, "must share their price"),
        (TOGETHER, {}, {5: 1.8, 15: 2.68}, "no one percentage"),
        (TOGETHER, {}, {5: 1.8, 15: 2.7}, ""),
        (ORDER, {}, {1: 1.99}, "not in the order"),
        (ORDER, {}, {1: 2.0}, ""),
        (ORDER, {"excluded_below": 2.2}, {1: 2.19}, "passed an excluded"),
        ({"min_discount": 0.1}, {}, {0: 1.81}, "less than 10% off"),
        ({"min_discount": 0.1}, {}, {0: 1.8}, ""),
        ({"max_weeks_on_deal": 2}, {"weeks_on_deal": 2}, {0: 1.8}, "more than 2 weeks"),
        ({"max_weeks_on_deal": 2}, {"weeks_on_deal": 1}, {0: 1.8}, ""),
        ({"rest_weeks": 2}, {"weeks_rested": 1}, {0: 1.8}, "2 weeks of rest"),
        ({"rest_weeks": 2}, {"weeks_rested": 2}, {0: 1.8}, ""),
        (SHARE, {}, {0: 1.8, 1: 2.4, 2: 2.9}, "3 of the 5"),
        (SHARE, {}, {0: 1.8, 1: 2.4, 5: 1.9}, ""),
    ],
)
def test_an_audit_finds_the_least_breach_of_its_rule(offers, rules, state, changes, fault):
    price = pd.Series(changes).reindex(offers.index).fillna(offers["base_price"])
    found = faults(settings_of(rules, BUDGET), offers.assign(**state), price)
    assert fault in found if fault else not found


def test_more_daily_changes_pass_only_if_the_budget_needs_them(offers):
    settings = settings_of({"max_daily_changes": 0.1}, BUDGET)
    published = planned(settings_of({}, {"weekly": 1470}), offers)[0].price
    price = published + 0.01 * ((published < offers["base_price"]).cumsum() <= 3) * (
        published < offers["base_price"]
    )
    offers = offers.assign(published_price=published)
    assert "changes 3 of the 20" in faults(settings, offers, price)
    assert "changes" not in faults(settings, offers.assign(size=offers["size"] * 1.1), price)


@pytest.mark.parametrize("demand", [0.5, 2.0])
def test_the_limit_on_changes_gives_way_to_the_budget_and_says_so(offers, demand):
    settings = settings_of({"max_daily_changes": 0.05}, BUDGET)
    published = planned(settings, offers)[0].price
    changed = offers.assign(published_price=published, size=demand * offers["size"])
    rows, summary = planned(settings, changed, under_way=True)
    assert (
        1
        < (rows.price != published).sum()
        < (planned(settings_of({}, BUDGET), changed)[0].price != published).sum()
    )
    assert 0.97 * 1500 < rows.expected_spend.sum() <= 1500
    assert "more than [rules] max_daily_changes" in summary.conflicts[0]


def test_a_line_and_a_ladder_follow_a_pin(offers):
    pin = pins(("s1", "p2", 2.1))
    with pytest.raises(InfeasibleError, match=r"prices that \[rules\] tie to a pin"):
        planned(settings_of(TOGETHER | ORDER, {"weekly": 400}, pin), offers)
    settings = settings_of(TOGETHER | ORDER, {"weekly": 500}, pin)
    price = by_shop(planned(settings, offers)[0])
    assert price.loc["s3", "p2"] == 2.8
    assert price.loc["s1", "p1"] <= 2.1


CONFLICTS = {
    "two pins": (
        TOGETHER,
        pins(("s0", "p0", 1.8), ("s2", "p0", 1.6)),
        "price_together: s0 · p0 is pinned at 1.8, and s2 · p0 cannot.* holds s2 · p0 at 1.6",
    ),
    "too deep": (TOGETHER, pins(("s0", "p0", 1.0)), "price_together: .* max_discount forbids"),
    "too shallow": (
        TOGETHER | {"min_discount": 0.1},
        pins(("s0", "p0", 1.9)),
        "price_together: .* min_discount forbids",
    ),
    "order": (ORDER, pins(("s0", "p1", 1.1)), "keep_order: s0 · p1 .* s0 · p0 .* max_discount"),
    "share": (
        SHARE,
        pins(("s0", "p0", 1.9), ("s0", "p1", 2.4), ("s0", "p2", 2.9)),
        "max_share_on_deal: .* 3 segments",
    ),
}


@pytest.mark.parametrize(("rules", "prices", "message"), CONFLICTS.values(), ids=CONFLICTS)
def test_a_conflict_is_refused_by_name_but_does_not_stop_a_week_under_way(
    offers, rules, prices, message
):
    settings = settings_of(rules, BUDGET, prices)
    with pytest.raises(
        InfeasibleError, match=rf"\[prices\] pin conflicts with \[rules\] {message}"
    ):
        planned(settings, offers)
    rows, summary = planned(settings, offers, under_way=True)
    assert summary.pins_stand_apart
    assert rows.expected_spend.sum() > 1200
    assert "before the week has begun" in faults(
        settings, offers, rows.price, pins_stand_apart=True
    )


def test_when_the_money_is_gone_a_pin_stands_and_its_line_does_not_follow(offers):
    settings = settings_of(TOGETHER, BUDGET, pins(("s0", "p0", 1.8)))
    rows, _ = planned(settings, offers, under_way=True, spent=1500.0)
    assert rows.segment[rows.cost > 0].tolist() == ['["s0","p0"]']


@pytest.mark.parametrize(
    ("rules", "prices", "state", "note"),
    [
        (
            {"max_weeks_on_deal": 1},
            pins(("s0", "p0", 1.8)),
            {"weeks_on_deal": 1},
            "[prices] pin overrides [rules] max_weeks_on_deal for 1 segment, such as s0 · p0",
        ),
        (
            {"min_discount": 0.3},
            {},
            {"floor": 1.5},
            "min_discount and [prices] floor leave no deal for 3",
        ),
        (SHARE | {"max_share_on_deal": 0.1}, {}, {}, "too small for even one"),
        (
            TOGETHER | {"min_discount": 0.2},
            {"max_discount": 0.25, "endings": [0.0, 0.5]},
            {},
            "max_discount and the prices allowed leave s3 · p0 no deal",
        ),
    ],
)
def test_a_clash_that_needs_no_refusal_is_named(offers, rules, prices, state, note):
    _, summary = planned(settings_of(rules, BUDGET, prices), offers.assign(**state))
    assert note in " ".join(summary.conflicts)


def test_a_shop_with_no_demand_follows_its_line_and_an_excluded_one_does_not(offers):
    settings = settings_of({"price_together": "product"}, BUDGET, {"exclude": [{"store": "s1"}]})
    rows, _ = planned(
        settings, offers.assign(size=offers["size"] * (offers["label:store"] != "s2"))
    )
    price = by_shop(rows)
    assert price.loc["s0"].tolist() == price.loc["s2"].tolist() != price.loc["s1"].tolist()


@pytest.mark.parametrize("seed", range(3))
def test_exploration_keeps_the_rules(seed):
    rules, offers = TOGETHER | SHARE | {"keep_order": ["store", "product"]}, chain(seed, 6, 10)
    settings = settings_of(rules, {"weekly": 3000, "explore": 0.3}, {"endings": [0.49, 0.99]})
    drawn = draw_exploration(Offers(offers), rules_of(settings), 3000, WEEK)
    rows, _ = planned(settings, offers.assign(explored_price=drawn))
    is_drawn = rows.held_by == "exploration"
    assert is_drawn.tolist() == drawn.notna().tolist()
    assert 0 < rows.expected_spend[is_drawn].sum() <= 900


def test_a_price_names_the_rule_that_holds_it(offers):
    rows, _ = planned(settings_of(SHARE, {"weekly": 10**6}), offers)
    assert rows.held_by.value_counts().to_dict() == {"share_on_deal": 12, "max_discount": 8}
    floored = offers.assign(floor=(offers["base_price"]).where(offers["label:product"] == "p0"))
    rows, _ = planned(settings_of(ORDER, {"weekly": 10**6}), floored)
    assert rows.held_by[:5].tolist() == ["floor", "keep_order", "keep_order", *["max_discount"] * 2]


def test_a_pin_above_base_price_does_not_upset_exploration(offers):
    settings = settings_of({}, BUDGET | {"explore": 0.3}, pins(("s0", "p0", 2.5)))
    drawn = draw_exploration(Offers(offers), rules_of(settings), 1500, WEEK)
    assert np.isnan(drawn[0])
    assert drawn.notna().any()


def test_a_plan_in_which_everything_rests_says_so(offers):
    _, summary = planned(settings_of({"rest_weeks": 2}, BUDGET), offers.assign(weeks_rested=1))
    assert "For 20 segments, [rules] rest_weeks allows no lower price" in summary.explanation


def test_a_line_stays_with_its_pin_when_a_profit_floor_is_out_of_reach(offers):
    settings = settings_of(TOGETHER, {"min_profit": 10**6}, pins(("s0", "p0", 1.8)))
    rows, summary = planned(settings, offers, under_way=True)
    assert summary.falls_short
    assert by_shop(rows).loc["s2", "p0"] == 1.8
