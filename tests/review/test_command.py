"""`alloc review` on a shop whose true demand is known."""

import numpy as np
import pandas as pd
import pytest

from tests.command import alloc, alloc_json, refusal
from tests.shop import WEEK, Shop, days, markdown

FIRST, LAST = WEEK - days(56), WEEK - days(14)
RANGE = ("--from", FIRST, "--to", LAST)


def in_range(shop):
    return shop.rows[shop.rows["date"].between(FIRST.isoformat(), LAST.isoformat())]


def deals_of(shop, *options):
    figures = alloc_json("review", shop.file, *options, "--out", shop.folder / "deals.csv")
    return figures, pd.read_csv(shop.folder / "deals.csv", dtype={"store": str})


@pytest.mark.parametrize("grain", ["week", "day"])
def test_spend_is_exact_and_gains_are_near_the_truth(tmp_path, home, grain):
    shop = Shop(tmp_path, grain, weeks=20)
    shop.configure(data={"unit_cost": "unit_cost"})
    figures, deals = deals_of(shop, *RANGE)

    sold = in_range(shop).merge(shop.segments[["store", "product", "elasticity"]])
    extra = sold["units"] * (1 - (sold["price"] / sold["base_price"]) ** sold["elasticity"])
    assert figures["spend"] == pytest.approx(markdown(sold))
    assert figures["gross_gain"] == figures["net_gain"] == pytest.approx(extra.sum(), rel=0.08)
    assert figures["cost_per_extra_sale"] == pytest.approx(figures["spend"] / figures["net_gain"])
    assert figures["estimate"] is True
    for name in ("spend", "gross_gain", "net_gain", "revenue_gain", "profit"):
        assert deals[name].sum() == pytest.approx(figures[name])
    margin = deals["product"].map(
        sold.groupby("product")["base_price"].first() - sold.groupby("product")["unit_cost"].first()
    )
    assert deals["profit"].to_numpy() == pytest.approx(deals["net_gain"] * margin - deals["spend"])


def test_a_deal_is_an_unbroken_run_that_is_cut_off_at_the_range(shop):
    rows = shop.rows.copy()
    own = (rows["store"] == "000") & (rows["product"] == "P0")
    rows.loc[own, "price"] = [3.29, 3.29, 3.29, 2.5, 2.5, 2.0, 3.29, 3.27, 2.5, 3.29, 2.5, 2.5]
    shop.save(rows)
    figures, deals = deals_of(shop, *RANGE)
    found = deals.query("store == '000' and product == 'P0'").sort_values("first_day")
    assert found[["first_day", "last_day"]].to_numpy().tolist() == [
        ["2024-11-04", "2024-11-17"],
        ["2024-11-25", "2024-12-01"],
        ["2024-12-02", "2024-12-08"],
        ["2024-12-16", "2024-12-22"],
    ]
    assert (found["verdict"] == "slight").tolist() == [False, True, False, False]
    assert figures["deals"] == len(deals) - 1
    assert figures["spend"] == pytest.approx(markdown(in_range(shop)))


def test_only_periods_that_start_in_the_range_count(shop):
    wider = alloc_json("review", shop.file, "--from", FIRST - days(6), "--to", LAST + days(6))
    assert wider["spend"] == pytest.approx(markdown(in_range(shop)))
    assert (wider["first"], wider["last"]) == (FIRST.isoformat(), LAST.isoformat())
    assert alloc_json("review", shop.file)["spend"] == pytest.approx(markdown(shop.rows))


def test_a_premium_is_neither_spend_nor_a_deal(shop):
    rows = shop.rows.copy()
    rows.loc[rows["price"] == rows["base_price"], "price"] += 0.1
    shop.save(rows)
    discounted = in_range(shop).query("price < base_price")
    assert alloc_json("review", shop.file, *RANGE)["spend"] == pytest.approx(markdown(discounted))


def test_totals_by_any_column_follow_its_value_in_each_period(shop):
    leaflet = np.where(np.arange(len(shop.rows)) % 5, "=none", "front page")
    shop.save(shop.rows.assign(leaflet=leaflet, spend="north"))
    by = ["--by", "leaflet", "--by", "city, date", "--by", "spend", "--by", "month"]
    totals = alloc_json("review", shop.file, *RANGE, *by)["by"]
    sold = in_range(shop)
    assert {row["leaflet"]: row["spend"] for row in totals["leaflet"]} == pytest.approx(
        {name: markdown(rows) for name, rows in sold.groupby("leaflet")}
    )
    assert {(row["city"], row["date"]): row["spend"] for row in totals["city, date"]} == (
        pytest.approx({name: markdown(rows) for name, rows in sold.groupby(["city", "date"])})
    )
    assert [row["month"] for row in totals["month"]] == ["2024-11", "2024-12"]
    assert totals["spend"][0]["spend_label"] == "north"
    assert "Did you mean leaflet?" in refusal("review", shop.file, "--by", "leaflit")


def test_the_deals_to_stop_are_those_of_the_product_that_responds_least(tmp_path, home):
    shop = Shop(tmp_path, "week", weeks=40)
    shop.segments["elasticity"] = np.where(shop.segments["product"] == "P3", 0.2, 3.0)
    shop.save(pd.concat(shop.trade(WEEK - days(7 * back)) for back in range(1, 41)))
    figures, deals = deals_of(shop)
    stopped = deals[deals["verdict"] == "stop"]
    assert set(stopped["product"]) == {"P3"}
    assert len(stopped) == figures["to_stop"]["deals"] == (deals["product"] == "P3").sum()
    assert figures["same_money"]["spend"] <= figures["spend"]
    assert figures["same_money"]["net_gain"] > 1.2 * figures["net_gain"]


