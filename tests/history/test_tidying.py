import gzip

import numpy as np
import pandas as pd
import pytest

from alloc_lib.errors import DataError
from alloc_lib.history import inspect_history, load_history
from alloc_lib.history.offers import offers_of_week
from tests.shop import WEEK, days

FIRST = '["000","P0"]'
LAST_WEEK = (WEEK - days(7)).isoformat()


def is_first(rows):
    return (rows["store"] == "000") & (rows["product"] == "P0")


def test_rows_of_one_period_are_summed_at_their_weighted_price_less_returns(shop):
    template = shop.rows[is_first(shop.rows)].iloc[[-1]]
    lines = [template.assign(units=n, price=p) for n, p in [(1, 3.0), (3, 2.0), (-1, 3.0)]]
    shop.save(pd.concat([shop.rows.drop(template.index), *lines]))
    row = load_history(shop.campaign).rows.query("segment == @FIRST").iloc[-1]
    assert (row["units"], row["price"], row["base_price"]) == (3, 2.25, 3.29)


@pytest.mark.slow
def test_the_form_and_order_of_the_file_change_nothing(daily_shop):
    shop = daily_shop
    expected = load_history(shop.configure(data={"grain": "week"})).fingerprint
    shuffled = shop.rows.sample(frac=1, random_state=1)
    shuffled.to_parquet(shop.folder / "a.parquet")
    (shop.folder / "a.csv.gz").write_bytes(gzip.compress(shuffled.to_csv(index=False).encode()))
    for month, rows in shuffled.groupby(shuffled["date"].str[:7]):
        rows.to_csv(shop.folder / f"drop-{month}.csv", index=False, sep=";", decimal=",")
    for path in ("a.parquet", "a.csv.gz", "drop-*.csv"):
        assert load_history(shop.configure(data={"path": path})).fingerprint == expected


def test_revenue_and_cost_stand_for_price_and_base_price(shop):
    expected = load_history(shop.campaign).rows
    rows = shop.rows
    shop.save(
        rows.assign(takings=rows["price"] * rows["units"], off=rows["base_price"] - rows["price"])
    )
    columns = {"price": None, "base_price": None, "revenue": "takings", "cost": "off"}
    found = load_history(shop.configure(data=columns)).rows
    np.testing.assert_allclose(found[["price", "base_price"]], expected[["price", "base_price"]])


def test_a_discount_in_percent_is_not_taken_for_money(shop):
    shop.save(shop.rows.assign(off="20%"))
    with pytest.raises(DataError, match="line 2: off is a percentage"):
        load_history(shop.configure(data={"base_price": None, "cost": "off"}))


def test_each_weekday_is_a_segment_at_daily_grain(daily_shop):
    segments = load_history(daily_shop.campaign).sales(daily_shop.campaign).segments
    assert len(segments) == 12 * 7
    assert segments.loc['["001","P0","friday"]'].tolist() == ["001", "P0", "York", "friday"]


def test_a_part_week_at_the_end_is_left_out_and_is_no_fault(daily_shop):
    daily_shop.save(daily_shop.rows[daily_shop.rows["date"] < (WEEK - days(5)).isoformat()])
    found = inspect_history(daily_shop.configure(data={"grain": "week"}))
    assert found.history.rows["date"].max().date() == WEEK - days(14)
    assert "only part of the week of 2024-12-23" in found.notes[0]


def test_a_steady_sellers_gap_is_zero_only_if_asked_and_only_in_a_complete_period(shop):
    rows, thin_week = shop.rows, (WEEK - days(28)).isoformat()
    is_gap = is_first(rows) & (rows["date"] == LAST_WEEK)
    shop.save(rows[~is_gap & ~((rows["date"] == thin_week) & (rows["store"] < "003"))])
    assert len(load_history(shop.campaign).rows) == len(shop.rows)
    filled = load_history(shop.configure(data={"missing_rows": "zero"})).rows
    gaps = filled.loc[~filled["reported"], ["segment", "date", "units", "base_price"]]
    assert gaps.to_numpy().tolist() == [[FIRST, pd.Timestamp(LAST_WEEK), 0, 3.29]]


def test_only_segments_still_on_sale_are_offered(shop):
    rows = shop.rows
    shop.save(rows[~(is_first(rows) & (rows["date"] >= (WEEK - days(28)).isoformat()))])
    offers = offers_of_week(shop.campaign, load_history(shop.campaign), WEEK).frame
    assert len(offers) == 23
    assert FIRST not in set(offers["segment"])


