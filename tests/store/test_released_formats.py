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
from alloc_lib.campaign import load_campaign
from alloc_lib.steps.allocate import curves_of_week
from alloc_lib.steps.check import check
from alloc_lib.steps.runs import run_day
from alloc_lib.store import Store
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
        prices = store.revisions.prices(check(campaign, store, publication.revision_id), day)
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
            curves_of_week(campaign, week, history, model),
            store.revisions.plan(revision.id),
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
    assert revision.details["accounts"][0]["spent"] == pytest.approx(markdown(sold))