def test_of_deals_that_all_raise_revenue_the_worst_fifth_are_to_be_stopped(shop):
    shop.segments["elasticity"] = np.where(shop.segments["product"] == "P3", 2.0, 4.0)
    shop.save(pd.concat(shop.trade(WEEK - days(7 * back)) for back in range(1, 31)))
    _, deals = deals_of(shop)
    stopped = deals[deals["verdict"] == "stop"]
    assert (deals["revenue_gain"] > 0).all()
    assert (set(stopped["product"]), len(stopped)) == ({"P3"}, len(deals) // 5)


def test_no_profitable_deal_is_to_be_stopped(tmp_path, home):
    shop = Shop(tmp_path, "week")
    shop.segments["elasticity"] += 3
    shop.segments["unit_cost"] = 0.1
    shop.save(pd.concat(shop.trade(WEEK - days(7 * back)) for back in range(1, 31)))
    shop.configure(data={"unit_cost": "unit_cost"})
    figures, deals = deals_of(shop)
    assert (deals["profit"] > 0).all()
    assert figures["to_stop"]["deals"] == 0


def test_the_same_money_keeps_the_campaigns_rules(shop):
    free = alloc_json("review", shop.file)["same_money"]
    shop.configure(rules={"max_weeks_on_deal": 1, "rest_weeks": 11})
    bound = alloc_json("review", shop.file)["same_money"]
    assert 0 < bound["spend"] < 0.5 * free["spend"]

    shop.configure(rules=None, prices={"pin": [{"where": {"city": "York"}, "price": 0.99}]})
    figures = alloc_json("review", shop.file)
    assert figures["same_money"] is None
    assert "that the week of 2024-10-07 spent" in " ".join(figures["notes"])


def test_a_history_without_deals_says_so(shop):
    shop.save(shop.rows.assign(price=shop.rows["base_price"]))
    figures, deals = deals_of(shop, "--by", "city")
    assert (figures["spend"], figures["net_gain"], len(deals)) == (0, 0, 0)
    assert "No price in these dates was below" in alloc("review", shop.file).out


def test_the_table_is_labelled_and_has_its_currency(shop):
    shop.configure(currency="GBP")
    shown = alloc("review", shop.file, *RANGE).out
    assert f"gave away £{markdown(in_range(shop)):,.0f}." in shown
    assert "By city, estimated:" in shown
    assert "only an experiment can measure one" in shown


def test_a_range_with_no_sales_is_refused_before_training(shop):
    assert "Swap the two" in refusal("review", shop.file, "--from", LAST, "--to", FIRST)
    assert "its last on 2024-12-23" in refusal("review", shop.file, "--from", WEEK)


@pytest.mark.parametrize("base_price", ["base_price", None])
def test_a_column_that_changes_within_a_period_gets_the_discounts_of_its_own_rows(shop, base_price):
    rows = shop.rows
    till = rows.assign(channel="till", price=rows["base_price"], units=2 * rows["units"])
    shop.save(pd.concat([rows.assign(channel="web"), till]))
    shop.configure(data={"base_price": base_price})
    figures = alloc_json("review", shop.file, *RANGE, "--by", "channel")
    web, till = figures["by"]["channel"]
    assert (web["channel"], web["deals"], till["deals"]) == ("web", figures["deals"], 0)
    assert [web["spend"], web["net_gain"], web["net_gain_low"], till["spend"]] == pytest.approx(
        [figures["spend"], figures["net_gain"], figures["net_gain_low"], 0], abs=1e-6
    )
    assert [web["units"], till["units"]] == pytest.approx(np.array([1, 2]) / 3 * figures["units"])


def test_daily_rows_are_totalled_by_their_weeks_and_a_part_week_is_named(daily_shop):
    daily_shop.save(daily_shop.rows[daily_shop.rows["date"] < (WEEK - days(3)).isoformat()])
    daily_shop.configure(data={"grain": "week"})
    figures = alloc_json("review", daily_shop.file, "--from", WEEK - days(21), "--by", "date")
    weeks = [(WEEK - days(back)).isoformat() for back in (21, 14)]
    assert [row["date"] for row in figures["by"]["date"]] == weeks
    assert f"only part of the week of {WEEK - days(7)}" in " ".join(figures["notes"])


def test_deals_that_surely_lose_profit_are_counted_or_stopped(shop):
    shop.segments["elasticity"] += 2
    shop.save(pd.concat(shop.trade(WEEK - days(7 * back)) for back in range(1, 31)))
    shop.save(shop.rows.assign(unit_cost=0.95 * shop.rows["base_price"]))
    shop.configure(data={"unit_cost": "unit_cost"})
    figures, deals = deals_of(shop)
    assert (deals["profit"] < 0).all()
    kept = (deals["verdict"] == "keep").sum()
    assert f"{kept} surely lost profit" in " ".join(figures["notes"])
    shop.configure(budget={"objective": "margin"})
    assert set(deals_of(shop)[1]["verdict"]) == {"stop"}


def test_a_segment_column_may_be_named_like_a_figure(shop):
    shop.save(shop.rows.rename(columns={"product": "depth"}))
    shop.configure(data={"segment": ["store", "depth"]})
    alloc("review", shop.file, "--html", shop.folder / "review.html")
    assert "000 · P0" in (shop.folder / "review.html").read_text()
