"""History from databases that really run. Those that are only compiled are in test_dialects.py."""

from urllib.parse import quote

import pandas as pd
import pytest
import sqlalchemy as sa

from alloc_lib.errors import AllocError
from alloc_lib.history import load_history
from alloc_lib.history.files import FileFormat
from alloc_lib.history.sources.sql import read_query
from tests.postgres import PASSWORD
from tests.shop import WEEK, Shop, days

QUERY = "select *, ' :not_a_parameter 5%' as note from sales -- all of it"
SINCE, UNTIL = WEEK - days(21), WEEK - days(10)
SERVERS = [pytest.param(kind, marks=pytest.mark.slow) for kind in ("postgres", "mariadb")]


def load_table(url, rows):
    with sa.create_engine(url, poolclass=sa.NullPool).begin() as connection:
        kinds = {"date": sa.Date, "floating": sa.Double, "integer": sa.Integer, "string": sa.Text}
        columns = [sa.Column(name, kinds[pd.api.types.infer_dtype(rows[name])]) for name in rows]
        table = sa.Table("sales", sa.MetaData(), *columns)
        connection.execute(sa.schema.CreateTable(table))
        connection.execute(table.insert().values(rows.to_dict("records")))


@pytest.fixture(scope="module", params=["sqlite", "duckdb", *SERVERS])
def warehouse(request, tmp_path_factory):
    """A shop that reads from a database; and the fingerprint of its history as a file."""
    shop, kind = Shop(tmp_path_factory.mktemp("warehouse"), "week"), request.param
    expected = load_history(shop.campaign).fingerprint
    dated = shop.rows.assign(date=pd.to_datetime(shop.rows["date"]).dt.date)
    if kind in ("sqlite", "duckdb"):
        load_table(f"{kind}:///{shop.folder}/shop.db", shop.rows if kind == "sqlite" else dated)
        url = f"{kind}:///shop.db"
    else:
        url = request.getfixturevalue(kind).new_database()
        load_table(url, dated)
        url = url.replace(quote(PASSWORD, safe=""), "${SALES_PASSWORD}").replace("+pymysql", "")
    shop.configure(data={"path": None, "url": url, "query": QUERY})
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SALES_PASSWORD", PASSWORD)
        yield shop, expected


def fetched(shop, query, since=SINCE, until=UNTIL):
    return read_query(shop.configure(data={"query": query}).data, FileFormat(), since, until)


def test_a_query_gives_the_files_history(warehouse):
    shop, expected = warehouse
    assert load_history(shop.configure(data={"query": QUERY})).fingerprint == expected


@pytest.mark.parametrize(
    "query",
    [
        QUERY,
        "select * from sales where date >= :start and date < :end;",
        "select * from sales where product like 'P%' and date >= :start and date < :end; -- 5%",
        "select * from sales order by units desc; -- it's all; up to :end\n/* ( */\n",
        "/* team: pricing; */ ;WITH a AS (select * from sales), b (n) AS (select 1)\n"
        "SELECT a.* FROM a, b WHERE store <> '); select :start' ORDER BY date",
        "with recursive n (i) as (select 1 union all select i + 1 from n where i < 3) "
        "select sales.* from sales join n on i = 2 where units % 1 = 0",
        'SELECT date AS "DATE", units AS "UNITS" FROM sales',
        "select * from sales where units < 99 union all select * from sales where units >= 99",
    ],
)
def test_only_the_dates_needed_are_fetched(warehouse, query):
    shop = warehouse[0]
    table, dates = fetched(shop, query), [WEEK - days(21), WEEK - days(14)]
    assert set(table.dates("date").dt.date) == set(dates)
    expected = shop.rows["units"][shop.rows["date"].isin(map(str, dates))]
    assert sorted(table.numbers("units")) == sorted(expected)


def test_colons_and_percent_signs_in_a_querys_text_stay_as_written(warehouse):
    text = ' :a, :a:b, 12:30, {"a" :1}, 5% %s %% ::x :start :end::date -- ;'
    for ending in ("", " where date >= :start"):
        table = fetched(warehouse[0], f"select date, '<{text}>' as note from sales{ending}")
        assert set(table.text("note")) == {f"<{text}>"}


def test_a_query_that_cannot_stand_in_a_subquery_is_run_as_written(warehouse):
    """MySQL refuses a subquery with two columns of one name."""
    table = fetched(warehouse[0], "select date, store, store, units from sales", None, None)
    assert table.numbers("units").sum() == warehouse[0].rows["units"].sum()


@pytest.mark.parametrize("warehouse", ["duckdb", SERVERS[0]], indirect=True)
def test_the_dates_of_a_query_may_be_cast(warehouse):
    query = "select * from sales where date >= :start::date and date < :end::timestamp"
    days_read = set(fetched(warehouse[0], query).dates("date").dt.date)
    assert days_read == {WEEK - days(21), WEEK - days(14)}


@pytest.mark.parametrize(
    ("query", "reason"),
    [
        ("select * from sails", "query failed.*sails"),
        ("delete from sales", "query failed"),
        ("with a as (select 1) delete from sales", "query failed"),
        ("select 1; select * from sales", "several statements"),
        ("-- select * from sales", "only comments"),
        ("select * from sales /* all", "never closes"),
    ],
)
def test_a_bad_query_is_refused_with_the_reason(warehouse, query, reason):
    shop = warehouse[0]
    with pytest.raises(AllocError, match=reason):
        fetched(shop, query)
    assert len(fetched(shop, QUERY, None, None)) == len(shop.rows)


def test_dates_that_do_not_sort_as_text_are_not_filtered_as_text(shop):
    expected = load_history(shop.campaign, cutoff=WEEK - days(7)).fingerprint
    rows = shop.rows.assign(date=pd.to_datetime(shop.rows["date"]).dt.strftime("%d/%m/%Y"))
    load_table(f"sqlite:///{shop.folder}/sales.db", rows)
    campaign = shop.configure(data={"path": None, "url": "sqlite:///sales.db", "query": QUERY})
    assert load_history(campaign, cutoff=WEEK - days(7)).fingerprint == expected


def test_duckdb_looks_beside_the_campaign_file_and_creates_no_database(shop, monkeypatch):
    (elsewhere := shop.folder / "elsewhere").mkdir()
    monkeypatch.chdir(elsewhere)
    shop.rows.to_parquet(shop.folder / "sales.parquet")
    query = "from 'sales.parquet'"
    shop.configure(data={"path": None, "url": "duckdb:///:memory:", "query": query})
    assert len(fetched(shop, query)) == 2 * len(shop.segments)
    shop.configure(data={"url": "duckdb:///typo.duckdb"})
    with pytest.raises(AllocError, match=f"no database at {shop.folder}/typo.duckdb"):
        fetched(shop, query)
    assert not list(shop.folder.rglob("*.duckdb"))
