"""The review's mathematics, on curves that are known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from alloc_lib.domain.demand import Demand, Shelves
from alloc_lib.review.attribution import attribute
from alloc_lib.review.baseline import baseline_of
from alloc_lib.review.gains import deal_numbers, deal_periods
from alloc_lib.review.past_offers import PastOffers
from alloc_lib.simulation.grocers import simulate_grocer
from benchmarks.review.accuracy import scores
from benchmarks.review.truth import PastTrade

_DOUBLING = np.log(3)


@pytest.mark.parametrize("seed", range(5))
def test_the_deals_of_a_shelf_share_its_gain_as_its_gradient_along_the_way_does(seed):
    random = np.random.default_rng(seed)
    size, number = random.uniform(50, 500, 6), np.array([0, 0, 0, 1, 1, 1])
    demand = Demand(size, random.normal(-1, 0.3, 6), random.uniform(0.3, 1, 6), np.full(6, 5.0))
    at_base = demand.units(0.0)
    share = at_base / np.bincount(number, at_base)[number]
    demand = replace(demand, shelves=Shelves(number, share, np.array([0.3, 0.7])[number]))
    discount = random.uniform(0, 2, 6) * [1, 1, 0, 1, 0, 1]
    extra = demand.own_lift(discount) - 1

    def sold(lift):
        grown = np.bincount(number, share * lift)[number] ** -demand.shelves.substitution
        return (at_base * lift * grown).sum()

    steps = (np.arange(400) + 0.5) / 400
    by_path = [
        np.mean([sold(1 + t * extra + 1e-6 * extra * own) - sold(1 + t * extra) for t in steps])
        for own in np.eye(6)
    ]
    assert attribute(demand, discount).net == pytest.approx(np.array(by_path) / 1e-6, rel=1e-3)


def test_a_deal_has_no_profit_if_a_rival_that_it_takes_from_has_no_margin():
    shelves = Shelves(np.array([0, 0, 1, 1]), np.full(4, 0.5), np.array([0.5, 0.5, 0, 0]))
    demand = Demand(np.full(4, 100.0), np.zeros(4), np.ones(4), np.full(4, 5.0), shelves=shelves)
    profit = attribute(demand, np.array([1.0, 0, 1, 0]), np.array([2, np.nan, 2, np.nan])).net
    assert np.isnan(profit[[0, 2]]).tolist() == [True, False]


def past(strength_of_deals, sold_out_at=np.inf, b=_DOUBLING):
    """Forty segments that sell 400 a week, give or take a tenth, and twice that on deal."""
    random = np.random.default_rng(0)
    weeks = pd.date_range("2024-01-01", periods=40, freq="7D", unit="s")
    rows = pd.MultiIndex.from_product([list(map(str, range(40))), weeks], names=["key", "date"])
    rows = rows.to_frame(index=False)
    on_deal = random.random(len(rows)) < 0.15
    strength = strength_of_deals(random, len(rows)) * on_deal
    usual = 400 * random.lognormal(0, 0.1, len(rows))
    units = np.minimum(usual * (1 + strength), sold_out_at)
    curves = {"size": 1600.0, "a": -np.log(3), "b": b, "lowest_seen": 0, "highest_seen": 1}
    rows = rows.assign(segment=rows["key"], base_price=4.0, cost=1.0 * on_deal, **curves)
    offers = PastOffers(rows.assign(units=units, sold_out=units == sold_out_at))
    deal = deal_numbers(offers)
    gains = deal_periods(offers, deal, baseline_of(offers, deal)).net_gain.to_numpy()
    return gains, (units - np.minimum(usual, sold_out_at))[on_deal]


def test_a_good_week_is_not_put_down_to_the_deal():
    gains, truth = past(lambda random, count: np.ones(count))
    # Sales less the usual level would be out by a sixth.
    assert np.abs(gains / truth - 1).mean() < 0.04


def test_a_deal_that_flopped_is_seen_to_have():
    gains, truth = past(lambda random, count: random.choice([0.0, 2.0], count))
    assert gains[truth == 0].mean() < 0.1 * gains[truth > 0].mean()
    assert gains.sum() == pytest.approx(truth.sum(), rel=0.03)


def test_noise_is_not_put_down_to_deals_that_the_curves_say_do_next_to_nothing():
    gains, _ = past(lambda random, count: random.normal(0, 0.2, count), b=0.01)
    assert np.abs(gains).max() < 10  # the curves give 3, and the noise 90


def test_a_deal_that_sold_out_gains_only_what_there_was_to_sell():
    gains, truth = past(lambda random, count: np.ones(count), sold_out_at=560)
    assert gains.sum() == pytest.approx(truth.sum(), rel=0.05)


@pytest.mark.slow
def test_a_simulated_grocers_review_is_near_the_truth():
    found = scores(PastTrade.of(simulate_grocer("pantry", seed=1, stores=8, categories=3)))
    assert abs(found["error"]) < 0.15
    assert found["total_held"]
    assert 0.8 < found["deals_held"] < 1
    assert found["worst_fifth"] < 0.6
    assert found["in_worse_half"] > 0.9
    assert found["same_money_claimed"] == pytest.approx(found["same_money_true"], rel=0.25)
