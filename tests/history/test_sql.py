import json
from urllib.parse import quote

import pandas as pd
import pytest
import sqlalchemy as sa

from alloc_lib.errors import AllocError, UnavailableError
from alloc_lib.history import load_history
from alloc_lib.history.files import FileFormat
from alloc_lib.history.sources.sql import read_query
from tests.postgres import PASSWORD
from tests.shop import WEEK, days

QUERY = "select *, ' :not_a_parameter 5%' as note from sales -- all of it"


def load_table(url, rows):
    rows.to_sql("sales", sa.create_engine(url, poolclass=sa.NullPool), index=False)


@pytest.fixture(params=["sqlite", pytest.param("postgres", marks=pytest.mark.slow)])
def warehouse(request, shop, monkeypatch):
    """The shop, reading from a database; and the fingerprint of its history as a file."""
    expected = load_history(shop.campaign).fingerprint
    if request.param == "sqlite":
        load_table(f"sqlite:///{shop.folder}/sales.db", shop.rows)
        url = "sqlite:///sales.db"
    else:
        url = request.getfixturevalue("postgres").new_database()
        load_table(url, shop.rows.assign(date=pd.to_datetime(shop.rows["date"]).dt.date))
        url = url.replace(quote(PASSWORD, safe=""), "${SALES_PASSWORD}")
        monkeypatch.setenv("SALES_PASSWORD", PASSWORD)
    shop.configure(data={"path": None, "url": url, "query": QUERY})
    return shop, expected


def test_a_query_gives_the_files_history(warehouse):
    shop, expected = warehouse
    assert load_history(shop.campaign).fingerprint == expected


@pytest.mark.parametrize(
    "query", [QUERY, "select * from sales where date >= :start and date < :end;"]
)
def test_only_the_dates_needed_are_fetched(warehouse, query):
    data = warehouse[0].configure(data={"query": query}).data
    table = read_query(data, FileFormat(), WEEK - days(21), WEEK - days(10))
    assert set(table.dates("date").dt.date) == {WEEK - days(21), WEEK - days(14)}


def test_colons_in_a_querys_text_stay_as_written(warehouse):
    text = ' :a, :a:b, 12:30, {"a" :1}, 5% ::x'
    query = f"select date, '<{text}>' as note from sales"
    data = warehouse[0].configure(data={"query": query}).data
    assert set(read_query(data, FileFormat(), None, None).text("note")) == {f"<{text}>"}


@pytest.mark.slow
@pytest.mark.parametrize("warehouse", ["postgres"], indirect=True)
def test_the_dates_of_a_query_may_be_cast(warehouse):
    query = "select * from sales where date >= :start::date and date < :end::timestamp"
    data = warehouse[0].configure(data={"query": query}).data
    table = read_query(data, FileFormat(), WEEK - days(21), WEEK - days(10))
    assert set(table.dates("date").dt.date) == {WEEK - days(21), WEEK - days(14)}


def test_dates_that_do_not_sort_as_text_are_not_filtered_as_text(shop):
    expected = load_history(shop.campaign, cutoff=WEEK - days(7)).fingerprint
    rows = shop.rows.assign(date=pd.to_datetime(shop.rows["date"]).dt.strftime("%d/%m/%Y"))
    load_table(f"sqlite:///{shop.folder}/sales.db", rows)
    campaign = shop.configure(data={"path": None, "url": "sqlite:///sales.db", "query": QUERY})
    assert load_history(campaign, cutoff=WEEK - days(7)).fingerprint == expected


def test_a_bad_query_is_refused_with_the_databases_reason(warehouse):
    with pytest.raises(AllocError, match=r"query failed.*sails"):
        load_history(warehouse[0].configure(data={"query": "select * from sails"}))


@pytest.mark.slow
def test_an_airflow_connection_works_and_its_password_stays_out_of_errors(
    shop, postgres, monkeypatch
):
    expected, url = load_history(shop.campaign).fingerprint, postgres.new_database()
    load_table(url, shop.rows)
    campaign = shop.configure(data={"path": None, "connection": "dw", "query": QUERY})
    with pytest.raises(AllocError, match="set AIRFLOW_CONN_DW"):
        load_history(campaign)
    parts = {"conn_type": "postgres", "host": "127.0.0.1", "port": postgres.port, "login": "alloc"}
    parts |= {"password": PASSWORD, "schema": sa.make_url(url).database}
    for spelling in (json.dumps(parts), url.replace("postgresql+psycopg", "postgres")):
        monkeypatch.setenv("AIRFLOW_CONN_DW", spelling)
        assert load_history(campaign).fingerprint == expected
    monkeypatch.setenv("AIRFLOW_CONN_DW", json.dumps(parts | {"password": "hunter2"}))
    with pytest.raises(UnavailableError, match="authentication failed") as refusal:
        load_history(campaign)
    assert "hunter2" not in str(refusal.value)
