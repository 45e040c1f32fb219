"""History from a database, reading only the dates that a run needs."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta

import pandas as pd
import sqlalchemy as sa

from alloc_lib.campaign.data import Data
from alloc_lib.errors import CampaignError, DataError, UnavailableError
from alloc_lib.history.files import FileFormat, Table, limits, table_from_frame
from alloc_lib.history.sources.sql_url import sales_url

_NAME = "the [data] query"
_CHUNK_ROWS = 100_000
_OWN_PARAMETER = re.compile(r"(?<![:\w]):(start|end)\b")
_OTHER_PARAMETER = re.compile(r"(?<![:\w\\]):(?!start\b|end\b)(?=\w+(?![:\w]))")


def read_query(data: Data, form: FileFormat, since: date | None, until: date | None) -> Table:
    """The query's rows from `since` to `until`, and a day more each way for time zones."""
    window = {
        "start": since - timedelta(1) if since else date(1900, 1, 1),
        "end": until + timedelta(1) if until else date(2200, 1, 1),
    }
    with _connect(sales_url(data)) as connection:
        result = connection.execution_options(stream_results=True).execute(
            _statement(connection, data, form, window)
        )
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
    connection: sa.Connection, data: Data, form: FileFormat, window: dict[str, date]
) -> sa.Executable:
    """A query with :start or :end filters for itself; any other is wrapped in a filter."""
    query = (data.query or "").strip().removesuffix(";")
    # SQLAlchemy sees no parameter in :start::date, and takes any other :word for one.
    query = _OTHER_PARAMETER.sub(r"\\:", re.sub(r"(:start|:end)::", r"\1 ::", query))
    text = sa.text(query + "\n")
    if own := set(_OWN_PARAMETER.findall(query)):
        return text.bindparams(*(sa.bindparam(name, window[name], sa.Date) for name in own))
    rows = sa.select(sa.text("*")).select_from(text.columns().subquery("history"))
    sample = connection.execute(rows.limit(100))
    first_rows = pd.DataFrame(sample.all(), columns=list(sample.keys()))
    name = table_from_frame(first_rows.iloc[:0], _NAME, form).find(data.date)
    if (
        name is None
        or name not in first_rows
        or form.date_format
        or not len(values := first_rows[name].dropna())
    ):
        return rows
    day: sa.ColumnClause[object] = sa.column(sa.quoted_name(name, True))
    if all(isinstance(value, date) for value in values):
        return rows.where(day.is_(None) | ((day >= window["start"]) & (day < window["end"])))
    if all(isinstance(value, str) and re.match(r"\d{4}-\d\d-\d\d", value) for value in values):
        # Text in any other spelling does not sort by date, so it is fetched and judged here.
        in_window = (day >= window["start"].isoformat()) & (day < window["end"].isoformat())
        return rows.where(day.is_(None) | day.not_like("____-__-__%") | in_window)
    return rows


@contextmanager
def _connect(url: sa.URL) -> Iterator[sa.Connection]:
    """Nothing is ever committed, and no message holds the password."""

    def cause(error: Exception) -> str:
        text = " ".join(str(getattr(error, "orig", None) or error).split())
        return text.replace(url.password, "***") if url.password else text

    try:
        engine = sa.create_engine(url, poolclass=sa.NullPool, hide_parameters=True)
    except (sa.exc.ArgumentError, ImportError) as error:
        raise CampaignError(
            f"No driver for {url.drivername} is installed: {cause(error)}. Install one, and name "
            "it in [data] url."
        ) from None
    try:
        connection = engine.connect()
    except sa.exc.DBAPIError as error:
        raise UnavailableError(
            f"Cannot reach the sales database: {cause(error)}. Check that it is up, and the login."
        ) from None
    with connection:
        try:
            yield connection
        except sa.exc.DBAPIError as error:
            if error.connection_invalidated or "locked" in cause(error):
                raise UnavailableError(
                    f"The sales database failed: {cause(error)}. Run again."
                ) from None
            raise DataError(f"The [data] query failed: {cause(error)}. Correct it.") from None
