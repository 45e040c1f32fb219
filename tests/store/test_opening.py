"""Stores that cannot be used as they are set up."""

import pytest
import sqlalchemy as sa

from alloc_lib.errors import StoreError, UnavailableError
from alloc_lib.store import Store


@pytest.mark.parametrize("name", ["my%20state", "state?"])
def test_the_store_is_in_the_home_folder_whatever_its_name(tmp_path, monkeypatch, name):
    monkeypatch.setenv("ALLOC_HOME", str(tmp_path / name))
    Store("shop")
    assert list(tmp_path.rglob("*")) == [tmp_path / name, tmp_path / name / "alloc.db"]


def test_a_file_that_is_no_database_is_refused(tmp_path):
    (tmp_path / "alloc.db").write_text("date,units\n" * 100)
    with pytest.raises(StoreError, match="damaged"):
        Store("shop", f"sqlite:///{tmp_path}/alloc.db")


@pytest.mark.parametrize("url", ["postgres//me:hunter2@db", "mysql://me:hunter2@db/x", "sqlite://"])
def test_a_bad_url_is_refused_without_its_password(url):
    with pytest.raises(StoreError, match="ALLOC_DATABASE_URL") as refusal:
        Store("shop", url)
    assert "hunter2" not in str(refusal.value)


@pytest.mark.slow
@pytest.mark.parametrize("scheme", ["postgres", "postgresql", "postgresql+psycopg2"])
def test_postgres_opens_however_its_url_is_spelled(postgres, scheme):
    url = postgres.new_database().replace("postgresql+psycopg", scheme)
    assert Store("shop", url).revisions.weeks() == []


@pytest.mark.slow
def test_a_wrong_password_and_missing_rights_are_named(postgres):
    owner = sa.make_url(postgres.new_database())
    with sa.create_engine(owner, poolclass=sa.NullPool).begin() as server:
        server.exec_driver_sql("CREATE ROLE guest LOGIN PASSWORD 'hunter2'")
        server.exec_driver_sql("REVOKE CREATE ON SCHEMA public FROM PUBLIC")
    with pytest.raises(UnavailableError, match="password authentication failed") as refusal:
        Store("shop", owner.set(password="hunter2").render_as_string(False))
    assert "hunter2" not in str(refusal.value)
    with pytest.raises(StoreError, match=r"permission denied.*owner"):
        Store("shop", owner.set(username="guest", password="hunter2").render_as_string(False))
