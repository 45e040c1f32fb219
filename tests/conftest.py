import gc
import os

import pytest

from tests.postgres import Postgres
from tests.shop import Shop


def pytest_addoption(parser):
    parser.addoption(
        "--store",
        choices=["sqlite", "postgres"],
        default="sqlite",
        help="The database under every test that has a store and does not choose its own.",
    )


def pytest_collection_finish():
    """Or the collector would walk all the imported libraries again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True, scope="session")
def _never_the_users_own_state(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ALLOC_HOME", str(tmp_path_factory.mktemp("home")))
        for name in list(os.environ):
            if name.startswith(
                ("ALLOC_DATABASE_URL", "ALLOC_CAMPAIGNS", "ALLOC_EXPORTS", "AIRFLOW")
            ):
                patch.delenv(name)
        yield


@pytest.fixture
def database(request):
    return request.config.getoption("store")


@pytest.fixture
def home(tmp_path, monkeypatch, database, request):
    monkeypatch.setenv("ALLOC_HOME", str(tmp_path / "home"))
    if database == "postgres":
        url = request.getfixturevalue("postgres").new_database(awkward=True)
        monkeypatch.setenv("ALLOC_DATABASE_URL", url)
    return tmp_path / "home"


@pytest.fixture
def shop(tmp_path, home):
    """Twelve weeks of weekly sales."""
    return Shop(tmp_path, "week")


@pytest.fixture
def daily_shop(tmp_path, home):
    return Shop(tmp_path, "day", products=2)


@pytest.fixture(scope="session")
def postgres():
    with Postgres() as server:
        yield server
