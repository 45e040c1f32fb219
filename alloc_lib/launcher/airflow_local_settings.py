"""Copied into Airflow's config folder, where each of its processes loads it.

Airflow makes each run of a backfill in a savepoint that reads and then writes. SQLite refuses such
a write at once if another process wrote in between, and the clean-up after that can kill the
scheduler. Taking the write lock first turns the refusal into a short wait.
"""

import sqlite3

from sqlalchemy import Connection, Engine, event

__all__: list[str] = []


@event.listens_for(Engine, "savepoint")
def _take_the_write_lock(connection: Connection, _name: str | None) -> None:
    driver = connection.connection.dbapi_connection
    if isinstance(driver, sqlite3.Connection) and not driver.in_transaction:
        driver.execute("BEGIN IMMEDIATE")
