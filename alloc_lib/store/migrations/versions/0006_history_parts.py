"""Histories share the days that they have in common. An older one keeps its own whole copy."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.add_column("alloc_histories", sa.Column("parts", sa.JSON(), nullable=True))
    now = sa.func.now()
    op.create_table(
        "alloc_history_parts",
        sa.Column("id", sa.String(16), primary_key=True),
        sa.Column("campaign", sa.String(100), nullable=False, index=True),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False, server_default=now),
        sa.Column("days", sa.JSON(), nullable=False),
        sa.Column("content", sa.LargeBinary(), nullable=False),
    )
