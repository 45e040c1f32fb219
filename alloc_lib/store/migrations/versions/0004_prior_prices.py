"""The prior prices that were exported, and the days' own prices in a history kept by week."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

_VIEW = """
    VIEW alloc_live_prices AS
    SELECT p.campaign, s.first_day AS date, r.segment,
           COALESCE(w.base_price, r.base_price) AS base_price,
           CASE WHEN s.withdrawn THEN COALESCE(w.base_price, r.base_price) ELSE r.price END
               AS price,
           CASE WHEN s.withdrawn THEN 0.0 ELSE r.cost END AS cost,
           CASE WHEN s.withdrawn THEN NULL ELSE r.expected_units * s.share END AS expected_units,
           CASE WHEN s.withdrawn THEN 0.0 ELSE r.expected_spend * s.share END AS expected_spend,
           r.revision_id, s.last_day AS last_date, q.prior_price
    FROM alloc_publications AS p
    JOIN alloc_spans AS s ON s.publication_id = p.id
    JOIN alloc_plan_rows AS r ON r.revision_id = p.revision_id AND r.date = p.date
    LEFT JOIN alloc_withdrawn_prices AS w
        ON s.withdrawn AND w.revision_id = r.revision_id AND w.date = r.date
        AND w.segment = r.segment
    LEFT JOIN alloc_prior_prices AS q
        ON NOT s.withdrawn AND q.campaign = p.campaign AND q.date = s.first_day
        AND q.segment = r.segment
    WHERE p.in_force
"""


def upgrade() -> None:
    op.add_column("alloc_histories", sa.Column("day_prices", sa.LargeBinary(), nullable=True))
    op.create_table(
        "alloc_prior_prices",
        sa.Column("campaign", sa.String(100), nullable=False),
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("segment", sa.Text(), nullable=False),
        sa.Column("prior_price", sa.Double(), nullable=True),
        sa.PrimaryKeyConstraint("campaign", "date", "segment"),
        sqlite_with_rowid=False,
    )
    if op.get_bind().dialect.name == "sqlite":
        op.execute("DROP VIEW alloc_live_prices")
        op.execute(f"CREATE {_VIEW}")
    else:
        op.execute(f"CREATE OR REPLACE {_VIEW}")  # which keeps users' grants and views on it
