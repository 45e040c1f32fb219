"""`prior_price` after a rollback, and wherever else the prices are written."""

from io import BytesIO

import numpy as np
import pandas as pd

from alloc_lib.report.plan import download
from alloc_lib.report.week import week_of
from tests.command import alloc_json
from tests.live.commands import (
    MONDAY,
    THURSDAY,
    TUESDAY,
    WEDNESDAY,
    plan,
    readjust,
    sell,
)
from tests.live.test_prior_prices import BASE, figures, past, pin, week_at
from tests.shop import WEEK, days


def test_a_rollback_rewrites_only_the_open_days_and_a_rerun_nothing(daily):
    past(daily)
    pin(daily, 2.5)
    first = plan(daily)["revision"]
    sell(daily, MONDAY)
    pin(daily, BASE)
    readjust(daily, TUESDAY)
    sell(daily, TUESDAY)
    past(daily, (10, 10, 2.3), (0, 0, 2.5))
    pin(daily, 2.5)
    daily.configure(budget={"weekly": 9000})
    alloc_json("rollback", daily.file, first)
    assert figures(daily) == [BASE, 0, *[2.3] * 5]
    readjust(daily, WEDNESDAY)
    written = daily.export_file().read_bytes()
    readjust(daily, WEDNESDAY)
    assert daily.export_file().read_bytes() == written


def test_a_replays_prices_were_never_in_force(shop):
    past(shop)
    pin(shop, 2.5)
    out = shop.folder / "plan.csv"
    alloc_json("plan", shop.file, "--week", WEEK - days(14), "--out", out)
    assert pd.read_csv(out)["prior_price"][0] == BASE
    shop.configure(live_from=WEEK)
    assert week_at(shop, WEEK, 2.9) == [BASE]


def test_out_the_view_and_the_download_agree_with_the_export(either):
    out = either.folder / "plan.csv"
    either.configure(live_from=THURSDAY)
    alloc_json("plan", either.file, "--week", WEEK, "--out", out, "--explain")
    exported = either.exported()["prior_price"]
    assert 0 < exported.count() < len(exported)
    shown = download(week_of(either.campaign, either.store, WEEK), either.store, None)
    with either.store.database.transaction() as connection:
        view = pd.read_sql("select * from alloc_live_prices order by date, segment", connection)
    for table in (view, pd.read_csv(out), pd.read_csv(BytesIO(shown))):
        assert table.columns[-1] == "prior_price"
        np.testing.assert_equal(table["prior_price"].to_numpy()[-len(exported) :], exported.array)
