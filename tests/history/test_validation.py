import pandas as pd
import pytest

from alloc_lib.history import inspect_history
from tests.shop import WEEK, Shop, days

LAST_WEEK = (WEEK - days(7)).isoformat()


def in_last_week(rows, **changes):
    latest = rows["date"] >= LAST_WEEK
    scaled = {
        name: rows[name].mask(latest, rows[name] * factor) for name, factor in changes.items()
    }
    return rows.assign(**scaled)


BROKEN_FEEDS = {
    "no rows": (lambda rows: rows.iloc[:0], "no rows"),
    "ended weeks ago": (lambda rows: rows[rows["date"] < "2024-12-09"], "The feed is stale"),
    "renamed column": (
        lambda rows: rows.rename(columns={"units": "units_sold"}),
        "no column 'units', named by [data] units. Is it now 'units_sold'?",
    ),
    "another file": (lambda rows: rows.add_prefix("old_"), "has no column"),
    "cents": (lambda rows: in_last_week(rows, price=100, base_price=100), "in cents"),
    "hundredths": (lambda rows: in_last_week(rows, price=0.01, base_price=0.01), "price level"),
    "loaded twice": (
        lambda rows: pd.concat([rows, rows[rows["date"] >= LAST_WEEK]]),
        "loaded twice",
    ),
    "half the stores": (
        lambda rows: rows[(rows["date"] < LAST_WEEK) | (rows["store"] < "003")],
        "segments are missing",
    ),
    "cases for units": (lambda rows: in_last_week(rows, units=12), "volume"),
    "no prices": (lambda rows: in_last_week(rows, price=float("nan")), "unreadable price"),
    "no dates": (lambda rows: rows.assign(date=""), "date"),
}


@pytest.mark.parametrize("grain", ["shop", pytest.param("daily_shop", marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", BROKEN_FEEDS)
def test_a_broken_feed_is_stopped_by_name(request, grain, name):
    shop, (damage, message) = request.getfixturevalue(grain), BROKEN_FEEDS[name]
    shop.save(damage(shop.rows))
    found = inspect_history(shop.campaign, cutoff=WEEK)
    assert found.history is None
    assert message in found.faults[0]
    assert "shop.csv" in found.faults[0]


@pytest.mark.parametrize("factor", [100, 0.01])
def test_one_day_in_other_money_is_stopped(daily_shop, factor):
    rows = daily_shop.rows
    rows.loc[rows["date"] == "2024-12-28", ["price", "base_price"]] *= factor
    daily_shop.save(rows)
    assert "cents" in inspect_history(daily_shop.campaign, cutoff=WEEK).faults[0]


def test_one_cause_is_told_once(daily_shop):
    daily_shop.save(in_last_week(daily_shop.rows, price=100, base_price=100))
    (fault,) = inspect_history(daily_shop.campaign, cutoff=WEEK).faults
    assert "cents" in fault


def test_a_steady_best_seller_is_no_outlier(tmp_path):
    shop = Shop(tmp_path, "week", stores=40)
    shop.save(shop.rows.assign(units=[1500, *[1] * 159] * 12))
    assert inspect_history(shop.campaign).set_aside == []


def test_a_holiday_peak_is_no_fault(shop):
    shop.save(in_last_week(shop.rows, units=3, price=0.7))
    assert inspect_history(shop.campaign, cutoff=WEEK).faults == []


def test_an_operator_can_accept_a_flagged_week_and_no_other(shop):
    shop.save(in_last_week(shop.rows, units=12))
    elsewhere = shop.configure(validation={"accepted": {WEEK - days(14): "A sale"}})
    assert '2024-12-23 = "the reason"' in inspect_history(elsewhere, cutoff=WEEK).faults[0]
    found = inspect_history(
        shop.configure(validation={"accepted": {LAST_WEEK: "A sale"}}), cutoff=WEEK
    )
    assert found.history is not None
    assert found.notes == ["Accepted unusual volume: A sale"]


def test_a_few_bad_rows_are_set_aside_counted_and_listed(shop):
    rows, units = shop.rows.astype(object), shop.rows["units"].copy()
    damage = [
        ("date", "soon", "blank or unreadable date"),
        ("store", "", "blank segment column"),
        ("units", "many", "blank or unreadable units"),
        ("units", -4, "more returned than sold"),
        ("units", 9_999_999, "units far beyond any other row's"),
        ("price", 0, "price of zero or less"),
        ("price", 500, "price over 20 times the usual one"),
        ("base_price", None, "blank or unreadable base price"),
    ]
    for row, (column, value, _) in enumerate(damage):
        rows.loc[row, column] = value
    shop.save(pd.concat([rows, rows.iloc[[20]]]))
    found = inspect_history(shop.campaign)
    expected = [(f"shop.csv line {row + 2}", reason) for row, (*_, reason) in enumerate(damage)]
    expected.append(("shop.csv line 290", "duplicate of an earlier row"))
    assert [(row["place"], row["reason"]) for row in found.set_aside] == expected
    assert "units=many" in found.set_aside[2]["cells"]
    assert (found.figures["rows"], found.figures["rows_set_aside"]) == (289, 9)
    assert found.history.rows["units"].sum() == units[len(damage) :].sum()


def test_equal_rows_can_be_declared_separate_sales(shop):
    total = shop.rows["units"].sum()
    shop.save(pd.concat([shop.rows, shop.rows]))
    found = inspect_history(shop.configure(data={"duplicates": "keep"}))
    assert found.history.rows["units"].sum() == 2 * total


def test_freshness_is_judged_at_the_cutoff_and_later_faults_are_not_seen(shop):
    shop.save(in_last_week(shop.rows, price=100))
    assert inspect_history(shop.campaign, cutoff=WEEK - days(7)).faults == []
    lagging = shop.configure(data_lag_days=21)
    assert inspect_history(lagging, cutoff=lagging.cutoff(WEEK + days(14))).faults == []
