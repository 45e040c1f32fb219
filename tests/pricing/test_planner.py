from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.special import expit

from alloc_lib.checking import faults_in
from alloc_lib.domain.offers import ElapsedOffers, Offers, PricedOffers
from alloc_lib.domain.plan import PlanningInputs
from alloc_lib.domain.pools import Pool
from alloc_lib.errors import InfeasibleError
from alloc_lib.pricing import planner
from alloc_lib.pricing.allowed_prices import AllowedPrices
from alloc_lib.pricing.exploration import draw_exploration
from alloc_lib.pricing.pool_prices import price_pool
from alloc_lib.rules import rules_of
from tests.pricing.offers import allowed_prices, random_offers
from tests.shop import WEEK

PRICE_RULES = {
    "ticks": (1, {"endings": []}),
    "x.99": (1, {"endings": [0.99]}),
    "x9 with premiums": (1, {"endings": [0.09], "ending_modulus": 0.1, "max_premium": 0.15}),
    "99, 199, 299": (300, {"endings": [99], "ending_modulus": 100, "tick": 1}),
    "nickels": (1, {"endings": [], "tick": 0.05}),
}


def plan_prices(campaign, offers, pool):
    rows, summary = price_pool(Offers(offers), rules_of(campaign), pool)
    return rows.frame, summary


@pytest.fixture(params=PRICE_RULES)
def market(request, shop):
    scale, prices = PRICE_RULES[request.param]
    campaign = shop.configure(prices=prices, data={"unit_cost": "unit_cost"})
    offers = random_offers(len(request.param), 8, scale, campaign.prices.tick)
    offers.loc[0, "listed"] = " ".join(str(price * scale) for price in range(1, 10))
    return shop, offers, scale


def test_exactly_the_allowed_prices_are_offered(market):
    shop, offers, _ = market
    allowed = AllowedPrices(Offers(offers), rules_of(shop.campaign))
    options = allowed.around(allowed.base, 1000)
    assert allowed.near(np.zeros(len(offers)), 1000)[1]
    for row, offer in offers.iterrows():
        expected = allowed_prices(shop.campaign, offer)
        np.testing.assert_allclose(
            np.sort(options[row][~np.isnan(options[row])]) * allowed.tick, expected
        )
        np.testing.assert_allclose(
            [allowed.cheapest[row], allowed.dearest[row]], expected[[0, -1]] / allowed.tick
        )


def optimum(campaign, offers, limit, york_cap):
    """By HiGHS, over every allowed price."""
    pairs = [
        (row, price)
        for row, offer in offers.iterrows()
        for price in allowed_prices(campaign, offer)
    ]
    rows, price = offers.loc[[row for row, _ in pairs]], np.array([price for _, price in pairs])
    cost = rows["base_price"].to_numpy() - price
    units = (rows["size"] * expit(rows["a"] + rows["b"] * cost)).to_numpy()
    margin = units * (price - rows["unit_cost"].to_numpy())
    value = {"units": units, "revenue": units * price, "margin": margin}[campaign.budget.objective]
    rule = {
        "weekly": LinearConstraint(cost * units, ub=limit),
        "min_profit": LinearConstraint(margin, lb=limit),
        "min_roi": LinearConstraint(value - limit * cost * units, lb=0),
    }[campaign.budget.rule_key]
    one_each = LinearConstraint(rows.index.to_numpy() == offers.index.to_numpy()[:, None], 1, 1)
    york = LinearConstraint(cost * units * (rows["label:city"] == "York").to_numpy(), ub=york_cap)
    found = milp(-value, constraints=[rule, one_each, york], integrality=1, bounds=Bounds(0, 1))
    return -found.fun


@pytest.mark.parametrize(
    ("rule", "objective"),
    [
        ("weekly", "units"),
        ("weekly", "revenue"),
        ("weekly", "margin"),
        ("min_profit", "units"),
        ("min_roi", "units"),
    ],
)
def test_plans_pass_the_check_and_are_within_their_gap_of_highs(market, rule, objective):
    shop, offers, scale = market
    at_base = (
        offers["size"] * expit(offers["a"]) * (offers["base_price"] - offers["unit_cost"])
    ).sum()
    limit = {"weekly": 250 * scale, "min_profit": 0.95 * at_base, "min_roi": 3 / scale}[rule]
    budget = {"weekly": None, rule: limit, "objective": objective}
    campaign = shop.configure(budget=budget | {"group_caps": {"city": {"York": 60 * scale}}})
    plan, account = plan_prices(campaign, offers, Pool("all", limit))
    assert faults_in(campaign, PricedOffers(plan), limit, [account]) == []
    per_unit = {"units": 1, "revenue": plan["price"], "margin": plan["price"] - plan["unit_cost"]}
    value, best = (
        (plan["expected_units"] * per_unit[objective]).sum(),
        optimum(campaign, offers, limit, 60 * scale),
    )
    assert best * (1 - account.solver.gap) - 1e-6 <= value <= best * 1.0002
    assert value >= 0.998 * best


