"""Reaching the sales database: by a URL with variables in it, or by an Airflow connection."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from alloc_lib import connections, drivers, environment
from alloc_lib.campaign.data import Data
from alloc_lib.errors import CampaignError, DataError, UnavailableError
from alloc_lib.redaction import redacted

_EXTRAS = ("postgres", "mysql", "mssql", "duckdb", "snowflake", "bigquery")


@contextmanager
def connect(data: Data) -> Iterator[sa.Connection]:
    """Nothing is ever committed, and no message holds a secret."""
    target, secrets = _target(data)
    secrets += drivers.secrets_in(target if isinstance(target, sa.URL) else target.url)

    def cause(error: Exception) -> str:
        return redacted(getattr(error, "orig", None) or error, secrets)

    try:
        engine = _engine(target, data.folder) if isinstance(target, sa.URL) else target
        connection = engine.connect()
    except (sa.exc.NoSuchModuleError, ImportError) as error:
        raise CampaignError(
            f"No driver for the sales database is installed: {cause(error)}. Install one; this "
            f"package has the extras {', '.join(_EXTRAS)}."
        ) from None
    except DataError:
        raise
    except Exception as error:  # a warehouse's login fails with errors of its own
        raise UnavailableError(
            f"Cannot reach the sales database: {cause(error)}. Check that it is up, and the login."
        ) from None
    try:
        if engine.dialect.name == "duckdb":  # for the files that a query names
            folder = str(data.folder).replace("'", "''")
            connection.exec_driver_sql(f"SET file_search_path = '{folder}'")
        yield connection
    except sa.exc.DBAPIError as error:
        if error.connection_invalidated or "locked" in cause(error):
            raise UnavailableError(
                f"The sales database failed: {cause(error)}. Run again."
            ) from None
        raise DataError(f"The [data] query failed: {cause(error)}. Correct it.") from None
    except UnicodeEncodeError as error:
        raise DataError(
            f"The [data] query has the character {error.object[error.start]!r}, which the "
            f"connection's {error.encoding} cannot send. Take it out, or connect in UTF-8."
        ) from None
    finally:
        connection.close()
        engine.dispose()


def _target(data: Data) -> tuple[sa.URL | sa.Engine, list[str]]:
    """Where to connect, and the secrets that its URL may not show."""
    if data.connection:
        connection = connections.connection(data.connection, "[data] connection")
        return connection.database(), connection.secrets
    try:
        return sa.make_url(environment.expanded(data.url or "", "[data] url")), []
    except (sa.exc.ArgumentError, ValueError):
        raise CampaignError(
            "[data] url does not give a database URL. One reads like "
            "postgresql://user:${PASSWORD}@host/name."
        ) from None


def _engine(url: sa.URL, folder: Path) -> sa.Engine:
    kind, name = url.get_backend_name(), url.database or ""
    options: dict[str, Any] = {}
    # DuckDB with no file of its own still reads other files, and MotherDuck.
    has_no_file = kind == "duckdb" and (not name or name.startswith((":memory:", "md:")))
    if kind in drivers.FILE_DATABASES and not has_no_file:
        path = folder / Path(name).expanduser()
        if not path.is_file():
            raise DataError(f"There is no database at {path}. Check the path under [data].")
        url = url.set(database=str(path))
        if kind == "duckdb":  # or one task's reading would lock out every other
            options = {"read_only": True}
    return sa.create_engine(
        drivers.with_driver(url), poolclass=sa.NullPool, hide_parameters=True, connect_args=options
    )
