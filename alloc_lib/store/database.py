"""Connections, transactions and migrations."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory

from alloc_lib.errors import StoreError, UnavailableError

VERSION_TABLE = "alloc_version"
LOCK_WAIT_SECONDS = 60
_POSTGRES_LOCK = 0x616C6C6F63


class Database:
    """Writers take turns, so a transaction may read, decide and write without a race."""

    def __init__(self, url: str) -> None:
        try:
            self.engine = _engine(sa.make_url(url))
        except (sa.exc.ArgumentError, ImportError, ValueError) as error:
            # The parser's own message may quote the URL, password and all.
            cause = error if isinstance(error, ImportError) else "it is not a database URL"
            raise StoreError(
                f"ALLOC_DATABASE_URL cannot be used: {cause}. Write sqlite:////path/alloc.db, or "
                "postgresql+psycopg://user:password@host/name with the postgres extra installed."
            ) from None
        except OSError as error:
            raise StoreError(
                f"Cannot create {error.filename}: {error.strerror}. Set ALLOC_HOME to a folder "
                "that you may write to."
            ) from None
        self.name = self.engine.url.set(query={}).render_as_string(hide_password=True)
        self._open = threading.local()
        self._upgrade()

    @contextmanager
    def transaction(self, *, write: bool = False) -> Iterator[sa.Connection]:
        """Inside another transaction, this one is part of it."""
        if outer := getattr(self._open, "connection", None):
            yield outer
            return
        try:
            with self.engine.connect() as connection, connection.begin():
                if connection.dialect.name == "sqlite":
                    connection.exec_driver_sql("BEGIN IMMEDIATE" if write else "BEGIN")
                elif write and connection.dialect.name == "postgresql":
                    connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_POSTGRES_LOCK)))
                self._open.connection = connection
                yield connection
        except sa.exc.OperationalError as error:
            raise UnavailableError(
                f"The store at {self.name} cannot be used now: {error.orig}. Nothing was half "
                "written. Check that it is up, unlocked and has disk space, then run again."
            ) from None
        except sa.exc.DatabaseError as error:
            if type(error) is not sa.exc.DatabaseError:
                raise
            raise StoreError(
                f"The store at {self.name} is damaged: {error.orig}. Restore it from a backup, "
                "or point ALLOC_DATABASE_URL at another."
            ) from None
        finally:
            self._open.connection = None

    def compact(self) -> None:
        """Give deleted space back to the disk. A database server does that by itself."""
        if self.engine.dialect.name == "sqlite":
            with suppress(sa.exc.OperationalError), self.engine.connect() as connection:
                connection.exec_driver_sql("VACUUM")

    def _upgrade(self) -> None:
        logging.getLogger("alembic").setLevel(logging.WARNING)  # or it opens every task's log
        config = Config()
        scripts_folder = str(Path(__file__).parent / "migrations")
        config.set_main_option("script_location", scripts_folder.replace("%", "%%"))
        scripts = ScriptDirectory.from_config(config)
        with self.transaction() as connection:
            context = MigrationContext.configure(connection, opts={"version_table": VERSION_TABLE})
            version = context.get_current_revision()
        if version == scripts.get_current_head():
            return
        if version and version not in {script.revision for script in scripts.walk_revisions()}:
            raise StoreError(
                f"The store at {self.name} has format {version}, from a newer release. It was "
                "left as it is; upgrade alloc-lib to open it."
            )
        with self.transaction(write=True) as connection:
            config.attributes["connection"] = connection
            command.upgrade(config, "head")


def _engine(url: sa.URL) -> sa.Engine:
    # No pool: tasks are forked processes, and a restarted server leaves no dead connection.
    if url.get_backend_name() != "sqlite":
        return sa.create_engine(url, poolclass=sa.NullPool, hide_parameters=True)
    if not url.database or url.database == ":memory:":
        raise ValueError("a store in memory would lose every plan")
    Path(url.database).parent.mkdir(parents=True, exist_ok=True)
    engine = sa.create_engine(
        url, poolclass=sa.NullPool, connect_args={"timeout": LOCK_WAIT_SECONDS}
    )

    @sa.event.listens_for(engine, "connect")
    def configure(connection: Any, _: Any) -> None:
        # We issue BEGIN ourselves: the driver would leave it out before reads and DDL.
        connection.isolation_level = None
        connection.execute("PRAGMA foreign_keys = ON")

    return engine
