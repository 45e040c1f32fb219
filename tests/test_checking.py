"""The check must fail each kind of faulty plan, whatever the solver claims."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from alloc_lib.checking import faults_in
from alloc_lib.domain.offers import PricedOffers
from alloc_lib.domain.plan import PoolSummary
from alloc_lib.domain.pools import Pool
from tests.pricing.offers import random_offers


def plan_at(price, **columns):
    offers = random_offers(0, 1).assign(
        base_price=5.29, unit_cost=3.0, floor=np.nan, size=100, a=0.0, b=1.0, highest_seen=2.0
    )
    units = 100 * expit(5.29 - price)
    figures = {
        "held_by": "budget",
        "cost": 5.29 - price,
        "expected_units": units,
        "expected_spend": units * (5.29 - price),
    }
    return offers.assign(**{"price": price, "label:city": "York"} | figures | columns)


def faults(campaign, plan, falls_short=False, **state):
    limit = getattr(campaign.budget, campaign.budget.rule_key)
    summary = PoolSummary(Pool("all", **{"limit": limit} | state), 0.0, "", falls_short)
    return "; ".join(faults_in(campaign, PricedOffers(plan), limit, [summary]))


@pytest.mark.parametrize("price", [3.99, 4.49, 5.29])
def test_a_sound_plan_passes(shop, price):
    assert faults(shop.campaign, plan_at(price)) == ""


@pytest.mark.parametrize(
    ("plan", "fault"),
    [
        (plan_at(3.49), "more than 30% off"),
        (plan_at(5.49), "above its base price"),
        (plan_at(4.79), "not an allowed ending"),
        (plan_at(4.995), "whole number of ticks"),
        (plan_at(4.49, floor=4.5), "below its floor"),
        (plan_at(4.49, listed="4.79 4.99"), "not in the price list"),
        (plan_at(3.99, highest_seen=0.5), "too far from any price"),
        (plan_at(4.49, expected_spend=1.0), "expected_spend is stated as 1"),
        (plan_at(4.49, b=np.nan), "not a number"),
        (plan_at(4.49, pool="B"), "charged to no budget"),
        (plan_at(4.49, outside_campaign=True), "pinned at 5.29"),
        (plan_at(4.49, size=0.0), "no sales are expected"),
        (plan_at(4.49, held_by="exploration", explored_price=3.99), "drawn for it"),
        (pd.concat([plan_at(4.49)] * 2), "priced twice"),
        (plan_at(4.49).iloc[:0], "empty"),
    ],
)
def test_a_faulty_price_fails(shop, plan, fault):
    assert fault in faults(shop.campaign, plan)


@pytest.mark.parametrize(
    ("changes", "account", "fault"),
    [
        ({"budget": {"weekly": 55}}, {}, "spends 55.20, over the cap of 55.00"),
        ({}, {"spent": 1450}, "over the cap"),
        ({}, {"limit": 1501}, "add up to more than the week's"),
        ({}, {"falls_short": True, "under_way": True}, "though the money is gone"),
        ({}, {"falls_short": True}, "before the week has begun"),
        (
            {"budget": {"group_caps": {"city": {"York": 60}}}},
            {"group_spent": {"city": {"York": 5}}},
            "city York",
        ),
        ({"budget": {"weekly": None, "min_roi": 1.26}}, {}, "under the ROI floor"),
        (
            {"budget": {"weekly": None, "min_profit": 103}, "data": {"unit_cost": "c"}},
            {},
            "profit is 102.81",
        ),
        ({"prices": {"pin": [{"where": {"city": "York"}, "price": 4.99}]}}, {}, "pinned at 4.99"),
        ({"prices": {"exclude": [{"city": "York"}]}}, {}, "pinned at 5.29"),
    ],
)
def test_a_broken_rule_fails(shop, changes, account, fault):
    assert fault in faults(shop.configure(**changes), plan_at(4.49), **account)
