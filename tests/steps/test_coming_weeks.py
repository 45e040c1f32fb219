"""The later weeks that a weekly plan looks ahead over."""

import pandas as pd
import pytest

from alloc_lib.inputs.histories import validated_history
from alloc_lib.inputs.weekly import weekly_inputs
from alloc_lib.steps.runs import WeeklyRun
from tests.shop import WEEK, days

pytestmark = pytest.mark.slow

RESTS = {"max_weeks_on_deal": 1, "rest_weeks": 1}


def inputs_of(shop):
    campaign, store = shop.campaign, shop.store
    run = WeeklyRun(campaign, WEEK, store).through("train")
    history = validated_history(campaign, store, run.validation_id)
    return weekly_inputs(campaign, WEEK, store, history, store.models.get(run.model_id), {})


def list_prices(shop, *rows):
    listed = pd.DataFrame(rows, columns=["store", "product", "date", "base_price"])
    listed.to_csv(shop.folder / "prices.csv", index=False)
    shop.configure(rules=RESTS, prices={"price_list": "prices.csv"})


def test_only_a_rule_that_needs_them_gets_later_weeks_and_none_is_past_the_end(daily_shop):
    alone = inputs_of(daily_shop)
    assert alone.coming == ()
    daily_shop.configure(rules=RESTS, live_from=WEEK, ends_on=WEEK + days(15))
    inputs = inputs_of(daily_shop)
    assert [each.date.min().date() for each in inputs.coming] == [WEEK + days(7), WEEK + days(14)]
    assert [(~each.outside_campaign).sum() for each in inputs.coming] == [7 * 12, 2 * 12]
    assert inputs.offers.size.equals(alone.offers.size)


def test_later_weeks_know_dated_prices_and_new_products(shop):
    list_prices(shop, ("000", "P0", WEEK + days(14), 3.79), ("000", "new", WEEK + days(21), 5.0))
    coming = inputs_of(shop).coming
    assert [each.base_price[0] for each in coming] == [3.29, 3.79, 3.79]
    assert [len(each) for each in coming] == [24, 24, 25]


def test_a_later_week_that_cannot_be_forecast_ends_the_look_ahead(shop):
    list_prices(shop, ("000", "P0", WEEK + days(14), 0.001))
    assert len(inputs_of(shop).coming) == 1
