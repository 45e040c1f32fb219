"""The record of what operators did, and their amendments to the campaign file."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    _create(
        "alloc_interventions",
        sa.Column("action", sa.String(16), nullable=False),
        sa.Column("made_by", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("run_id", sa.Text(), nullable=True),
        sa.Column("succeeded", sa.Boolean(), nullable=False, server_default=sa.false()),
        sa.Column("outcome", sa.Text(), nullable=True),
        sa.Column("exports", sa.JSON(), nullable=True),
    )
    _create(
        "alloc_amendments",
        sa.Column("key", sa.String(16), nullable=False),
        sa.Column("week", sa.Date(), nullable=False),
        sa.Column("figure", sa.Double(), nullable=True),
        sa.Column("in_file", sa.Double(), nullable=True),
        sa.Column("reason", sa.Text(), nullable=False),
    )


def _create(table: str, *columns: sa.Column) -> None:
    now = sa.func.now()
    op.create_table(
        table,
        sa.Column("id", sa.Integer(), primary_key=True),
        sa.Column("campaign", sa.String(100), nullable=False, index=True),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False, server_default=now),
        *columns,
    )
