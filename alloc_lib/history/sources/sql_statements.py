"""The statements that read a range of dates from a user's query, in each database's dialect."""

import re
from datetime import date
from typing import Any

import sqlalchemy as sa
from sqlalchemy.ext.compiler import compiles

from alloc_lib.history.files import DateRange
from alloc_lib.history.files.date_range import ALL_DATES
from alloc_lib.history.sources.sql_text import ParsedQuery

_SAMPLE_ROWS = 100


def as_written(query: ParsedQuery, dates: DateRange) -> sa.TextClause:
    bounds = {"start": dates.start, "end": dates.end}
    return sa.text(query.text).bindparams(
        *(sa.bindparam(name, bounds[name], sa.Date) for name in query.parameters)
    )


def sample(query: ParsedQuery, column: str, dialect: sa.Dialect) -> "Statement":
    """Shows the query's columns, and what its dates look like."""
    if dialect.name == "bigquery":
        # It may insist on a partition filter, and bills a whole scan unless no row is asked for.
        is_dated = _column(column) >= _bound(ALL_DATES.start, dialect)
        return Statement(query, _rows(query).where(is_dated).limit(sa.literal_column("0")))
    return Statement(query, _rows(query).limit(_SAMPLE_ROWS))


def within_dates(
    query: ParsedQuery, column: str, dates: DateRange, dialect: sa.Dialect
) -> "Statement":
    """`column` is spelled as the database does. Rows with no date come too, to be set aside."""
    day = _column(column)
    is_within = (day >= _bound(dates.start, dialect)) & (day < _bound(dates.end, dialect))
    return Statement(query, _rows(query).where(day.is_(None) | is_within))


def within_iso_dates(query: ParsedQuery, column: str, dates: DateRange) -> "Statement":
    """For dates held as text. Any other spelling does not sort by date, so it is fetched."""
    day = _column(column)
    is_within = (day >= dates.start.isoformat()) & (day < dates.end.isoformat())
    is_other = day.is_(None) | day.not_like("____-__-__%")
    return Statement(query, _rows(query).where(is_other | is_within))


def is_iso_date(value: object) -> bool:
    return isinstance(value, str) and bool(re.match(r"\d{4}-\d\d-\d\d", value))


def _rows(query: ParsedQuery) -> sa.Select[Any]:
    body = sa.text(query.body + "\n")  # which ends any comment
    return sa.select(sa.text("*")).select_from(body.columns().subquery("history"))


def _column(name: str) -> sa.ColumnClause[Any]:
    return sa.column(sa.quoted_name(name, True))


def _bound(day: date, dialect: sa.Dialect) -> sa.ColumnElement[Any]:
    if dialect.name == "bigquery":
        # It compares no DATE with a TIMESTAMP, but reads a literal as whichever it meets.
        return sa.literal_column(f"'{day.isoformat()}'")
    if dialect.name == "mssql":
        # Beside a DATETIME, it may read 2027-01-04 as 1 April, by the login's language.
        return sa.literal_column(f"'{day:%Y%m%d}'")
    return sa.literal(day, sa.Date)


class Statement(sa.Executable, sa.ClauseElement):
    """Our SELECT, between the clauses of the user's query that cannot stand in a subquery."""

    inherit_cache = False

    def __init__(self, query: ParsedQuery, rows: sa.Select[Any]) -> None:
        self.clauses = (sa.text(query.before), rows, sa.text(query.after))


@compiles(Statement)
def _spelled(statement: Statement, compiler: Any, **options: Any) -> str:
    return "\n".join(compiler.process(each, **options) for each in statement.clauses).strip()
