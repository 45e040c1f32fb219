import gc
import os

import pytest

from tests.mariadb import MariaDB
from tests.postgres import Postgres
from tests.s3 import S3
from tests.shop import Shop

_THE_USERS_OWN = ("ALLOC_DATABASE", "ALLOC_CAMPAIGNS", "ALLOC_EXPORTS", "ALLOC_ONE_HOST", "AIRFLOW")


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
            if name.startswith(_THE_USERS_OWN):
                patch.delenv(name)
        patch.setenv("AIRFLOW_HOME", str(tmp_path_factory.mktemp("airflow")))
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


@pytest.fixture(scope="session")
def mariadb(tmp_path_factory):
    with MariaDB(tmp_path_factory.mktemp("mariadb")) as server:
        yield server


@pytest.fixture(scope="session")
def s3():
    with S3() as server, pytest.MonkeyPatch.context() as patch:
        for name in ("AWS_PROFILE", "AWS_SESSION_TOKEN"):
            patch.delenv(name, raising=False)
        for name, value in server.environment.items():
            patch.setenv(name, value)
        yield server
