"""What a release stored must open whole in every later one."""

import lzma
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import sqlalchemy as sa
from alembic import command
from alembic.config import Config

from alloc_lib import store as store_package
from alloc_lib.campaign import PlanSettings, load_campaign
from alloc_lib.inputs.histories import data_settings
from alloc_lib.inputs.weekly import curves_of_week
from alloc_lib.steps.check import check
from alloc_lib.steps.report import report
from alloc_lib.steps.runs import run_day, run_week
from alloc_lib.store import Store
from tests.command import alloc_json
from tests.shop import WEEK, days, markdown


@pytest.fixture
def database():
    return "sqlite"


@pytest.fixture(
    params=sorted(Path(__file__).with_name("fixtures").iterdir()), ids=lambda path: path.name
)
def released(request, home):
    home.mkdir()
    for path in request.param.glob("*.xz"):
        (home / path.stem).write_bytes(lzma.decompress(path.read_bytes()))
    (home / "shop.toml").write_text((request.param / "shop.toml").read_text())
    return load_campaign(home / "shop.toml"), Store("shop")


def test_its_plans_are_those_that_it_exported(released, home):
    campaign, store = released
    exported = pd.read_csv(home / f"{WEEK}.csv", dtype={"revision": str})
    for day, publication in store.publications.in_force(WEEK).items():
        prices = store.revisions.prices(check(campaign, store, publication.revision_id), day).frame
        assert (
            prices["price"].tolist() == exported.loc[exported["date"] == str(day), "price"].tolist()
        )
    assert len(store.publications.in_force()) == 21


def test_each_kind_of_model_gives_the_curves_that_it_gave(released):
    campaign, store = released
    kinds = set()
    for week in store.revisions.weeks():
        revision = store.revisions.of_week(week)[0]
        model = store.models.get(revision.model_id)
        history = store.validations.history(
            store.validations.get(revision.validation_id).history_id
        )
        curves, then = (
            curves_of_week(campaign, week, history, model).frame,
            store.revisions.plan(revision.id).frame,
        )
        np.testing.assert_allclose(
            curves[["size", "a", "b"]], then[["size", "a", "b"]], rtol=1e-4, atol=1e-5
        )
        kinds.add(model.kind)
    assert kinds == {"pooled", "paper", "logit"}


@pytest.mark.slow
def test_it_is_upgraded_on_postgres_too(released, home, postgres, request):
    """The fixture's rows are copied into a PostgreSQL store of its own format."""
    fixture = request.node.callspec.params["released"]
    (home / "old.db").write_bytes(lzma.decompress((fixture / "alloc.db.xz").read_bytes()))
    url, config, tables = postgres.new_database(), Config(), sa.MetaData()
    config.set_main_option(
        "script_location", str(Path(store_package.__file__).parent / "migrations")
    )
    old, new = (
        sa.create_engine(each, poolclass=sa.NullPool) for each in (f"sqlite:///{home}/old.db", url)
    )
    with old.connect() as source, new.begin() as target:
        config.attributes["connection"] = target
        command.upgrade(config, fixture.name.removeprefix("format-"))
        tables.reflect(source, only=lambda name, _: name != "alloc_version")
        for table in tables.sorted_tables:
            if rows := source.execute(table.select()).mappings().all():
                target.execute(
                    sa.Table(table.name, sa.MetaData(), autoload_with=target).insert(), rows
                )

    exported = pd.read_csv(home / f"{WEEK}.csv")[["date", "last_date", "price"]]
    upgraded = Store("shop", url)
    assert upgraded.publications.in_force() == released[1].publications.in_force()
    for store in (released[1], upgraded):
        with store.database.transaction() as connection:
            view = pd.read_sql("select * from alloc_live_prices order by date, segment", connection)
        assert view[list(exported)].astype({"date": "str", "last_date": "str"}).equals(exported)


def test_its_week_carries_on(released, home):
    campaign, store = released
    revision = store.revisions.get(run_day(campaign, WEEK + days(2), store))
    sold = pd.read_csv(home / "shop.csv").query("date >= '2024-12-30'")
    assert revision.summary.spent == pytest.approx(markdown(sold))


def test_its_settings_and_its_model_are_not_taken_for_edited(released):
    campaign, store = released
    revision = store.revisions.of_week(WEEK)[-1]
    assert revision.settings == campaign.settings(WEEK)
    assert store.validations.get(revision.validation_id).settings == data_settings(campaign)


def test_a_key_that_its_settings_lack_takes_the_default(released):
    campaign, store = released
    stored = store.revisions.of_week(WEEK)[-1].settings.as_json()
    del stored["budget"]["explore"], stored["prices"]["pin"], stored["data_lag_days"]
    assert PlanSettings.model_validate(stored) == campaign.settings(WEEK)
    stored["budget"]["explore"] = 0.1
    assert PlanSettings.model_validate(stored) != campaign.settings(WEEK)


@pytest.mark.slow
def test_its_week_is_finished_and_reported(released, home):
    campaign, store = released
    sales = pd.read_csv(home / "shop.csv", dtype={"store": str})
    monday = sales[sales["date"] == str(WEEK)].drop(columns="price")
    for day in (WEEK + days(n) for n in range(2, 7)):
        run_day(campaign, day, store)
        exported = pd.read_csv(home / "exports" / "shop" / f"{WEEK}.csv", dtype={"store": str})
        prices = exported.loc[exported["date"] == str(day), ["store", "product", "price"]]
        sales = pd.concat([sales, monday.assign(date=str(day)).merge(prices)])
        sales.to_csv(home / "shop.csv", index=False)
    run_week(campaign, WEEK + days(7), store)
    status = alloc_json("status", home / "shop.toml", "--week", WEEK)
    assert status["spent"] == pytest.approx(markdown(sales[sales["date"] >= str(WEEK)]))
    assert status["verdict"] in report(campaign, WEEK, store).read_text()
