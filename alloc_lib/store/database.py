"""Connections, transactions and migrations."""

import logging
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import sqlalchemy as sa

from alloc_lib import drivers
from alloc_lib.errors import AllocError, StoreError, UnavailableError
from alloc_lib.redaction import redacted
from alloc_lib.store import engines

VERSION_TABLE = "alloc_version"
_MIGRATIONS = Path(__file__).parent / "migrations"
_NOT_PERMITTED = ("42501", "25006")  # PostgreSQL's codes for no privilege, and read-only


class Database:
    """Writers take turns, so a transaction may read, decide and write without a race."""

    def __init__(self, url: str | sa.URL, owner: str = "ALLOC_DATABASE_URL") -> None:
        """`owner` is the variable that gave the URL, for messages."""
        try:
            self.engine = engines.engine_for(sa.make_url(url))
        except (sa.exc.ArgumentError, ImportError, ValueError) as error:
            # The parser's own message may quote the URL, password and all.
            cause = (
                error
                if isinstance(error, ImportError)
                else "it names no SQLite or PostgreSQL database"
            )
            raise StoreError(
                f"{owner} cannot be used: {cause}. Write sqlite:////path/alloc.db, or "
                "postgresql://user:password@host/name with the postgres extra installed."
            ) from None
        except OSError as error:
            raise StoreError(
                f"Cannot create {error.filename}: {error.strerror}. Set ALLOC_HOME to a folder "
                "that you may write to."
            ) from None
        self.name = self.engine.url.set(query={}).render_as_string(hide_password=True)
        self._open = threading.local()
        weakref.finalize(self, self.engine.dispose)
        self._upgrade()

    @contextmanager
    def transaction(self, *, write: bool = False) -> Iterator[sa.Connection]:
        """Inside another transaction, this one is part of it."""
        if outer := getattr(self._open, "connection", None):
            yield outer
            return
        try:
            with self.engine.connect() as connection, connection.begin():
                engines.begin(connection, write=write)
                self._open.connection = connection
                yield connection
        except sa.exc.DBAPIError as error:
            if refusal := self._refusal(error):
                raise refusal from None
            raise
        finally:
            self._open.connection = None

    def compact(self) -> None:
        """Give deleted space back to the disk. A database server does that by itself."""
        if self.engine.dialect.name == "sqlite":
            with suppress(sa.exc.OperationalError), self.engine.connect() as connection:
                connection.exec_driver_sql("VACUUM")

    def _refusal(self, error: sa.exc.DBAPIError) -> AllocError | None:
        """None where the fault is ours, and not the operator's to mend."""
        cause = redacted(str(error.orig).partition("\n")[0], drivers.secrets_in(self.engine.url))
        state = getattr(error.orig, "sqlstate", None)
        if state in _NOT_PERMITTED:
            return StoreError(
                f"The store at {self.name} refuses its user: {cause}. Make that user the "
                "database's owner, and connect to the primary server, not a replica."
            )
        if isinstance(error, sa.exc.OperationalError) or error.connection_invalidated:
            return UnavailableError(
                f"The store at {self.name} cannot be used now: {cause}. Nothing was half written. "
                "Check its login, and that it is up, unlocked and has disk space; then run again."
            )
        if type(error) is sa.exc.DatabaseError:
            return StoreError(
                f"The store at {self.name} is damaged: {cause}. Restore it from a backup, or "
                "point ALLOC_DATABASE_URL at another."
            )
        return None

    def _upgrade(self) -> None:
        formats = sorted(script.name[:4] for script in _MIGRATIONS.glob("versions/[0-9]*.py"))
        with self.transaction() as connection:
            is_new = not sa.inspect(connection).has_table(VERSION_TABLE)
            stored = sa.table(VERSION_TABLE, sa.column("version_num"))
            version = None if is_new else connection.scalar(stored.select())
        if version == formats[-1]:
            return
        if version and version not in formats:
            raise StoreError(
                f"The store at {self.name} has format {version}, from a newer release. It was "
                "left as it is; upgrade alloc-lib to open it."
            )
        logging.getLogger("alembic").setLevel(logging.WARNING)  # or it opens every task's log
        from alembic import command  # slow to load, and seldom needed
        from alembic.config import Config

        config = Config()
        config.set_main_option("script_location", str(_MIGRATIONS).replace("%", "%%"))
        with self.transaction(write=True) as connection:
            config.attributes["connection"] = connection
            command.upgrade(config, "head")