@pytest.mark.parametrize(("stated", "planned"), [(3.59, 3.59), (329.0, 3.29)])
def test_the_latest_base_price_is_planned_on_unless_it_is_a_slip(shop, stated, planned):
    rows = shop.rows
    rows.loc[is_first(rows) & (rows["date"] == LAST_WEEK), "base_price"] = stated
    shop.save(rows)
    offers = offers_of_week(shop.campaign, load_history(shop.campaign), WEEK).frame
    assert offers["base_price"].iloc[0] == planned


@pytest.mark.parametrize("grain", ["day", "week"])
def test_a_base_price_cut_on_friday_holds_for_all_of_next_week(daily_shop, grain):
    rows = daily_shop.rows
    rows.loc[is_first(rows) & (rows["date"] >= "2024-12-27"), ["base_price", "price"]] = 2.59
    daily_shop.save(rows)
    campaign = daily_shop.configure(data={"grain": grain})
    offers = offers_of_week(campaign, load_history(campaign), WEEK).frame
    assert set(offers.loc[offers["key"] == FIRST, "base_price"]) == {2.59}


def test_a_weekend_tariff_stays_on_the_weekend(daily_shop):
    rows = daily_shop.rows
    rows.loc[pd.to_datetime(rows["date"]).dt.day_of_week > 4, "base_price"] += 1
    daily_shop.save(rows)
    offers = offers_of_week(daily_shop.campaign, load_history(daily_shop.campaign), WEEK).frame
    assert offers.loc[offers["key"] == FIRST, "base_price"].tolist() == [3.29] * 5 + [4.29] * 2


@pytest.mark.parametrize("keys", [1, 12])
def test_the_quiet_days_of_sparse_sales_are_zeros_and_not_a_late_feed(daily_shop, keys):
    rows = daily_shop.rows[daily_shop.rows.index % 12 < keys]
    rows = rows.assign(units=np.random.default_rng(0).poisson(0.7, len(rows)))
    daily_shop.save(rows[rows["units"] > 0])
    filled = load_history(daily_shop.configure(data={"missing_rows": "zero"})).rows
    truth = rows.loc[rows["date"] >= "2024-11-11", "units"].mean()
    assert filled.loc[filled["date"] >= "2024-11-11", "units"].mean() == pytest.approx(
        truth, rel=0.07
    )


def test_a_long_outage_is_never_filled_with_zeros(shop):
    shop.save(shop.rows[~shop.rows["date"].between("2024-10-28", "2024-12-09")])
    assert load_history(shop.configure(data={"missing_rows": "zero"})).rows["reported"].all()


def test_a_market_smaller_than_its_sales_is_not_believed(shop):
    shop.save(shop.rows.assign(seats=5))
    found = inspect_history(shop.configure(data={"market_size": "seats"}))
    assert found.history.rows["market_size"].isna().all()
    assert "seats is below the units sold in 288 rows" in found.notes[0]


class TestLookups:
    @pytest.fixture
    def stores(self, shop):
        self.expected = load_history(shop.campaign).fingerprint
        shop.save(shop.rows.drop(columns="city"))
        return shop.segments[["store", "city"]].drop_duplicates()

    def test_are_joined_on_shared_columns(self, shop, stores):
        stores.assign(name="a").to_csv(shop.folder / "stores.csv", index=False)
        (shop.folder / "products.csv").write_text("product,name\nP0,tea\n")
        campaign = shop.configure(data={"lookups": ["products.csv", "stores.csv"]})
        assert load_history(campaign).fingerprint == self.expected

    def test_may_be_a_sheet_with_its_own_key_and_repeats(self, shop, stores):
        sheet = pd.concat([stores, stores.head(1).assign(city="Hull")]).rename(
            columns={"store": "ID"}
        )
        with pd.ExcelWriter(shop.folder / "book.xlsx") as book:
            shop.rows.to_excel(book, sheet_name="Sales", index=False, startrow=1)
            sheet.to_excel(book, sheet_name="Stores", index=False, startrow=1)
        lookup = {"path": "book.xlsx", "sheet": "Stores", "on": {"store": "ID"}}
        with pytest.raises(DataError, match=r"repeats a key.*row 3 and .*row 9.*ID = 000"):
            load_history(shop.configure(data={"path": "book.xlsx", "lookups": [lookup]}))
        campaign = shop.configure(data={"lookups": [lookup | {"keep": "first"}]})
        assert load_history(campaign).fingerprint == self.expected

    def test_whose_keys_lost_their_zeros_are_refused(self, shop, stores):
        stores.astype({"store": int}).to_csv(shop.folder / "stores.csv", index=False)
        with pytest.raises(DataError, match="store = 000: nothing matches"):
            load_history(shop.configure(data={"lookups": ["stores.csv"]}))
