"""What differs between SQLite and PostgreSQL: connecting, taking turns, the time, bulk writes."""

import io
import json
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.csv
import sqlalchemy as sa
from sqlalchemy.ext.compiler import compiles

from alloc_lib import drivers
from alloc_lib.json_values import as_json

LOCK_WAIT_SECONDS = 60
_SILENT_WRITER_SECONDS = 600
_POSTGRES_LOCK = 0x616C6C6F63
_BATCH_ROWS = 50_000
_ROWS_FETCHED = 2000


def engine_for(url: sa.URL) -> sa.Engine:
    """Raises `ValueError` for any other kind of database, whose writers would not take turns."""
    options = {"hide_parameters": True, "json_serializer": _strict_json}
    if drivers.is_postgres(url):
        return sa.create_engine(
            url.set(drivername=drivers.POSTGRES),  # whichever is named: bulk writes need its COPY
            # Under a stricter default, a writer would not see what was done while it waited.
            isolation_level="READ COMMITTED",
            client_encoding="utf8",
            pool_size=1,
            pool_pre_ping=True,
            **options,
        )
    if url.get_backend_name() != "sqlite" or url.database in (None, "", ":memory:"):
        raise ValueError
    Path(str(url.database)).parent.mkdir(parents=True, exist_ok=True)
    engine = sa.create_engine(
        url, poolclass=sa.NullPool, connect_args={"timeout": LOCK_WAIT_SECONDS}, **options
    )

    @sa.event.listens_for(engine, "connect")
    def configure(connection: Any, _: Any) -> None:
        # We issue BEGIN ourselves: the driver would leave it out before reads and DDL.
        connection.isolation_level = None
        connection.execute("PRAGMA foreign_keys = ON")

    return engine


def begin(connection: sa.Connection, *, write: bool) -> None:
    """A writer waits its turn here, for up to `LOCK_WAIT_SECONDS`."""
    if connection.dialect.name == "sqlite":
        connection.exec_driver_sql("BEGIN IMMEDIATE" if write else "BEGIN")
        return
    # A server set to print fewer digits would change the curves, and so the plans.
    statements = ["SET LOCAL extra_float_digits = 3"]
    if write:
        statements += [
            f"SET LOCAL lock_timeout = {1000 * LOCK_WAIT_SECONDS:.0f}",
            # A worker that loses power would otherwise hold the turn until TCP gives up on it.
            f"SET LOCAL idle_in_transaction_session_timeout = '{_SILENT_WRITER_SECONDS}s'",
            f"SELECT pg_advisory_xact_lock({_POSTGRES_LOCK})",
        ]
    connection.exec_driver_sql("; ".join(statements))


def hold_snapshot(connection: sa.Connection) -> None:
    """Make a new transaction see no later commit. On SQLite, none does."""
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")


class Now(sa.FunctionElement):
    """The database's clock, fine enough to order records.

    SQL's own `now()` is in whole seconds on SQLite, and on PostgreSQL is the moment at which a
    writer began to wait for its turn.
    """

    type = sa.DateTime(timezone=True)
    inherit_cache = True


@compiles(Now)
def _now(element: Now, compiler: Any, **_: Any) -> str:
    is_sqlite = compiler.dialect.name == "sqlite"
    return "strftime('%Y-%m-%d %H:%M:%f', 'now')" if is_sqlite else "clock_timestamp()"


def select_rows(connection: sa.Connection, query: sa.Select, schema: pa.Schema) -> pa.Table:
    """Straight from the driver's cursor, since SQLAlchemy's own rows are slow to make."""
    batches, failure = [], connection.dialect.loaded_dbapi.Error
    with connection.execute(query) as result:
        try:
            # A few at a time: as Python objects, rows take ten times the memory.
            while rows := result.cursor.fetchmany(_ROWS_FETCHED):
                columns = map(_column, zip(*rows, strict=True), schema.types)
                batches.append(pa.record_batch(list(columns), schema))
        except failure as error:
            raise sa.exc.DBAPIError.instance(None, None, error, failure) from None
    return pa.Table.from_batches(batches, schema).combine_chunks()


def _column(values: tuple[Any, ...], kind: pa.DataType) -> pa.Array:
    """SQLite gives a date as text, and a flag as a number."""
    is_converted = kind in (pa.date32(), pa.bool_())
    return pa.array(values).cast(kind) if is_converted else pa.array(values, kind)


def insert_rows(connection: sa.Connection, table: sa.Table, rows: pa.Table) -> None:
    """By COPY on PostgreSQL. On SQLite, by the driver's own loop over one statement."""
    target = f"{table.name} ({', '.join(rows.column_names)})"
    batches = [batch for batch in rows.to_batches(_BATCH_ROWS) if len(batch)]
    if connection.dialect.name == "postgresql":
        _copy(connection, f"COPY {target} FROM STDIN (FORMAT csv)", batches)
        return
    for batch in batches:
        values = list(zip(*(column.to_pylist() for column in batch.columns), strict=True))
        marks = ", ".join("?" * batch.num_columns)
        connection.exec_driver_sql(f"INSERT INTO {target} VALUES ({marks})", values)


def _copy(connection: sa.Connection, statement: str, batches: list[pa.RecordBatch]) -> None:
    driver: Any = connection.connection.driver_connection
    failure = connection.dialect.loaded_dbapi.Error
    try:
        with driver.cursor() as cursor, cursor.copy(statement) as copy:
            for batch in batches:
                # Arrow quotes all text, which keeps "" apart from NULL, and loses no digit.
                text = io.BytesIO()
                pyarrow.csv.write_csv(batch, text, pyarrow.csv.WriteOptions(include_header=False))
                copy.write(text.getvalue())
    except failure as error:
        if driver.broken:
            connection.invalidate()
        raise sa.exc.DBAPIError.instance(statement, None, error, failure) from None


def _strict_json(value: Any) -> str:
    """PostgreSQL refuses the NaN that Python would write."""
    return json.dumps(as_json(value))
