"""The price paid, the base price and the date, from the columns that exports really have."""

import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

from alloc_lib.errors import CampaignError, DataError
from alloc_lib.history import load_history
from alloc_lib.history.validation.inspection import inspect_history
from tests.command import alloc, alloc_json


def with_discount_columns(rows):
    base, price, units = rows["base_price"], rows["price"], rows["units"]
    share = (1 - price / base).round(1)
    return rows.assign(
        share=share,
        percent=(100 * share).round(),
        signed=(-100 * share).map("{:.0f}%".format).where(share > 0),
        off_one=(base - price).round(2),
        off_row=((price - base) * units).round(2),
        sale_price=price.where(share > 0),
        was=base.where(share > 0),
        net=(price * units).round(2),
        gross=(base * units).round(2),
    )


@pytest.mark.parametrize(
    "keys",
    [
        {"price": "price", "discount": "share"},
        {"price": "price", "discount": "percent"},
        {"revenue": "net", "discount": "signed"},
        {"base_price": "base_price", "discount": "percent"},
        {"gross_revenue": "gross", "discount": "share"},
        {"base_price": "base_price", "discount": "off_one", "discount_as": "per_unit"},
        {"revenue": "net", "discount": "off_row", "discount_as": "per_row"},
        {"base_price": "base_price", "discount": "sale_price", "discount_as": "price"},
        {"price": "price", "discount": "was", "discount_as": "price"},
        {"revenue": "net", "gross_revenue": "gross"},
        {"price": "base_price", "discount": "percent"},
    ],
    ids=lambda keys: "-".join(keys.values()),
)
def test_every_way_to_write_a_discount_gives_the_same_prices(shop, keys):
    truth = load_history(shop.campaign).rows
    shop.save(with_discount_columns(shop.rows))
    rows = load_history(shop.configure(data={"price": None, "base_price": None} | keys)).rows
    np.testing.assert_allclose(rows["base_price"], truth["base_price"], atol=1e-6)
    np.testing.assert_allclose(rows["price"], truth["price"], atol=0.0051)


def test_a_list_price_named_as_the_price_paid_is_noted_and_from_a_database_refused(shop):
    shop.save(with_discount_columns(shop.rows))
    shop.configure(data={"price": "base_price", "base_price": None, "discount": "share"})
    assert "name it as base_price in place of price" in inspect_history(shop.campaign).notes[0]
    with closing(sqlite3.connect(shop.folder / "sales.db")) as database:
        shop.rows.to_sql("sales", database, index=False)
    url = f"sqlite:///{shop.folder}/sales.db"
    shop.configure(data={"path": None, "url": url, "query": "select * from sales"})
    with pytest.raises(DataError, match="not what was paid"):
        load_history(shop.campaign)


@pytest.mark.parametrize(
    ("cells", "form", "cause"),
    [
        ([0, 1], None, "holds only 0 and 1"),
        ([0.2, 20], None, "line 2: off looks like a share here"),
        (["10%", ""], "per_unit", "line 2: off is a percentage"),
    ],
)
def test_a_column_that_gives_no_clear_depth_is_refused(shop, cells, form, cause):
    shop.save(shop.rows.assign(off=np.resize(cells, len(shop.rows))))
    shop.configure(data={"price": None, "discount": "off", "discount_as": form})
    with pytest.raises(DataError, match=cause):
        load_history(shop.campaign)


def test_a_discount_beside_both_prices_is_refused(shop):
    with pytest.raises(CampaignError, match="base_price or discount, not both"):
        shop.configure(data={"discount": "off"})


@pytest.mark.parametrize(
    "patterns",
    [
        {"year": "%G", "date": "%V"},
        {"year": "%G", "date": "W%V"},
        {"year": "%Y", "month": "%m", "date": "%d"},
        {"year": "%y", "month": "%B", "date": "%d"},
    ],
)
def test_a_date_may_be_split_over_columns(shop, patterns):
    dates = pd.to_datetime(shop.rows["date"]) + pd.Timedelta(weeks=5)  # over the new year
    shop.save(shop.rows.assign(**{key: dates.dt.strftime(each) for key, each in patterns.items()}))
    rows = load_history(shop.configure(data={key: key for key in patterns})).rows
    assert sorted(rows["date"]) == sorted(dates)


def test_weeks_that_are_not_iso_weeks_are_refused(shop):
    shop.save(shop.rows.assign(year=2023, date=np.repeat(range(42, 54), len(shop.segments))))
    with pytest.raises(DataError, match=r"2023-W53.* is no ISO week"):
        load_history(shop.configure(data={"year": "year"}))


def test_a_constant_stands_in_for_a_column(shop):
    shop.save(shop.rows.query("product == 'P1'").drop(columns="product"))
    shop.configure(data={"constants": {"product": "tea"}})
    alloc_json("plan", shop.file, "--week", "2024-12-30", "--out", shop.folder / "plan.csv")
    assert pd.read_csv(shop.folder / "plan.csv")["product"].tolist() == ["tea"] * 6
    with pytest.raises(DataError, match="Take it out of constants"):
        load_history(shop.configure(data={"constants": {"product": "tea", "city": "Hull"}}))


@pytest.mark.parametrize(("segment", "is_noted"), [(["store"], True), (["product"], False)])
def test_a_missing_key_is_noted_but_shops_own_deals_are_not(shop, segment, is_noted):
    shop.configure(data={"segment": segment, "base_price": None, "context": None})
    assert ("Prices differ widely" in alloc("validate", shop.file).out) == is_noted
