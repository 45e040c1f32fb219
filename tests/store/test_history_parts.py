"""A history stores only the days that the store lacks, and reads back exactly as it was."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
import sqlalchemy as sa

from alloc_lib.books.other_campaigns import published_prices
from alloc_lib.fingerprint import row_hashes
from alloc_lib.history import inspect_history
from alloc_lib.steps.runs import run_day
from alloc_lib.steps.validate import validate
from alloc_lib.store import Store
from alloc_lib.store.history_parts import HistoryParts
from alloc_lib.store.pruning import prune
from alloc_lib.store.records import pack, unpack
from alloc_lib.store.tables import history_parts
from tests.shop import WEEK, days


@pytest.fixture(params=["sqlite", pytest.param("postgres", marks=pytest.mark.slow)])
def database(request):
    return request.param


def rows_stored(store):
    with store.database.transaction() as connection:
        return sum(
            len(unpack(each)) for each in connection.scalars(sa.select(history_parts.c.content))
        )


def test_a_run_adds_only_its_new_and_restated_days(daily_shop):
    shop, first = daily_shop, WEEK - days(7)
    in_a_day = len(shop.rows) // shop.rows["date"].nunique()
    validate(shop.campaign, first, shop.store)
    whole = rows_stored(shop.store)
    for step in (1, 2, 3):
        validate(shop.campaign, first + days(step), shop.store, daily=True)
    assert rows_stored(shop.store) == whole + 3 * in_a_day

    restated = pd.to_datetime(shop.rows["date"]) == pd.Timestamp(first - days(20))
    shop.save(shop.rows.assign(units=shop.rows["units"] + restated))
    validate(shop.campaign, WEEK, shop.store)
    assert rows_stored(shop.store) == whole + (7 + 1) * in_a_day


@pytest.mark.slow
def test_a_history_reads_back_whole_after_those_that_it_shared_days_with_are_pruned(daily_shop):
    shop = daily_shop
    shop.configure(live_from=WEEK)
    for day in (WEEK, WEEK + days(1)):
        run_day(shop.campaign, day, shop.store)
        shop.sell(day)
    validate(shop.campaign, WEEK - days(14), shop.store)
    sales, day = shop.rows, WEEK + days(2)
    shop.save(sales.assign(units=2 * sales["units"]))
    validate(shop.campaign, WEEK - days(7), shop.store)
    shop.save(sales)
    history_id = shop.store.validations.get(validate(shop.campaign, day, shop.store)).history_id
    before = rows_stored(shop.store)

    assert prune(shop.store.database, "shop", WEEK)["snapshot"] == 2
    assert rows_stored(shop.store) < before
    stored = Store("shop").validations.history(history_id)
    fresh = inspect_history(shop.campaign, published_prices(shop.campaign, shop.store), cutoff=day)
    pd.testing.assert_frame_equal(stored.rows, fresh.history.rows)
    pd.testing.assert_frame_equal(stored.live_sales.frame, fresh.history.live_sales.frame)


def test_any_run_of_edits_reads_back_exactly_and_from_few_parts(home):
    rng, parts = np.random.default_rng(0), HistoryParts(Store("shop").database, "shop")
    dates = pd.date_range(date(2025, 1, 1), periods=70, unit="s")
    index = pd.MultiIndex.from_product([["B", "a", "é", "茶"], dates, [1.0, 2.0]])
    sales = index.to_frame(index=False, name=["segment", "date", "price"]).assign(units=1.0)
    sales, versions = sales[rng.random(len(sales)) < 0.8], []
    for last in dates[10:]:
        sales = sales.assign(units=sales["units"].mask(rng.random(len(sales)) < 0.002, np.nan))
        known = sales[sales["date"].between(rng.choice(dates[:10]), last)].reset_index(drop=True)
        known = known.assign(sold_out=False) if rng.random() < 0.1 else known
        versions.append((known, parts.add("rows", known)))
    for known, held in versions[::3]:
        pd.testing.assert_frame_equal(parts.table("rows", pack(known[:0]), held), known)
    assert max(len(held) for _, held in versions) < 25
    one = parts.table("rows", pack(known[:0]), held, segment="é")
    pd.testing.assert_frame_equal(one, known[known["segment"] == "é"].reset_index(drop=True))


def test_a_long_table_hashes_as_the_released_ledger_expects():
    texts = np.random.default_rng(1).choice(np.array(["a", "茶", "", None], object), 20_000)
    frame = pd.DataFrame({"segment": pd.array(texts, "str"), "units": 1.5})
    assert (row_hashes(frame) == pd.util.hash_pandas_object(frame, index=False)).all()
