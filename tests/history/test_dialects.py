"""The SQL for warehouses that cannot run here, compiled by their own dialects. Nothing connects.

The expected texts follow each one's documented grammar.
"""

from datetime import date
from pkgutil import resolve_name

import pytest

from alloc_lib.history.files import DateRange
from alloc_lib.history.sources import sql_statements
from alloc_lib.history.sources.sql_text import parse_query

DATES = DateRange(date(2027, 1, 4), date(2027, 2, 1))
DIALECTS = {
    "bigquery": "sqlalchemy_bigquery:BigQueryDialect",
    "mssql": "sqlalchemy.dialects.mssql.pymssql:dialect",
    "snowflake": "snowflake.sqlalchemy.snowdialect:SnowflakeDialect",
}


def compiled(name, written, column="day"):
    """What would be sent, on one line: the sample, and the reading with its parameters."""
    dialect = resolve_name(DIALECTS[name])(paramstyle="pyformat")
    query = parse_query(written, dialect.name)
    sample = sql_statements.sample(query, column, dialect).compile(dialect=dialect)
    reading = (
        sql_statements.as_written(query, DATES)
        if query.parameters
        else sql_statements.within_dates(query, column, DATES, dialect)
    ).compile(dialect=dialect)
    values = list(reading.params.values())
    return " ".join(str(sample).split()), " ".join(str(reading).split()), values


@pytest.mark.parametrize(
    ("written", "before", "body", "after"),
    [
        ("select * from s order by day;", "", "select * from s", ""),
        ("select top 9 * from s order by day", "", "select top 9 * from s order by day", ""),
        (
            "select * from s order by 1 offset 2 rows",
            "",
            "select * from s order by 1 offset 2 rows",
            "",
        ),
        (
            ";WITH a AS (SELECT TOP 5 * FROM s ORDER BY n) SELECT day, [it's (order by] FROM a "
            "WHERE p LIKE 'A%' ORDER BY day OPTION (MAXRECURSION 0); /* a /* nested */ one */",
            "WITH a AS (SELECT TOP 5 * FROM s ORDER BY n) ",
            "SELECT day, [it's (order by] FROM a WHERE p LIKE 'A%'",
            " OPTION (MAXRECURSION 0)",
        ),
        (
            "select rank() over (order by n) r from #s",
            "",
            "select rank() over (order by n) r from #s",
            "",
        ),
    ],
)
def test_sql_server_gets_no_with_option_or_bare_order_in_a_subquery(written, before, body, after):
    sample, reading, _ = compiled("mssql", written)
    assert sample.replace("__[POSTCOMPILE_param_1]", "100") == (
        f"{before}SELECT TOP 100 * FROM ({body} ) AS history{after}"
    )
    assert reading == (
        f"{before}SELECT * FROM ({body} ) AS history "
        f"WHERE [day] IS NULL OR [day] >= '20270104' AND [day] < '20270201'{after}"
    )


def test_bigquery_always_gets_a_filter_on_the_date_alone():
    before = "WITH RECURSIVE a AS (SELECT * FROM `my-project.d.s`) "
    body = 'SELECT * FROM a WHERE p LIKE \'it\\\'s;{0}\' OR p = """a " :end"""'
    sample, reading, values = compiled("bigquery", f"{before}{body.format('%')}; # don't")
    rows = f"{before}SELECT * FROM ({body.format('%%')} ) AS `history`"
    assert sample == f"{rows} WHERE `day` >= '1900-01-01' LIMIT 0"
    assert (
        reading == f"{rows} WHERE `day` IS NULL OR `day` >= '2027-01-04' AND `day` < '2027-02-01'"
    )
    assert values == []


def test_bigquery_takes_a_partition_filter_of_the_users_own_as_dates():
    _, reading, values = compiled("bigquery", "select * from s where _PARTITIONDATE >= :start;")
    assert reading == "select * from s where _PARTITIONDATE >= %(start:DATE)s"
    assert values == [DATES.start]


def test_snowflake_keeps_its_paths_and_upper_case():
    body = 'select DAY, v:start::date a, "V":end b, v[0]:end c, $$it\'s; :end$$ d from s'
    _, reading, values = compiled("snowflake", f"{body}; // don't", "DAY")
    assert reading == (
        f'SELECT * FROM ({body} ) AS history WHERE "DAY" IS NULL '
        'OR "DAY" >= %(param_1)s AND "DAY" < %(param_2)s'
    )
    assert values == list(DATES)
