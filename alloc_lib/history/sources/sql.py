"""History from a database, reading only the dates that a run needs."""

from datetime import date

import pandas as pd
import sqlalchemy as sa

from alloc_lib.campaign.data import Data
from alloc_lib.history.files import DateRange, FileFormat, Table, limits, table_from_frame
from alloc_lib.history.sources import sql_statements
from alloc_lib.history.sources.sales_database import connect
from alloc_lib.history.sources.sql_text import parse_query

_NAME = "the [data] query"
_CHUNK_ROWS = 100_000
_BIGQUERY_DATES = ("DATE", "DATETIME", "TIMESTAMP")


def read_query(data: Data, form: FileFormat, since: date | None, until: date | None) -> Table:
    """The query's rows from `since` to `until`, and a day more each way for time zones."""
    with connect(data) as connection:
        statement = _statement(connection, data, form, DateRange.around(since, until))
        result = connection.execution_options(stream_results=True).execute(statement)
        columns, chunks, count = list(result.keys()), [], 0
        limits.COLUMNS.check(len(columns), _NAME)
        for rows in result.partitions(_CHUNK_ROWS):
            count += len(rows)
            limits.ROWS.check(count, _NAME)
            limits.CELLS.check(count * len(columns), _NAME)
            chunks.append(pd.DataFrame(rows, columns=columns, dtype=object).convert_dtypes())
    frame = pd.concat(chunks, ignore_index=True) if chunks else pd.DataFrame(columns=columns)
    return table_from_frame(frame, _NAME, form)


def _statement(
    connection: sa.Connection, data: Data, form: FileFormat, dates: DateRange
) -> sa.Executable:
    """A query with :start or :end filters for itself. Any other gets a filter, if possible."""
    dialect = connection.dialect
    query = parse_query(data.query or "", dialect.name)
    unfiltered = sql_statements.as_written(query, dates)
    if query.parameters:
        return unfiltered
    try:
        sample = connection.execute(sql_statements.sample(query, data.date, dialect))
    except sa.exc.DBAPIError as error:
        if error.connection_invalidated or not query.is_select:
            raise
        # It may be sound by itself, as with two columns of one name. If not, its own error is best.
        connection.rollback()
        return unfiltered
    # The driver's own names: SQLAlchemy reports Snowflake's and Oracle's in lower case.
    names, kinds = zip(*(column[:2] for column in sample.cursor.description), strict=True)
    first_rows = sample.all()
    name = table_from_frame(pd.DataFrame(columns=list(names)), _NAME, form).find(data.date)
    if name is None or names.count(name) != 1 or form.date_format:
        return unfiltered
    position = names.index(name)
    values = [row[position] for row in first_rows if row[position] is not None]
    if dialect.name == "bigquery":
        holds_dates = kinds[position] in _BIGQUERY_DATES
    else:
        holds_dates = bool(values) and all(isinstance(value, date) for value in values)
    if holds_dates:
        return sql_statements.within_dates(query, name, dates, dialect)
    if values and all(map(sql_statements.is_iso_date, values)):
        return sql_statements.within_iso_dates(query, name, dates)
    return unfiltered
