"""The first tables, and the view of live prices."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def _campaign_and_time() -> list[sa.Column]:
    return [
        sa.Column("campaign", sa.String(100), nullable=False),
        sa.Column(
            "created_at", sa.DateTime(timezone=True), server_default=sa.func.now(), nullable=False
        ),
    ]


def upgrade() -> None:
    op.create_table(
        "alloc_findings",
        sa.Column("id", sa.String(length=16), nullable=False),
        *_campaign_and_time(),
        sa.Column("kind", sa.String(length=16), nullable=False),
        sa.Column("as_of", sa.Date(), nullable=False),
        sa.Column("content", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index("ix_alloc_findings_campaign", "alloc_findings", ["campaign"])
    op.create_table(
        "alloc_histories",
        sa.Column("id", sa.String(length=16), nullable=False),
        *_campaign_and_time(),
        sa.Column("rows", sa.LargeBinary(), nullable=False),
        sa.Column("labels", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index("ix_alloc_histories_campaign", "alloc_histories", ["campaign"])
    op.create_table(
        "alloc_matchings",
        sa.Column("id", sa.String(length=16), nullable=False),
        *_campaign_and_time(),
        sa.Column("settings", sa.JSON(), nullable=False),
        sa.Column("pairs", sa.JSON(), nullable=False),
        sa.Column("excluded", sa.JSON(), nullable=False),
        sa.Column("balance", sa.JSON(), nullable=False),
        sa.Column("notes", sa.JSON(), nullable=False),
        sa.Column("sales_share", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index("ix_alloc_matchings_campaign", "alloc_matchings", ["campaign"])
    op.create_table(
        "alloc_models",
        sa.Column("id", sa.String(length=16), nullable=False),
        *_campaign_and_time(),
        sa.Column("kind", sa.String(length=16), nullable=False),
        sa.Column("settings", sa.String(length=16), nullable=False),
        sa.Column("content", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index("ix_alloc_models_campaign", "alloc_models", ["campaign"])
    op.create_table(
        "alloc_notices",
        sa.Column("id", sa.String(length=16), nullable=False),
        *_campaign_and_time(),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("kind", sa.String(length=32), nullable=False),
        sa.Column("message", sa.Text(), nullable=False),
        sa.Column("sent", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index("ix_alloc_notices_campaign", "alloc_notices", ["campaign"])
    op.create_table(
        "alloc_validations",
        sa.Column("id", sa.String(length=16), nullable=False),
        *_campaign_and_time(),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("scope", sa.String(length=8), nullable=False),
        sa.Column("settings", sa.String(length=16), nullable=False),
        sa.Column("history_id", sa.String(length=16), nullable=True),
        sa.Column("faults", sa.JSON(), nullable=False),
        sa.Column("notes", sa.JSON(), nullable=False),
        sa.Column("figures", sa.JSON(), nullable=False),
        sa.Column("set_aside", sa.JSON(), nullable=False),
        sa.Column("suites", sa.JSON(), nullable=False),
        sa.Column(
            "judged_at", sa.DateTime(timezone=True), server_default=sa.func.now(), nullable=False
        ),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index("ix_alloc_validations_campaign", "alloc_validations", ["campaign"])
    op.create_table(
        "alloc_gates",
        sa.Column("id", sa.Integer(), nullable=False),
        *_campaign_and_time(),
        sa.Column("matching_id", sa.String(length=16), nullable=False),
        sa.Column("week", sa.Date(), nullable=False),
        sa.Column("passed", sa.Boolean(), nullable=False),
        sa.Column("result", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(["matching_id"], ["alloc_matchings.id"]),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index("ix_alloc_gates_campaign", "alloc_gates", ["campaign"])
    op.create_table(
        "alloc_revisions",
        sa.Column("id", sa.String(length=16), nullable=False),
        *_campaign_and_time(),
        sa.Column("week", sa.Date(), nullable=False),
        sa.Column("first_day", sa.Date(), nullable=False),
        sa.Column("weekly_id", sa.String(length=16), nullable=False),
        sa.Column("validation_id", sa.String(length=16), nullable=False),
        sa.Column("model_id", sa.String(length=16), nullable=False),
        sa.Column("code_version", sa.String(length=40), nullable=False),
        sa.Column("settings", sa.JSON(), nullable=False),
        sa.Column("details", sa.JSON(), nullable=False),
        sa.Column("curves", sa.LargeBinary(), nullable=False),
        sa.Column("expected_units", sa.Double(), nullable=False),
        sa.Column("expected_spend", sa.Double(), nullable=False),
        sa.Column("checked", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.Column("decision", sa.String(length=16), nullable=True),
        sa.Column("decided_by", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["validation_id"], ["alloc_validations.id"]),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index("ix_alloc_revisions_campaign", "alloc_revisions", ["campaign"])
    op.create_table(
        "alloc_plan_rows",
        sa.Column("revision_id", sa.String(length=16), nullable=False),
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("segment", sa.Text(), nullable=False),
        sa.Column("base_price", sa.Double(), nullable=False),
        sa.Column("price", sa.Double(), nullable=False),
        sa.Column("cost", sa.Double(), nullable=False),
        sa.Column("expected_units", sa.Double(), nullable=False),
        sa.Column("expected_spend", sa.Double(), nullable=False),
        sa.Column("held_by", sa.String(length=16), nullable=False),
        sa.ForeignKeyConstraint(["revision_id"], ["alloc_revisions.id"]),
        sa.PrimaryKeyConstraint("revision_id", "date", "segment"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "alloc_publications",
        sa.Column("id", sa.Integer(), nullable=False),
        *_campaign_and_time(),
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("revision_id", sa.String(length=16), nullable=False),
        sa.Column("live", sa.Boolean(), nullable=False),
        sa.Column("before_sales", sa.Boolean(), nullable=False),
        sa.Column("in_force", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(["revision_id"], ["alloc_revisions.id"]),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index("ix_alloc_publications_campaign", "alloc_publications", ["campaign"])
    op.create_table(
        "alloc_settlements",
        sa.Column("id", sa.Integer(), nullable=False),
        *_campaign_and_time(),
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("inputs", sa.String(length=16), nullable=False),
        sa.Column("revision_id", sa.String(length=16), nullable=False),
        sa.Column("live", sa.Boolean(), nullable=False),
        sa.Column("complete", sa.Boolean(), nullable=False),
        sa.Column("totals", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(["revision_id"], ["alloc_revisions.id"]),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index("ix_alloc_settlements_campaign", "alloc_settlements", ["campaign"])
    op.create_table(
        "alloc_ledger_rows",
        sa.Column("settlement_id", sa.Integer(), nullable=False),
        sa.Column("segment", sa.Text(), nullable=False),
        sa.Column("status", sa.String(length=8), nullable=False),
        sa.Column("planned_price", sa.Double(), nullable=False),
        sa.Column("planned_units", sa.Double(), nullable=False),
        sa.Column("planned_spend", sa.Double(), nullable=False),
        sa.Column("cost", sa.Double(), nullable=False),
        sa.Column("paid_price", sa.Double(), nullable=True),
        sa.Column("sold_units", sa.Double(), nullable=True),
        sa.Column("units", sa.Double(), nullable=True),
        sa.Column("spend", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(["settlement_id"], ["alloc_settlements.id"]),
        sa.PrimaryKeyConstraint("settlement_id", "segment"),
        sqlite_with_rowid=False,
    )
    op.execute(
        """
        CREATE VIEW alloc_live_prices AS
        SELECT p.campaign, r.date, r.segment, r.base_price, r.price, r.cost,
               r.expected_units, r.expected_spend, r.revision_id
        FROM alloc_publications AS p
        JOIN alloc_plan_rows AS r ON r.revision_id = p.revision_id AND r.date = p.date
        WHERE p.in_force AND p.live
        """
    )
