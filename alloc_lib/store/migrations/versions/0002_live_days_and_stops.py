"""Prices that are live for part of a week, stops, the sales charged, and side files."""

from datetime import timedelta

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_VIEW = """
    VIEW alloc_live_prices AS
    SELECT p.campaign, s.first_day AS date, r.segment,
           COALESCE(w.base_price, r.base_price) AS base_price,
           CASE WHEN s.withdrawn THEN COALESCE(w.base_price, r.base_price) ELSE r.price END
               AS price,
           CASE WHEN s.withdrawn THEN 0.0 ELSE r.cost END AS cost,
           CASE WHEN s.withdrawn THEN NULL ELSE r.expected_units * s.share END AS expected_units,
           CASE WHEN s.withdrawn THEN 0.0 ELSE r.expected_spend * s.share END AS expected_spend,
           r.revision_id, s.last_day AS last_date
    FROM alloc_publications AS p
    JOIN alloc_spans AS s ON s.publication_id = p.id
    JOIN alloc_plan_rows AS r ON r.revision_id = p.revision_id AND r.date = p.date
    LEFT JOIN alloc_withdrawn_prices AS w
        ON s.withdrawn AND w.revision_id = r.revision_id AND w.date = r.date
        AND w.segment = r.segment
    WHERE p.in_force
"""


def upgrade() -> None:
    for name in ("live_sales", "price_list", "planned_covariates"):
        op.add_column("alloc_histories", sa.Column(name, sa.LargeBinary(), nullable=True))
    op.add_column("alloc_histories", sa.Column("coverage", sa.JSON(), nullable=True))
    op.add_column("alloc_publications", sa.Column("source", sa.String(16), nullable=True))
    op.create_table(
        "alloc_stops",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("campaign", sa.String(100), nullable=False),
        sa.Column(
            "created_at", sa.DateTime(timezone=True), server_default=sa.func.now(), nullable=False
        ),
        sa.Column("first_day", sa.Date(), nullable=False),
        sa.Column("resumed_on", sa.Date(), nullable=True),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index("ix_alloc_stops_campaign", "alloc_stops", ["campaign"])
    spans = op.create_table(
        "alloc_spans",
        sa.Column("publication_id", sa.Integer(), nullable=False),
        sa.Column("first_day", sa.Date(), nullable=False),
        sa.Column("last_day", sa.Date(), nullable=False),
        sa.Column("withdrawn", sa.Boolean(), nullable=False),
        sa.Column("share", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(["publication_id"], ["alloc_publications.id"]),
        sa.PrimaryKeyConstraint("publication_id", "first_day"),
    )
    op.create_table(
        "alloc_withdrawn_prices",
        sa.Column("revision_id", sa.String(16), nullable=False),
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("segment", sa.Text(), nullable=False),
        sa.Column("base_price", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(["revision_id"], ["alloc_revisions.id"]),
        sa.PrimaryKeyConstraint("revision_id", "date", "segment"),
    )
    op.bulk_insert(spans, _whole_periods())
    if op.get_bind().dialect.name == "sqlite":
        op.execute("DROP VIEW alloc_live_prices")
        op.execute(f"CREATE {_VIEW}")
    else:
        op.execute(f"CREATE OR REPLACE {_VIEW}")  # which keeps users' grants and views on it


def _whole_periods() -> list[dict[str, object]]:
    """In format 0001, a live price held for its whole period."""
    live = sa.text(
        "SELECT p.id, p.date, r.settings FROM alloc_publications AS p "
        "JOIN alloc_revisions AS r ON r.id = p.revision_id WHERE p.live"
    ).columns(id=sa.Integer, date=sa.Date, settings=sa.JSON)
    return [
        {
            "publication_id": publication_id,
            "first_day": day,
            "last_day": day + timedelta(6 if settings["data"]["grain"] == "week" else 0),
            "withdrawn": False,
            "share": 1.0,
        }
        for publication_id, day, settings in op.get_bind().execute(live)
    ]
