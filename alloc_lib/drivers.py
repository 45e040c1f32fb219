"""The drivers that reach databases, for the store and for sales alike."""

from importlib.util import find_spec

import sqlalchemy as sa

from alloc_lib.redaction import secrets_among

POSTGRES = "postgresql+psycopg"
FILE_DATABASES = ("sqlite", "duckdb")
# For each dialect: the module of SQLAlchemy's default driver, and the driver that our extra brings.
_ALTERNATIVES = {
    "mysql": ("MySQLdb", "pymysql"),
    "mariadb": ("MySQLdb", "pymysql"),
    "mssql": ("pyodbc", "pymssql"),
}


def is_postgres(url: sa.URL) -> bool:
    """Airflow and many hosts write postgres://, which SQLAlchemy does not know."""
    return url.get_backend_name() in ("postgres", "postgresql")


def with_driver(url: sa.URL) -> sa.URL:
    """Where the URL names no driver, one that is likely to be installed."""
    if is_postgres(url) and "+" not in url.drivername:
        return url.set(drivername=POSTGRES)
    default, ours = _ALTERNATIVES.get(url.drivername, (None, None))
    if default and not find_spec(default):
        return url.set(drivername=f"{url.drivername}+{ours}")
    return url


def secrets_in(url: sa.URL) -> list[str]:
    return [url.password or "", *secrets_among(url.query)]
