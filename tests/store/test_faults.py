"""Each fault leaves the last published plan whole, and a rerun gives the undisturbed result."""

import resource
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager

import pytest

from alloc_lib.errors import UnavailableError
from alloc_lib.steps.runs import run_day, run_week
from alloc_lib.store.exports import write_whole
from alloc_lib.store.publications import Publication
from tests.public_data import ROOT
from tests.shop import WEEK, days
from tests.unpublished import plan_day

TUESDAY = WEEK + days(1)


@pytest.fixture
def database():
    """These copy and cramp the store as a file."""
    return "sqlite"


def state(shop, home):
    return shop.store.publications.in_force(), (home / "exports/shop/2024-12-30.csv").read_bytes()


@pytest.fixture
def tuesday(daily_shop, home, monkeypatch):
    """Monday is published and sold. Gives the state before Tuesday's run, and after it."""
    run_day(daily_shop.configure(live_from=WEEK), WEEK, daily_shop.store)
    daily_shop.sell(WEEK, 1.3)
    before, undisturbed = state(daily_shop, home), shutil.copytree(home, home.with_name("calm"))
    with monkeypatch.context() as patch:
        patch.setenv("ALLOC_HOME", str(undisturbed))
        run_day(daily_shop.campaign, TUESDAY, daily_shop.store)
        after = state(daily_shop, undisturbed)
    assert before[1] != after[1]
    return before, after


def recovers(shop, home, tuesday):
    assert state(shop, home) == tuesday[0]
    run_day(shop.campaign, TUESDAY, shop.store)
    return state(shop, home) == tuesday[1]


@contextmanager
def disk_full_at(size):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.mark.slow
def test_a_kill_at_any_moment(daily_shop, home, tuesday, monkeypatch):
    command = [sys.executable, "-m", "tests.store.killed_runs", daily_shop.file, str(TUESDAY)]
    subprocess.run(command, cwd=ROOT, check=True, timeout=900)
    (before, after), wrecks = tuesday, list(home.parent.glob("killed-*"))
    assert len(wrecks) >= 7
    for wreck in wrecks:
        monkeypatch.setenv("ALLOC_HOME", str(wreck))
        assert state(daily_shop, wreck) in (before, (after[0], before[1]), after)
        run_day(daily_shop.campaign, TUESDAY, daily_shop.store)
        assert state(daily_shop, wreck) == after
        assert not list(wreck.rglob("*.part"))


@pytest.mark.slow
def test_a_full_disk_under_the_store(daily_shop, home, tuesday):
    with (
        pytest.raises(UnavailableError, match="disk space"),
        disk_full_at((home / "alloc.db").stat().st_size),
    ):
        run_day(daily_shop.campaign, TUESDAY, daily_shop.store)
    assert recovers(daily_shop, home, tuesday)


def test_a_full_disk_under_a_file_leaves_the_old_one(tmp_path):
    write_whole(tmp_path / "plan.csv", b"old")
    with pytest.raises(UnavailableError, match=r"plan\.csv"), disk_full_at(1_000_000):
        write_whole(tmp_path / "plan.csv", bytes(2_000_000))
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


@pytest.mark.slow
def test_an_export_that_cannot_be_written_publishes_nothing(daily_shop, home, tuesday):
    with pytest.raises(UnavailableError, match="Cannot write"):
        run_day(daily_shop.configure(export={"folder": "shop.csv"}), TUESDAY, daily_shop.store)
    daily_shop.configure(export=None)
    assert recovers(daily_shop, home, tuesday)


@pytest.mark.slow
def test_a_database_that_restarts_in_mid_transaction(daily_shop, home, postgres, monkeypatch):
    monkeypatch.setenv("ALLOC_DATABASE_URL", postgres.new_database())
    store = daily_shop.store
    run_day(daily_shop.configure(live_from=WEEK), WEEK, store)
    daily_shop.sell(WEEK)
    before, revision = state(daily_shop, home), plan_day(daily_shop.campaign, TUESDAY, store)

    def publish_a_day_and_crash():
        with store.database.transaction(write=True):
            store.publications.add(Publication(revision, revision, WEEK, TUESDAY, True), 1, "")
            postgres.stop()
            postgres.start()

    with pytest.raises(UnavailableError, match="cannot be used now"):
        publish_a_day_and_crash()
    assert state(daily_shop, home) == before
    assert run_day(daily_shop.campaign, TUESDAY, store) == revision
    assert set(daily_shop.exported().query("date > '2024-12-30'")["revision"]) == {revision}


@pytest.mark.slow
def test_two_runs_at_once_on_a_new_store(shop):
    shop.configure(live_from=WEEK)
    twice = [sys.executable, "-m", "tests.store.twin_runs"]
    subprocess.run(
        [*twice, "plan", shop.file, "--week", str(WEEK)], cwd=ROOT, check=True, timeout=900
    )

    (revision,) = shop.store.revisions.of_week(WEEK)
    assert shop.exported()["revision"].tolist() == [revision.id] * 24


def test_a_damaged_model_is_trained_again(shop, home, caplog):
    revision = run_week(shop.campaign, WEEK, shop.store)
    with closing(sqlite3.connect(home / "alloc.db")) as connection, connection:
        connection.execute("update alloc_models set content = substr(content, 1, 200)")
    assert run_week(shop.campaign, WEEK, shop.store) == revision
    assert "is not used" in caplog.text
