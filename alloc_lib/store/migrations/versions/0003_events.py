"""The holidays and events that a run validated."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("alloc_histories", sa.Column("events", sa.LargeBinary(), nullable=True))
