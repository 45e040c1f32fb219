"""What a run reads, and what it leaves behind."""

import pandas as pd
import pytest

from alloc_lib.errors import DataError, NotReadyError
from alloc_lib.steps.report import report_path
from alloc_lib.steps.runs import WeeklyRun, run_day
from alloc_lib.store.tables import metadata
from tests.command import alloc_json
from tests.shop import WEEK, days

pytestmark = pytest.mark.slow


def everything_in(shop):
    with shop.store.database.transaction() as connection:
        rows = {
            name: connection.execute(each.select()).all() for name, each in metadata.tables.items()
        }
    return rows, {path: path.read_bytes() for path in shop.folder.glob("home/exports/*/*")}


@pytest.mark.parametrize("database", ["sqlite", "postgres"])
def test_a_dry_run_leaves_no_trace_and_shows_the_plan_that_a_real_run_makes(daily_shop):
    shop = daily_shop
    shop.configure(live_from=WEEK, budget={"carry_over": True})
    run_day(shop.campaign, WEEK, shop.store)
    shop.sell(WEEK, demand=1.6)
    for command in (["readjust", "--day", WEEK + days(1)], ["plan", "--week", WEEK + days(7)]):
        before = everything_in(shop)
        tried = alloc_json(command[0], shop.file, *command[1:], "--dry-run")
        assert everything_in(shop) == before
        assert tried["revision"] == alloc_json(command[0], shop.file, *command[1:])["revision"]
        assert everything_in(shop) != before


def write_price_list(shop, price):
    row = {"store": ["000"], "product": ["P0"], "base_price": [price]}
    pd.DataFrame(row).to_csv(shop.folder / "prices.csv", index=False)
    return shop.configure(prices={"price_list": "prices.csv"})


def test_later_steps_use_the_price_list_that_was_validated(shop):
    run = WeeklyRun(write_price_list(shop, 3.79), WEEK, shop.store).through("validate")
    (shop.folder / "prices.csv").unlink()
    assert shop.store.revisions.plan(run.through("report").revision_id).base_price[0] == 3.79
    assert "3.79" in report_path(shop.campaign, WEEK).read_text()


def test_a_bad_price_list_is_refused_by_validate(shop):
    with pytest.raises(DataError, match=r"prices.csv line 2: base_price is not an amount"):
        WeeklyRun(write_price_list(shop, "soon"), WEEK, shop.store).through("validate")


def test_a_price_list_added_after_validation_is_not_passed_over(shop):
    run = WeeklyRun(shop.campaign, WEEK, shop.store).through("train")
    run.campaign = write_price_list(shop, 3.79)
    with pytest.raises(NotReadyError, match="Clear the run from validate"):
        run.through("allocate")
