"""Plans on net demand, against every plan there is."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from alloc_lib.checking import faults_in
from alloc_lib.domain.offers import ElapsedOffers, Offers
from alloc_lib.domain.plan import PlanningInputs
from alloc_lib.domain.pools import Pool
from alloc_lib.errors import InfeasibleError
from alloc_lib.pricing import planner
from alloc_lib.pricing.pool_prices import price_pool
from alloc_lib.rules import rules_of
from tests.pricing.offers import allowed_prices, random_offers
from tests.shop import WEEK

RULES = {
    "cap": {"weekly": 300},
    "cap on revenue": {"weekly": 200, "objective": "revenue"},
    "cap on margin": {"weekly": 100, "objective": "margin"},
    "profit floor": {"weekly": None, "min_profit": 0},
    "ROI floor": {"weekly": None, "min_roi": 2.5},
    "group caps": {"weekly": 300, "group_caps": {"city": {"York": 60, "Leeds": 260}}},
}


def shelved_offers(seed, count, shelves):
    """Cities cut across the shelves, and a tenth of each shelf is outside the plan."""
    offers, random = random_offers(seed, count), np.random.default_rng(seed)
    shelf = np.arange(count) % shelves
    at_base = offers["size"] * expit(offers["a"])
    return offers.assign(
        shelf=shelf.astype(str),
        shelf_share=0.9 * at_base / at_base.groupby(shelf).transform("sum"),
        substitution=random.uniform(0.1, 0.8, shelves)[shelf],
        wear=random.uniform(0, 1, count) * (random.random(count) < 0.7),
    )


def outcome(campaign, offers, prices):
    """The net objective of each row of `prices`, and whether it keeps the rules."""
    size, a, b, base, unit_cost = offers[["size", "a", "b", "base_price", "unit_cost"]].to_numpy().T
    share, power, wear = offers[["shelf_share", "substitution", "wear"]].to_numpy().T
    cost, at_base, budget = base - prices, size * expit(a), campaign.budget
    together = offers["shelf"].to_numpy()[:, None] == offers["shelf"].to_numpy()
    crowding = (1 + (share * (expit(a + b * cost) / expit(a) - 1)) @ together) ** -power
    units = size * expit(a + b * cost) * crowding
    lost = at_base / 9 * (1 - crowding) + wear * at_base * cost.clip(min=0) / base

    def worth(price):
        return {"units": 1, "revenue": price, "margin": price - unit_cost}[budget.objective]

    value, spend = (worth(prices) * units).sum(axis=1), (cost * units).sum(axis=1)
    if budget.min_profit is not None:
        keeps = ((prices - unit_cost) * units).sum(axis=1) >= budget.min_profit
    else:
        keeps = value >= budget.min_roi * spend if budget.min_roi else spend <= budget.weekly
    for city, cap in budget.group_caps.get("city", {}).items():
        keeps &= (cost * units) @ (offers["label:city"] == city).to_numpy() <= cap
    return value - (worth(base) * lost).sum(axis=1), keeps


def share_missed(shop, rule, seed, count, shelves, prices):
    """How far the plan falls short of the best, as a share of the best's gain over base prices."""
    offers, budget = shelved_offers(seed, count, shelves), dict(RULES[rule])
    if "min_profit" in budget:
        margin = (offers["base_price"] - offers["unit_cost"]) * offers["size"] * expit(offers["a"])
        budget["min_profit"] = 0.9 * margin.sum()
    campaign = shop.configure(budget=budget, prices=prices, data={"unit_cost": "unit_cost"})
    limit = getattr(campaign.budget, campaign.budget.rule_key)
    rows, summary = price_pool(Offers(offers), rules_of(campaign), Pool("all", limit))
    assert faults_in(campaign, rows, limit, [summary]) == []
    assert summary.solver.gap is None

    options = [allowed_prices(campaign, offer) for _, offer in offers.iterrows()]
    values, keeps = outcome(campaign, offers, np.array(list(itertools.product(*options))))
    (ours, at_base), ours_keep = outcome(
        campaign, offers, np.array([rows.price, offers["base_price"]])
    )
    assert ours_keep[0]
    return (values[keeps].max() - ours) / max(values[keeps].max() - at_base, 1e-6)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(
    ("count", "shelves", "prices"),
    [
        (9, 1, {"endings": [0.49, 0.99]}),
        (9, 3, {"endings": [0.49, 0.99], "max_premium": 0.05}),
        (3, 1, {"endings": [], "tick": 0.01, "max_discount": 0.15}),
    ],
)
def test_small_shelves_are_within_a_thousandth_of_brute_force(shop, rule, count, shelves, prices):
    for seed in range(2):
        assert -1e-9 <= share_missed(shop, rule, seed, count, shelves, prices) <= 1e-3