def test_a_price_of_700000_in_cents_needs_no_long_list(shop):
    campaign = shop.configure(budget={"weekly": 1e9})
    plan, account = plan_prices(campaign, random_offers(1, 200, scale=80_000), Pool("all", 1e9))
    assert faults_in(campaign, PricedOffers(plan), 1e9, [account]) == []
    assert account.planned_spend > 0.9999e9


def test_pins_hold_and_are_charged(shop):
    offers = random_offers(2, 6)
    pins = [{"where": {"store": 0}, "price": 0.25}, {"where": {"store": ["1", "2"]}}]
    campaign = shop.configure(prices={"pin": pins})
    plan, _ = plan_prices(campaign, offers, Pool("all", 1500))
    assert plan["price"][:3].tolist() == [0.25, *offers["base_price"][1:3]]
    assert set(plan["held_by"][:3]) == {"pin"}
    with pytest.raises(InfeasibleError, match="least"):
        plan_prices(campaign, offers, Pool("all", plan["expected_spend"][0] - 1))


def test_a_tolerance_is_given_once(shop):
    offers = random_offers(3, 50, scale=50)
    best, _ = plan_prices(shop.configure(prices={"endings": []}), offers, Pool("all", 5e5))
    cheap, account = plan_prices(
        shop.configure(budget={"tolerance": 0.02}), offers, Pool("all", 5e5)
    )
    assert cheap["expected_units"].sum() / best["expected_units"].sum() == pytest.approx(
        0.98, abs=2e-4
    )
    assert account.solver.binding == "tolerance"


def test_group_a_gets_one_share_off_everywhere(shop):
    campaign = shop.configure(prices={"endings": []})
    offers = random_offers(4, 40).assign(pool="A", experiment_depth=0.3, floor=np.nan)
    plan, account = plan_prices(campaign, offers, Pool("A", 1500))
    np.testing.assert_allclose(
        plan["cost"], account.uniform_depth * plan["base_price"], atol=0.00501
    )
    assert 1490 < account.planned_spend <= 1500


def test_group_a_fills_its_cap_though_its_prices_cross_an_ending_together(shop):
    offers = random_offers(4, 200).assign(
        pool="A", experiment_depth=0.3, floor=np.nan, base_price=4.99, b=0.5
    )
    plan, account = plan_prices(shop.campaign, offers, Pool("A", 4000))
    assert set(plan["price"]) == {4.49, 4.99}
    assert 3850 < account.planned_spend <= 4000


def test_exploration_is_seeded_small_and_goes_where_slopes_are_least_known(shop):
    campaign = shop.configure(budget={"explore": 0.1})
    offers = random_offers(5, 400).assign(b_high=np.tile([1.1, 4.0], 200))
    drawn = draw_exploration(Offers(offers), rules_of(campaign), 20_000, date(2025, 1, 6))
    assert drawn.equals(
        draw_exploration(Offers(offers), rules_of(campaign), 20_000, date(2025, 1, 6))
    )
    assert not drawn.equals(
        draw_exploration(Offers(offers), rules_of(campaign), 20_000, date(2025, 1, 13))
    )
    plan, account = plan_prices(campaign, offers.assign(explored_price=drawn), Pool("all", 20_000))
    explored = plan[plan["held_by"] == "exploration"]
    assert 1900 < explored["expected_spend"].sum() <= 2000
    assert explored.groupby("b_high")["expected_spend"].sum()[4.0] > 1700
    assert faults_in(campaign, PricedOffers(plan), 20_000, [account]) == []


def test_a_higher_profit_floor_never_plans_more_spend(shop):
    offers = random_offers(6, 30)
    at_base = offers["size"] * expit(offers["a"]) @ (offers["base_price"] - offers["unit_cost"])
    spends = []
    for floor in at_base * np.linspace(0.7, 1.0, 13):
        budget = {"weekly": None, "min_profit": floor}
        campaign = shop.configure(data={"unit_cost": "c"}, budget=budget, prices={"endings": []})
        plan, account = plan_prices(campaign, offers, Pool("all", floor, reserve_rate=0.25))
        assert faults_in(campaign, PricedOffers(plan), floor, [account]) == []
        spends.append(account.planned_spend)
    assert spends == sorted(spends, reverse=True)
    assert spends[-1] < 0.5 * spends[0]


