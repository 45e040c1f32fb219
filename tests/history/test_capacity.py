"""Capacity as people save it: in the sales, in a lookup, or in the price list."""

import numpy as np
import pandas as pd
import pytest

from alloc_lib.history import inspect_history, load_history
from alloc_lib.history.offers import offers_of_week
from tests.shop import WEEK, days

KEY = '["000","P0"]'
LAST = str(WEEK - days(7))


def first_segment(rows):
    return (rows["store"] == "000") & (rows["product"] == "P0")


def read(shop, **changes):
    """The first segment's periods, its coming capacities, and the notes."""
    campaign = shop.configure(**changes | {"data": {"capacity": "Seats"} | changes.get("data", {})})
    found = inspect_history(campaign)
    assert not found.faults
    rows, offers = found.history.rows, offers_of_week(campaign, found.history, WEEK)
    return rows[rows["key"] == KEY], offers.capacity[offers.key == KEY].tolist(), found.notes


def faults(shop, **changes):
    return " ".join(inspect_history(shop.configure(data={"capacity": "Seats"}, **changes)).faults)


def with_list(shop, text):
    (shop.folder / "list.csv").write_text(text)
    return {"price_list": "list.csv"}


@pytest.mark.parametrize("place", ["history", "lookup", "price list", "constant"])
def test_a_period_that_reaches_its_capacity_is_sold_out(shop, place):
    rows, changes = shop.rows.assign(units=shop.rows["units"].clip(upper=95)), {}
    if place == "history":
        rows["Seats"] = 95
    elif place == "lookup":
        rows[["store"]].drop_duplicates().assign(Seats=95).to_csv(
            shop.folder / "halls.csv", index=False
        )
        changes = {"data": {"lookups": ["halls.csv"]}}
    elif place == "constant":
        changes = {"data": {"constants": {"Seats": 95}}}
    else:
        changes = {"prices": with_list(shop, "store;product;SEATS\n000;P0;95\n")}
    shop.save(rows)
    periods, coming, _ = read(shop, **changes)
    assert periods["sold_out"].tolist() == (periods["units"] == 95).tolist()
    assert 0 < periods["sold_out"].sum() < len(periods)
    assert coming == [95]


def test_a_dated_row_of_the_price_list_holds_from_its_period_and_overrides_the_history(shop):
    is_last = first_segment(shop.rows) & (shop.rows["date"] == LAST)
    shop.save(shop.rows.assign(Seats=500, units=shop.rows["units"].mask(is_last, 60)))
    text = f"store,product,date,Seats\n000,P0,{LAST},60\n000,P0,{WEEK},0\n000,P0,2025-02-03,9\n"
    periods, coming, _ = read(shop, prices=with_list(shop, text))
    assert periods["sold_out"].tolist() == [False] * 11 + [True]
    assert coming == [0]


@pytest.mark.parametrize(("blanks", "coming"), [(1, 400), (4, np.nan)])
def test_one_blank_keeps_the_last_figure_and_several_lift_it(shop, blanks, coming):
    is_blank = shop.rows["date"] >= str(WEEK - days(7 * blanks))
    shop.save(shop.rows.assign(Seats=np.where(is_blank, np.nan, 400)))
    np.testing.assert_equal(read(shop)[1], [coming])


def test_a_column_with_no_figures_gets_a_note(shop):
    shop.save(shop.rows.assign(Seats=np.nan))
    assert "Seats is blank throughout, so nothing has a capacity." in read(shop)[2]


def test_a_figure_well_under_the_sales_marks_nothing_and_gets_a_note(shop):
    periods, coming, notes = read(shop, prices=with_list(shop, "store,product,Seats\n000,P0,20\n"))
    assert not periods["sold_out"].any()
    assert coming == [20]
    assert any("below the units sold in 12 periods" in note for note in notes)


def test_daily_rows_add_up_to_a_week_but_a_lookup_gives_the_weeks_own_figure(daily_shop):
    shop, rows = daily_shop, daily_shop.rows
    shop.save(rows.assign(Seats=np.where(rows["date"] == str(WEEK - days(9)), np.nan, 400)))
    periods, coming, _ = read(shop, data={"grain": "week"})
    np.testing.assert_equal(periods["capacity"].tolist()[-3:], [2800, np.nan, 2800])
    assert coming == [2800]
    shop.save(rows)
    (shop.folder / "halls.csv").write_text("product,Seats\nP0,3000\nP1,\n")
    assert read(shop, data={"lookups": ["halls.csv"]})[1] == [3000]


@pytest.mark.parametrize(
    ("figures", "capacity", "words"),
    [((400, 400), 400, "counts once"), ((400, 300), 700, "added up"), ((90, 90), 180, "added up")],
    ids=["till lines", "two halls", "one hall twice"],
)
def test_several_rows_of_one_date(shop, figures, capacity, words):
    half = shop.rows.assign(units=(shop.rows["units"] // 2).clip(upper=90))
    shop.save(pd.concat(half.assign(line=n, Seats=each) for n, each in enumerate(figures)))
    periods, coming, notes = read(shop)
    assert {*periods["capacity"], *coming} == {capacity}
    assert any(words in note for note in notes)


@pytest.mark.parametrize(("latest", "others"), [(250, 250), (0, 400)])
def test_a_change_on_the_latest_day_holds_for_weekdays_that_had_the_old_figure(
    daily_shop, latest, others
):
    dates = pd.to_datetime(daily_shop.rows["date"])
    seats = np.where(dates.dt.day_of_week == 5, 900, 400)
    daily_shop.save(daily_shop.rows.assign(Seats=np.where(dates == dates.max(), latest, seats)))
    assert read(daily_shop)[1] == [others] * 5 + [900, latest]


@pytest.mark.parametrize("cell", ["-2", "plenty"])
def test_a_bad_figure_is_refused_at_its_own_line(shop, cell):
    prices = with_list(shop, f"store,product,Seats\n000,P0,5\n000,P1,{cell}\n")
    assert "list.csv line 3: Seats is negative or not a number" in faults(shop, prices=prices)
    assert len(load_history(shop.campaign).rows)  # the books go on without the list
    (shop.folder / "halls.csv").write_text(f"product,Seats\nP0,5\nP1,6\nP2,{cell}\n")
    shop.configure(data={"lookups": ["halls.csv"]})
    assert "halls.csv line 4: Seats" in faults(shop)
    shop.configure(data={"lookups": None})
    shop.save(shop.rows.assign(Seats=np.where(shop.rows.index == 5, cell, "500")))
    assert "shop.csv line 7: Seats" in faults(shop)


def test_the_column_must_be_somewhere(shop):
    assert "no column 'Seats', named by [data] capacity" in faults(shop)
    prices = with_list(shop, "store,product,base_price\n000,P0,3.29\n")
    assert "Neither shop.csv nor list.csv has a column 'Seats'" in faults(shop, prices=prices)


def test_the_price_list_may_not_give_a_week_its_days_figures(shop):
    text = f"store,product,date,Seats\n000,P0,{WEEK},50\n000,P0,{WEEK + days(1)},50\n"
    assert "the figure for the whole week" in faults(shop, prices=with_list(shop, text))
