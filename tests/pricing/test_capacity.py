"""Plans for offers that can sell out, against HiGHS and the audit."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.special import expit

from alloc_lib.checking import faults_in
from alloc_lib.domain.lift import split_lift
from alloc_lib.domain.offers import Offers
from alloc_lib.domain.pools import Pool
from alloc_lib.pricing.pool_prices import price_pool
from alloc_lib.rules import rules_of
from alloc_lib.steps.runs import run_day, run_week
from tests.pricing.offers import allowed_prices, random_offers
from tests.pricing.test_shelves import shelved_offers
from tests.rules import chains
from tests.shop import WEEK, days

ROOM = [0.0, 0.5, 0.95, 1.2, 1.35, 1.6, 1.3, 50, np.nan, np.nan]
"""Each offer's capacity, as a multiple of its demand at base price."""
PINNED = 6
RULES = [("weekly", "units"), ("weekly", "margin"), ("min_profit", "units"), ("min_roi", "units")]


def wanted(offers, cost):
    return offers["size"] * expit(offers["a"] + offers["b"] * cost)


def planned(shop, offers, rule, objective, premium):
    offers["capacity"] = wanted(offers, 0) * ROOM
    pin = {"where": {"store": str(PINNED)}, "price": round(0.7 * offers["base_price"][PINNED], 1)}
    sold = np.fmin(wanted(offers, 0), offers["capacity"])
    profit = (sold * (offers["base_price"] - offers["unit_cost"])).sum()
    limit = {"weekly": 700, "min_profit": 0.75 * profit, "min_roi": 0.9}[rule]
    campaign = shop.configure(
        data={"capacity": "seats", "unit_cost": "unit_cost"},
        budget={"weekly": None, rule: limit, "objective": objective},
        prices={"endings": [], "tick": 0.01, "max_premium": premium, "pin": [pin]},
    )
    plan, account = price_pool(Offers(offers), rules_of(campaign), Pool("all", limit))
    assert faults_in(campaign, plan, limit, [account]) == []
    assert not (plan.expected_units > plan.capacity * (1 + 1e-12)).any()
    return plan, account, limit


def optimum(campaign, offers, limit):
    pairs = [(PINNED, campaign.prices.pin[0].price)]
    for row, offer in offers.drop(PINNED).iterrows():
        for price in allowed_prices(campaign, offer):
            cost = offer["base_price"] - price
            if cost < 1e-9 or not wanted(offer, cost) > 0.8 * offer["capacity"]:
                pairs.append((row, price))
    rows, price = offers.loc[[row for row, _ in pairs]], np.array([price for _, price in pairs])
    cost = rows["base_price"].to_numpy() - price
    units = np.fmin(wanted(rows, cost), rows["capacity"]).to_numpy()
    margin = units * (price - rows["unit_cost"].to_numpy())
    rule = {
        "weekly": LinearConstraint(cost * units, ub=limit),
        "min_profit": LinearConstraint(margin, lb=limit),
        "min_roi": LinearConstraint(units - limit * cost * units, lb=0),
    }[campaign.budget.rule_key]
    one_each = LinearConstraint(rows.index.to_numpy() == offers.index.to_numpy()[:, None], 1, 1)
    value = margin if campaign.budget.objective == "margin" else units
    return -milp(-value, constraints=[rule, one_each], integrality=1, bounds=Bounds(0, 1)).fun


@pytest.mark.parametrize("premium", [0, 0.1])
@pytest.mark.parametrize(("rule", "objective"), RULES)
def test_a_plan_is_near_highs_and_discounts_nothing_that_is_full(shop, rule, objective, premium):
    offers = random_offers(3, len(ROOM))
    plan, _, limit = planned(shop, offers, rule, objective, premium)
    value = plan.expected_units * (plan.price - plan.unit_cost if objective == "margin" else 1)
    assert value.sum() == pytest.approx(optimum(shop.campaign, offers, limit), rel=0.002)
    assert (plan.cost[:4] <= 0).all()
    if premium and objective == "margin":
        assert plan.cost[1] < 0
    if not premium:
        assert set(plan.held_by[:4]) <= {"capacity", "floor"}
        at_base = np.fmin(wanted(offers, 0), offers["capacity"]).sum()
        gain = plan.expected_units.sum() - at_base
        assert split_lift(plan, plan.cost).net.value == pytest.approx(gain)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("rule", "objective"), RULES)
def test_premiums_and_pins_on_a_shelf_overfill_no_rival(shop, seed, rule, objective):
    planned(shop, shelved_offers(seed, len(ROOM), 3), rule, objective, premium=0.2)


def test_a_capacity_out_of_reach_changes_nothing(shop):
    offers = shelved_offers(0, 9, 3)
    rules = rules_of(shop.configure(data={"capacity": "seats"}, prices={"max_premium": 0.2}))
    without, roomy = (
        price_pool(Offers(offers.assign(capacity=each)), rules, Pool("all", 100))[0]
        for each in (np.nan, 1e7)
    )
    assert (without.cost < 0).any()
    pd.testing.assert_series_equal(without.expected_units, roomy.expected_units)


def test_the_audit_finds_a_discount_or_a_forecast_beyond_capacity(shop):
    plan, account, limit = planned(shop, random_offers(3, len(ROOM)), "weekly", "units", 0)

    def faults(room):
        shrunk = plan.replace(capacity=plan.capacity.fillna(plan.expected_units * room))
        return " ".join(faults_in(shop.campaign, shrunk, limit, [account]))

    assert faults(1.3) == ""
    assert "nears its capacity" in faults(1.05)
    assert "expected_units is stated as" in faults(0.99)
    shop.configure(data={"capacity": None})
    assert faults(1.05) == ""


def test_a_readjustment_follows_a_change_in_the_price_list(daily_shop):
    shop, listed = daily_shop, daily_shop.folder / "list.csv"
    listed.write_text("store,product,seats\n005,P1,1000\n")
    shop.configure(live_from=WEEK, data={"capacity": "seats"}, prices={"price_list": "list.csv"})

    def rest_of_week(day):
        (run_day if day > WEEK else run_week)(shop.campaign, day, shop.store)
        shop.sell(day)
        return shop.exported().query(
            "store == '005' and product == 'P1' and date >= @day.isoformat()"
        )

    assert rest_of_week(WEEK)["cost"].sum() > 0
    listed.write_text("store,product,seats\n005,P1,70\n")
    full = rest_of_week(WEEK + days(1))
    assert (full["cost"] == 0).all()
    np.testing.assert_allclose(full["expected_units"], 70)
    listed.write_text("store,product,seats\n005,P1,\n")
    assert rest_of_week(WEEK + days(2))["cost"].sum() > 0


@pytest.mark.parametrize("seed", [0, 1, 2, 5, 6, 7])
def test_it_holds_together_with_a_chains_rules(seed):
    settings, offers = chains.random_problem(seed)
    settings = settings.model_copy(
        update={"data": settings.data.model_copy(update={"capacity": "seats"})}
    )
    room = np.random.default_rng(seed).choice([0.8, 1.6, 2.5, np.nan, np.nan], len(offers))
    plan, _ = chains.planned(settings, offers.assign(capacity=room * wanted(offers, 0)))
    assert (plan.cost[room == 0.8] == 0).all()
    assert (plan.cost > 0).any()
