"""Copied into Airflow's config folder, where each of its processes loads it.

It mends two ways in which Airflow trips over SQLite's single write lock.
"""

import asyncio
import sqlite3
import threading

from sqlalchemy import Connection, Engine, event
from sqlalchemy.orm import Session

__all__: list[str] = []


@event.listens_for(Engine, "savepoint")
def _take_the_write_lock(connection: Connection, _name: str | None) -> None:
    """Airflow makes each run of a backfill in a savepoint that reads and then writes.

    SQLite refuses such a write at once if another process wrote in between, and the clean-up after
    that can kill the scheduler. Taking the lock first turns the refusal into a short wait.
    """
    driver = connection.connection.dbapi_connection
    if isinstance(driver, sqlite3.Connection) and not driver.in_transaction:
        driver.execute("BEGIN IMMEDIATE")


@event.listens_for(Session, "before_flush")
def _write_the_audit_log_off_the_event_loop(session: Session, *_: object) -> None:
    """The API server logs each user action with a blocking write, on its event loop.

    A request that holds the lock at that moment needs the loop to reach its commit. So each waits
    for the other, and the whole server hangs until the lock times out.
    """
    entries = [each for each in session.new if getattr(each, "__tablename__", "") == "log"]
    if not entries or not _is_on_event_loop():
        return
    for entry in entries:
        session.expunge(entry)
    engine = session.get_bind()

    def write() -> None:
        with Session(engine) as own, own.begin():
            own.add_all(entries)

    threading.Thread(target=write).start()


def _is_on_event_loop() -> bool:
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        return False
    return True
