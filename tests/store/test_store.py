import sqlite3

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from alloc_lib.errors import StoreError
from alloc_lib.steps.runs import run_day, run_week
from alloc_lib.store import Store
from alloc_lib.store.database import VERSION_TABLE
from alloc_lib.store.pruning import prune
from alloc_lib.store.tables import metadata
from tests.shop import WEEK, days


@pytest.fixture(params=["sqlite", pytest.param("postgres", marks=pytest.mark.slow)])
def any_database(request, home, monkeypatch):
    if request.param == "postgres":
        monkeypatch.setenv("ALLOC_DATABASE_URL", request.getfixturevalue("postgres").new_database())


def test_the_migrations_make_the_tables_that_the_code_expects(any_database):
    with Store("shop").database.transaction() as connection:
        context = MigrationContext.configure(connection, opts={"version_table": VERSION_TABLE})
        assert compare_metadata(context, metadata) == []


def test_every_database_holds_the_same_plans(any_database, daily_shop):
    daily_shop.save(daily_shop.rows.replace({"product": {"P0": "'); DROP TABLE <b>茶"}}))
    day, reference = WEEK - days(6), Store("shop", f"sqlite:///{daily_shop.folder}/reference.db")
    revision = run_day(daily_shop.campaign, day, daily_shop.store)
    assert revision == run_day(daily_shop.campaign, day, reference)
    assert daily_shop.store.revisions.plan(revision).equals(reference.revisions.plan(revision))


def test_campaigns_do_not_see_each_other(shop):
    revision = run_week(shop.campaign, WEEK, shop.store)
    other = Store("other")
    assert (other.publications.in_force(), other.revisions.weeks()) == ({}, [])
    with pytest.raises(StoreError, match="holds no"):
        other.revisions.get(revision)


def test_a_store_from_a_newer_release_is_refused_unharmed(home):
    Store("shop")
    with sqlite3.connect(home / "alloc.db") as connection:
        connection.execute(f"update {VERSION_TABLE} set version_num = '9999'")
    before = (home / "alloc.db").read_bytes()
    with pytest.raises(StoreError, match="from a newer release"):
        Store("shop")
    assert (home / "alloc.db").read_bytes() == before


def test_a_file_that_is_no_database_is_refused(home):
    home.mkdir()
    (home / "alloc.db").write_text("date,units\n" * 100)
    with pytest.raises(StoreError, match="damaged"):
        Store("shop")


def test_a_bad_url_is_refused_without_its_password():
    with pytest.raises(StoreError, match="ALLOC_DATABASE_URL") as refusal:
        Store("shop", "postgres//me:hunter2@db")
    assert "hunter2" not in str(refusal.value)


def test_pruning_keeps_what_is_in_force_and_what_the_next_run_needs(any_database, shop):
    old, latest, store = WEEK - days(21), WEEK - days(7), shop.store
    run_week(shop.configure(budget={"weekly": 9}), old, store)
    shop.configure(budget={"weekly": 1500})
    kept = [run_week(shop.campaign, week, store) for week in (old, old + days(7), latest)]
    coming = run_week(shop.campaign, WEEK, store)
    ledger = store.ledger.trail()
    counts = prune(store.database, "shop", latest)
    assert counts == {"revision": 1, "model": 2, "snapshot": 2}
    assert [each.revision_id for each in store.publications.in_force().values()] == [*kept, coming]
    assert len(store.revisions.plan(kept[0])) == 24
    assert (run_week(shop.campaign, WEEK, store), store.ledger.trail()) == (coming, ledger)
    prune(store.database, "shop", WEEK + days(700))
    with store.database.transaction() as connection:
        assert connection.scalar(sa.text("select count(*) from alloc_models")) == 1
