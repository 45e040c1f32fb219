import numpy as np
import pytest

from alloc_lib.domain.offers import Offers
from alloc_lib.domain.pools import Pool
from alloc_lib.pricing.pool_prices import price_pool
from alloc_lib.rules import rules_of
from tests.pricing.offers import random_offers


def explanation(shop, prices, **columns):
    terms = {"base_price": [1.99, 2.99, 3.99], "floor": np.nan, "highest_seen": 1.0} | columns
    offers = Offers(random_offers(0, 3).assign(**terms))
    campaign = shop.configure(prices=prices)
    return price_pool(offers, rules_of(campaign), Pool("all", 500.0))[1].explanation


def test_endings_out_of_reach_are_named_with_the_depth_that_they_need(shop):
    text = explanation(shop, {"max_discount": 0.1})
    assert text.startswith(
        "No segment can be discounted. For 3 segments, no lower price within [prices] "
        "max_discount = 0.1 has one of [prices] endings. The nearest such price is 13% off"
    )
    assert "deepest allowed" not in text
    assert "No segment" in explanation(shop, {"max_discount": 0.12})
    assert "No segment" not in explanation(shop, {"max_discount": 0.13})


@pytest.mark.parametrize(
    ("prices", "columns", "cause"),
    [
        ({"max_discount": 0.0}, {}, "[prices] max_discount = 0 allows no lower price"),
        ({}, {"floor": 9.0}, "[prices] floor allows no lower price"),
        ({}, {"highest_seen": 0.0}, "within [model] max_extrapolation = 0.1 has one of"),
        ({}, {"listed": "0.5 9"}, "the price list has no lower price within"),
        ({"endings": [], "tick": 1, "max_discount": 0.1}, {"base_price": 3.0}, "tick of 1 off"),
        ({"pin": [{"where": {"product": "tea"}}]}, {}, "[prices] pin fixes the price"),
    ],
)
def test_any_other_cause_is_named_too(shop, prices, columns, cause):
    assert cause in explanation(shop, prices, **columns)
