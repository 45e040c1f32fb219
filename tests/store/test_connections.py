"""Airflow's connections for sales and for the store, with the real hooks and a real server."""

import json
import subprocess
import sys

import pytest
import sqlalchemy as sa

from alloc_lib.errors import AllocError, StoreError, UnavailableError
from alloc_lib.history import load_history
from alloc_lib.store import Store
from tests.postgres import PASSWORD
from tests.s3 import SECRET

pytestmark = pytest.mark.slow


@pytest.fixture
def pricing(postgres):
    """A database, and a connection that finds the right schema only by its extra `options`."""
    engine = sa.create_engine(postgres.new_database(), poolclass=sa.NullPool)
    with engine.begin() as connection:
        connection.exec_driver_sql("CREATE SCHEMA pricing")
    fields = {"conn_type": "postgres", "host": "127.0.0.1", "port": postgres.port, "login": "alloc"}
    fields |= {"password": PASSWORD, "schema": engine.url.database}
    return engine, fields | {"extra": {"options": "-c search_path=pricing", "cursor": "dictcursor"}}


def test_sales_are_read_with_the_extras_and_no_error_shows_the_password(shop, pricing, monkeypatch):
    (engine, fields), expected = pricing, load_history(shop.campaign).fingerprint
    shop.rows.to_sql("sales", engine, schema="pricing", index=False)
    campaign = shop.configure(
        data={"path": None, "connection": "dw", "query": "select * from sales"}
    )
    with pytest.raises(AllocError, match="set AIRFLOW_CONN_DW"):
        load_history(campaign)
    uri = engine.url.render_as_string(hide_password=False) + "?options=-c%20search_path%3Dpricing"
    for spelling in (json.dumps(fields), uri, uri.replace("postgresql+psycopg", "postgres")):
        monkeypatch.setenv("AIRFLOW_CONN_DW", spelling)
        assert load_history(campaign).fingerprint == expected
    monkeypatch.setenv("AIRFLOW_CONN_DW", json.dumps(fields | {"password": "hunter2"}))
    with pytest.raises(UnavailableError, match="authentication failed") as refusal:
        load_history(campaign)
    assert "hunter2" not in str(refusal.value)
    monkeypatch.setenv("AIRFLOW_CONN_DW", '{"password": "hunter2"')
    with pytest.raises(AllocError, match="cannot be read") as refusal:
        load_history(campaign)
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize("spelling", ["sqlite:///a.db", '{"conn_type": "sqlite", "host": "a.db"}'])
def test_a_type_with_no_provider_is_taken_for_a_dialect(shop, monkeypatch, spelling):
    expected = load_history(shop.campaign).fingerprint
    shop.rows.to_sql("sales", sa.create_engine(f"sqlite:///{shop.folder}/a.db"), index=False)
    monkeypatch.setenv("AIRFLOW_CONN_DW", spelling)
    campaign = shop.configure(
        data={"path": None, "connection": "dw", "query": "select * from sales"}
    )
    assert load_history(campaign).fingerprint == expected


def test_outside_airflow_the_store_takes_a_connection_and_no_hook_logs_to_stdout(
    home, pricing, s3, monkeypatch
):
    engine, fields = pricing
    monkeypatch.setenv("ALLOC_DATABASE_CONNECTION", "books")
    monkeypatch.setenv("AIRFLOW_CONN_BOOKS", json.dumps(fields))
    monkeypatch.setenv("AIRFLOW_CONN_LAKE", s3.connection("reader"))
    monkeypatch.setenv("AIRFLOW__LOGGING__LOGGING_LEVEL", "DEBUG")
    script = (
        "from alloc_lib import remote, store; store.Store('shop'); "
        f"print(remote.location('s3://{s3.new_bucket()}', 'lake').exists())"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "True\n", done.stderr
    assert "s3cret" not in done.stderr
    assert SECRET not in done.stderr
    assert "alloc_version" in sa.inspect(engine).get_table_names(schema="pricing")
    assert not (home / "alloc.db").exists()


@pytest.mark.parametrize("database", ["sqlite"])
@pytest.mark.parametrize(
    ("variables", "refused"),
    [
        ({"AIRFLOW__CORE__EXECUTOR": "CeleryExecutor,LocalExecutor"}, "CeleryExecutor"),
        ({"AIRFLOW_IS_K8S_EXECUTOR_POD": "True"}, "KubernetesExecutor"),
        ({"AIRFLOW__CORE__EXECUTOR": "here:airflow.executors.local_executor.LocalExecutor"}, None),
        ({"AIRFLOW__CORE__EXECUTOR": "CeleryExecutor", "ALLOC_ONE_HOST": "true"}, None),
    ],
)
def test_a_task_that_may_run_on_any_host_refuses_sqlite(home, monkeypatch, variables, refused):
    for name, value in (variables | {"AIRFLOW_CTX_DAG_ID": "shop_weekly"}).items():
        monkeypatch.setenv(name, value)
    if refused:
        with pytest.raises(StoreError, match=f"{refused} may run each task on another host"):
            Store("shop")
    else:
        Store("shop")
    assert (home / "alloc.db").exists() == (not refused)