def test_identical_shelves_still_fill_the_budget(shop):
    offers = shelved_offers(0, 400, 100).assign(
        base_price=4.99, size=100.0, a=-1.0, b=1.0, floor=np.nan, highest_seen=2.0
    )
    offers = offers.assign(shelf_share=0.25, substitution=0.4, wear=0.2)
    campaign = shop.configure(budget={"weekly": 3000})
    _, summary = price_pool(Offers(offers), rules_of(campaign), Pool("all", 3000))
    assert 2970 < summary.planned_spend <= 3000


def test_a_rivals_discount_does_not_reopen_a_cap_that_pins_have_used_up(shop):
    offers = shelved_offers(1, 8, 1).assign(base_price=4.99, floor=np.nan, highest_seen=2.0)
    offers["label:city"] = ["York"] * 4 + ["Leeds"] * 4
    campaign = shop.configure(
        budget={"weekly": 5000, "group_caps": {"city": {"York": 100}}},
        prices={"pin": [{"where": {"store": "0"}, "price": 2.99}], "endings": []},
    )
    pool = Pool("all", 5000, spent=100, group_spent={"city": {"York": 100}}, under_way=True)
    rows, summary = price_pool(Offers(offers), rules_of(campaign), pool)
    assert rows.cost[:4].tolist() == [2, 0, 0, 0]
    assert rows.cost[4:].max() > 0
    assert faults_in(campaign, rows, 5000, [summary]) == []


@pytest.mark.parametrize(
    ("budget", "pin", "message"),
    [
        ({"weekly": 1}, 0.3, "least possible spend is"),
        ({"weekly": 1e4, "group_caps": {"store": {"0": 1}}}, 0.3, "cap of 1 on store=0"),
        ({"weekly": None, "min_profit": 1e6}, None, "the most profit is"),
        ({"weekly": None, "min_roi": 1e4}, 0.3, "the highest ROI is"),
    ],
)
def test_a_rule_that_cannot_be_kept_is_refused_with_what_is_possible(shop, budget, pin, message):
    pins = [{"where": {"store": "0"}, "price": pin}] if pin else []
    campaign = shop.configure(budget=budget, prices={"pin": pins}, data={"unit_cost": "unit_cost"})
    pool = Pool("all", getattr(campaign.budget, campaign.budget.rule_key))
    with pytest.raises(InfeasibleError, match=message):
        price_pool(Offers(shelved_offers(2, 6, 2)), rules_of(campaign), pool)


def test_the_early_stops_hold_on_net_demand(shop):
    offers = shelved_offers(3, 60, 10)

    def planned(**stop):
        campaign = shop.configure(budget={"weekly": 4000} | stop, prices={"endings": []})
        rows, summary = price_pool(Offers(offers), rules_of(campaign), Pool("all", 4000))
        return outcome(campaign, offers, rows.price.to_numpy()[None])[0][0], summary

    best, full = planned()
    most = full.solver.marginal_cost / 2
    value, capped = planned(max_marginal_cost=most)
    assert capped.solver.binding == "max_marginal_cost"
    assert (full.planned_spend - capped.planned_spend) / (best - value) > most
    value, near = planned(max_marginal_cost=None, tolerance=0.02)
    assert near.solver.binding == "tolerance"
    assert 0.98 * best <= value < 0.983 * best


