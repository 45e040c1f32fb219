"""Gaps and zeros: chance in a slow seller, a stock-out in a steady one."""

import numpy as np
import pandas as pd
import pytest

from alloc_lib.campaign import load_campaign
from alloc_lib.history import load_history
from alloc_lib.history.offers import offers_of_week
from alloc_lib.history.validation.inspection import inspect_history
from benchmarks.response.slow_sellers import Shop, write_shop
from tests.shop import WEEK, days

FIRST = '["000","P0"]'


def slow_history(folder, shop, missing_rows="unknown"):
    write_shop(shop, folder, 0, missing_rows)
    campaign = load_campaign(folder / "campaign.toml")
    return campaign, load_history(campaign)


def in_first(rows, *weeks_ago):
    dates = [(WEEK - days(7 * each)).isoformat() for each in weeks_ago]
    return (rows["store"] == "000") & (rows["product"] == "P0") & rows["date"].isin(dates)


def weeks_sold_out(campaign):
    rows = load_history(campaign).rows
    out = rows[rows["sold_out"]] if "sold_out" in rows else rows[:0]
    assert set(out["segment"]) <= {FIRST}
    return sorted((WEEK - day).days // 7 for day in out["date"].dt.date)


@pytest.mark.parametrize("missing_rows", ["unknown", "zero"])
@pytest.mark.parametrize("shop", [Shop(0.2, 0), Shop(1, 0), Shop(2, 0, order_size=4)], ids=str)
def test_a_slow_sellers_gaps_are_zeros_and_it_stays_on_sale(tmp_path, shop, missing_rows):
    campaign, history = slow_history(tmp_path, shop, missing_rows)
    week = history.known_until(campaign)
    assert history.rows["units"].mean() == pytest.approx(shop.mean_units, rel=0.1)
    assert len(offers_of_week(campaign, history, week)) >= 90


def test_things_that_sell_once_in_months_keep_their_long_silences(tmp_path):
    shop = Shop(0.15, 0, products=100, weeks=104, order_size=4)
    rows = slow_history(tmp_path, shop)[1].rows
    sold = rows.groupby("segment")["units"].sum()
    assert rows["units"].mean() == pytest.approx(sold.mean() / shop.weeks, rel=0.1)


def test_a_span_that_the_campaign_sets_holds_for_slow_sellers_too(tmp_path):
    write_shop(Shop(0.2, 0), tmp_path, 0)
    file = tmp_path / "campaign.toml"
    file.write_text(file.read_text().replace("[budget]", "on_sale_weeks = 4\n[budget]"))
    campaign = load_campaign(file)
    history = load_history(campaign)
    lately = history.rows[history.rows["date"] > history.rows["date"].max() - days(28)]
    offers = offers_of_week(campaign, history, history.known_until(campaign))
    assert set(offers.segment) == set(lately.loc[lately["units"] > 0, "segment"])


def test_a_zero_takes_the_price_of_the_same_product_elsewhere(tmp_path):
    rows = slow_history(tmp_path, Shop(0.5, 0, chain_prices=True))[1].rows
    product = rows["key"].str.split(",").str[1]
    paid = rows["price"].where(rows["has_price"]).groupby([product, rows["date"]])
    others_sold = paid.transform("count") > rows["has_price"]
    assert not rows["zero_truncated"][others_sold].any()
    assert rows["zero_truncated"][~others_sold & ~rows["has_price"]].all()
    np.testing.assert_allclose(rows["price"][others_sold], paid.transform("max")[others_sold])


def test_stores_that_set_their_own_prices_lend_none(tmp_path):
    assert slow_history(tmp_path, Shop(0.5, 0))[1].rows["zero_truncated"].all()


def test_the_time_before_a_feed_got_going_is_not_filled(tmp_path):
    write_shop(Shop(0.5, 0), tmp_path, 0)
    sales = pd.read_csv(tmp_path / "sales.csv")
    pd.concat([sales[:1].assign(week="2024-12-16"), sales]).to_csv(tmp_path / "sales.csv")
    rows = load_history(load_campaign(tmp_path / "campaign.toml")).rows
    assert (rows["date"] < "2025-01-06").sum() == 1


def test_a_steady_shop_has_no_zeros_and_no_stock_outs(shop):
    assert not {"sold_out", "zero_truncated"} & set(load_history(shop.campaign).rows)


@pytest.mark.parametrize("units", [0, 1])
def test_a_steady_seller_that_stops_is_out_of_stock_and_is_named(shop, units):
    rows = shop.rows.assign(units=shop.rows["units"] * 3)
    shop.save(rows.assign(units=rows["units"].mask(in_first(rows, 1, 2), units)))
    assert weeks_sold_out(shop.campaign) == [1, 2]
    assert any("such as 000 · P0" in note for note in inspect_history(shop.campaign).notes)
    assert FIRST in set(offers_of_week(shop.campaign, load_history(shop.campaign), WEEK).segment)


def test_the_week_in_which_the_shelf_emptied_is_sold_out_too(shop):
    rows = shop.rows
    rows.loc[in_first(rows, 3, 4), "units"] = 0
    rows.loc[in_first(rows, 5), "units"] = 5
    rows.loc[in_first(rows, 2), "units"] = rows["units"].max()
    shop.save(rows)
    assert weeks_sold_out(shop.campaign) == [3, 4, 5]


def test_a_gap_that_is_filled_on_request_is_a_stock_out_in_a_steady_seller(shop):
    shop.save(shop.rows[~in_first(shop.rows, 1, 2)])
    assert weeks_sold_out(shop.campaign) == []
    assert weeks_sold_out(shop.configure(data={"missing_rows": "zero"})) == [1, 2]
