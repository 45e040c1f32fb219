import os

import pytest

from tests.postgres import Postgres
from tests.shop import Shop


@pytest.fixture(autouse=True, scope="session")
def _never_the_users_own_state(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ALLOC_HOME", str(tmp_path_factory.mktemp("home")))
        for name in list(os.environ):
            if name in ("ALLOC_DATABASE_URL", "ALLOC_CAMPAIGNS") or name.startswith("AIRFLOW"):
                patch.delenv(name)
        yield


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("ALLOC_HOME", str(tmp_path / "home"))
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
