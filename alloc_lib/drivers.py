"""The driver that reaches PostgreSQL, for the store and for sales alike."""

import sqlalchemy as sa

POSTGRES = "postgresql+psycopg"


def is_postgres(url: sa.URL) -> bool:
    """Airflow and many hosts write postgres://, which SQLAlchemy does not know."""
    return url.get_backend_name() in ("postgres", "postgresql")