@pytest.mark.parametrize("objective", ["units", "revenue", "margin"])
def test_an_roi_floor_keeps_what_margin_it_can(shop, objective):
    budget = {"weekly": None, "min_roi": 3, "objective": objective}
    campaign, offers = shop.configure(data={"unit_cost": "c"}, budget=budget), random_offers(7, 8)

    def room(offer):
        price = allowed_prices(campaign, offer)
        cost = offer["base_price"] - price
        value = {"units": 1, "revenue": price, "margin": price - offer["unit_cost"]}[objective]
        return (offer["size"] * expit(offer["a"] + offer["b"] * cost) * (value - 3 * cost)).max()

    owed = 0.99 * offers.apply(room, axis=1).sum()
    account = Pool("all", 3, spent=owed / 3, reserve_rate=0.2, under_way=True)
    plan, account = plan_prices(campaign, offers, account)
    value = {"units": 1, "revenue": plan["price"], "margin": plan["price"] - plan["unit_cost"]}
    gained = plan["expected_units"] @ (value[objective] - 3 * plan["cost"])
    assert (gained, account.falls_short) == (pytest.approx(owed / 0.99), False)


def test_pins_that_eat_into_the_reserve_do_not_free_the_rest_of_it(shop):
    offers = random_offers(2, 6)
    campaign = shop.configure(prices={"pin": [{"where": {"store": 0}, "price": 0.25}]})
    pinned = plan_prices(campaign, offers, Pool("all", 1e6))[0]["expected_spend"][0]
    _, account = plan_prices(campaign, offers, Pool("all", 2 * pinned, reserve=1.1 * pinned))
    assert account.planned_spend == pytest.approx(pinned)


def test_a_pin_in_a_used_up_group_stops_only_that_group(shop):
    offers = random_offers(8, 20)
    pinned = offers.query("`label:city` == 'York'")["label:store"].iloc[0]
    campaign = shop.configure(
        budget={"group_caps": {"city": {"York": 200}}},
        prices={"pin": [{"where": {"store": pinned}, "price": 0.25}]},
    )
    account = Pool("all", 9000, spent=200, group_spent={"city": {"York": 200}}, under_way=True)
    plan, account = plan_prices(campaign, offers, account)
    assert faults_in(campaign, PricedOffers(plan), 9000, [account]) == []
    discounted = plan[plan["cost"] > 0].groupby("label:city")["label:store"].agg(list)
    assert discounted["York"] == [pinned]
    assert len(discounted["Leeds"]) > 3
    assert not account.falls_short


def test_a_plan_needs_no_file_and_no_store(shop, home):
    campaign, offers = shop.campaign, Offers(random_offers(9, 20))
    shop.sales_file.unlink()
    before = offers.frame.copy()
    first, again = (planner.plan(PlanningInputs(WEEK, offers), rules_of(campaign)) for _ in "12")
    assert 1400 < first.rows.expected_spend.sum() <= 1500
    assert faults_in(campaign, first.rows, 1500, first.summary.pools) == []
    assert (first.summary, first.rows.frame.equals(again.rows.frame)) == (again.summary, True)
    assert offers.frame.equals(before)
    assert not home.exists()


def test_an_explored_price_gives_way_when_its_base_price_is_cut_below_it(shop):
    campaign = shop.configure(budget={"explore": 0.1})
    frame = random_offers(9, 2).assign(base_price=[5.29, 3.99], floor=np.nan, highest_seen=2.0)
    offers = Offers(frame.assign(explored_price=4.99))
    inputs = PlanningInputs(WEEK, offers, ElapsedOffers(offers.frame[:0]))
    plan = planner.plan(inputs, rules_of(campaign))
    assert (plan.rows.held_by == "exploration").tolist() == [True, False]
    assert faults_in(campaign, plan.rows, 1500, plan.summary.pools) == []


def test_a_debt_excuses_pins_only_up_to_the_weeks_own_budget(shop):
    offers = random_offers(2, 6)
    campaign = shop.configure(prices={"pin": [{"where": {"store": 0}, "price": 0.25}]})
    pinned = plan_prices(campaign, offers, Pool("all", 1e6))[0]["expected_spend"][0]
    plan, account = plan_prices(campaign, offers, Pool("all", 10, debt=pinned))
    assert (account.falls_short, account.planned_spend) == (True, pytest.approx(pinned))
    assert faults_in(campaign, PricedOffers(plan), 10, [account]) == []
    with pytest.raises(InfeasibleError, match="least possible spend"):
        plan_prices(campaign, offers, Pool("all", 10, debt=1))
    unexcused = replace(account, pool=Pool("all", 10, debt=1))
    assert "over the cap" in faults_in(campaign, PricedOffers(plan), 10, [unexcused])[0]