def test_the_frontier_has_the_plans_own_net_gain(shop):
    offers = Offers(shelved_offers(4, 40, 5))
    rules = rules_of(shop.configure(budget={"weekly": 900}))
    found = planner.frontier(offers, rules, points=4, max_spend=900)
    rows, _ = price_pool(offers, rules, Pool("all", 900))
    assert found.net_gain[-1] == pytest.approx(rows.demand.net_gain(rows.cost).sum(), rel=0.02)
    assert found.net_gain[0] == found.spend[0] == 0
    assert (np.diff(found.marginal_cost) > 0).all()
    assert (found.net_gain[1:] < found.sales[1:] - found.sales[0]).all()


def test_a_long_deal_gets_shallower_and_the_audit_holds_it_there(shop):
    offers = shelved_offers(5, 4, 1).assign(
        base_price=10.0, b=0.5, floor=np.nan, highest_seen=4.0, highest_recent_seen=1.0, wear=0.0
    )
    offers["recent_discount"] = [0.0, 1.9, 2.1, 3.0]
    campaign = shop.configure(budget={"weekly": 1e6}, prices={"endings": []})
    rows, summary = price_pool(Offers(offers), rules_of(campaign), Pool("all", 1e6))
    # The mean moves a fifth of the way, and may reach 1 + 10% of the base price.
    assert rows.cost.tolist() == [3.0, 2.4, 1.6, 1.0]
    assert rows.held_by.tolist() == ["max_discount", *["long_deal"] * 3]
    assert faults_in(campaign, rows, 1e6, [summary]) == []
    faults = faults_in(campaign, rows.replace(recent_discount=2.1), 1e6, [summary])
    assert ["deeper for longer" in each for each in faults] == [True, True]


def test_the_audit_refuses_units_that_leave_out_the_shelf(shop):
    rows, summary = price_pool(
        Offers(shelved_offers(6, 6, 2)), rules_of(shop.campaign), Pool("all", 1500)
    )
    alone = rows.replace(substitution=0.0).demand.units(rows.cost)
    faults = faults_in(shop.campaign, rows.replace(expected_units=alone), 1500, [summary])
    assert len(faults) == 6


def test_a_day_that_sells_as_its_shelves_were_forecast_corrects_nothing(shop):
    rules = rules_of(shop.configure(budget={"weekly": 3000, "overrun_risk": 0.5}))
    monday = shelved_offers(7, 30, 5)
    week = pd.concat([monday, monday.assign(date=monday["date"] + pd.Timedelta(days=1))])
    first = planner.plan(PlanningInputs(WEEK, Offers(week).renumbered()), rules).rows
    sold, rest = first.frame[:30], first[30:]
    elapsed = ElapsedOffers(sold.assign(units=sold["expected_units"], spend=sold["expected_spend"]))
    again = planner.plan(PlanningInputs(WEEK, Offers(rest.frame), elapsed), rules)
    np.testing.assert_allclose(again.rows.size, rest.size)
    np.testing.assert_allclose(again.rows.b, rest.b)
    assert again.rows.expected_spend.sum() == pytest.approx(rest.expected_spend.sum(), rel=0.01)


@pytest.mark.parametrize("limit", range(400, 1500, 150))
def test_an_experiments_uniform_group_keeps_its_budget_on_shelves(shop, limit):
    offers = shelved_offers(8, 60, 6).assign(base_price=4.99, b=1.5, floor=np.nan)
    offers = Offers(offers.assign(pool="A", experiment_depth=0.3))
    rows, summary = price_pool(offers, rules_of(shop.campaign), Pool("A", limit))
    assert faults_in(shop.campaign, rows, limit, [summary]) == []
    assert summary.planned_spend > 0.8 * limit
