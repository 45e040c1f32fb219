"""The tables. A change here needs a migration, whose number is the store's format version."""

from typing import Any

import sqlalchemy as sa

from alloc_lib.store.engines import Now

metadata = sa.MetaData()


def _column(name: str, kind: Any, *more: Any, **options: Any) -> sa.Column:
    return sa.Column(name, kind, *more, **{"nullable": False, **options})


def _numbers(*names: str, nullable: bool = False) -> list[sa.Column]:
    return [_column(name, sa.Double, nullable=nullable) for name in names]


def _moment(name: str) -> sa.Column:
    return _column(name, sa.DateTime(timezone=True), default=Now(), server_default=sa.func.now())


def _refers(name: str, table: str, **options: Any) -> sa.Column:
    return _column(name, sa.String(16), sa.ForeignKey(f"alloc_{table}.id"), **options)


def _records(name: str, *columns: sa.Column, numbered: bool = False) -> sa.Table:
    """A campaign's records: keyed by their content's fingerprint, or numbered in order."""
    return sa.Table(
        f"alloc_{name}",
        metadata,
        _column("id", sa.Integer if numbered else sa.String(16), primary_key=True),
        _column("campaign", sa.String(100), index=True),
        _moment("created_at"),
        *columns,
    )


histories = _records(
    "histories",
    _column("rows", sa.LargeBinary),
    _column("labels", sa.LargeBinary),
    _column("live_sales", sa.LargeBinary, nullable=True),
    _column("coverage", sa.JSON, nullable=True),
    _column("price_list", sa.LargeBinary, nullable=True),
    _column("planned_covariates", sa.LargeBinary, nullable=True),
    _column("events", sa.LargeBinary, nullable=True),
    _column("day_prices", sa.LargeBinary, nullable=True),
    _column("parts", sa.JSON, nullable=True),
)

history_parts = _records(
    "history_parts", _column("days", sa.JSON), _column("content", sa.LargeBinary)
)

validations = _records(
    "validations",
    _column("day", sa.Date),
    _column("scope", sa.String(8)),
    _column("settings", sa.String(16)),
    _column("history_id", sa.String(16), nullable=True),
    *(_column(name, sa.JSON) for name in ("faults", "notes", "figures", "set_aside", "suites")),
    _moment("judged_at"),
)

models = _records(
    "models",
    _column("kind", sa.String(16)),
    _column("settings", sa.String(16)),
    _column("content", sa.LargeBinary),
)

revisions = _records(
    "revisions",
    _column("week", sa.Date),
    _column("first_day", sa.Date),
    _column("weekly_id", sa.String(16)),
    _refers("validation_id", "validations"),
    _column("model_id", sa.String(16)),
    _column("code_version", sa.String(40)),
    _column("settings", sa.JSON),
    _column("details", sa.JSON),
    _column("curves", sa.LargeBinary),
    *_numbers("expected_units", "expected_spend"),
    _column("checked", sa.Boolean, server_default=sa.false()),
    _column("decision", sa.String(16), nullable=True),
    _column("decided_by", sa.Text, nullable=True),
)

plan_rows = sa.Table(
    "alloc_plan_rows",
    metadata,
    _refers("revision_id", "revisions", primary_key=True),
    _column("date", sa.Date, primary_key=True),
    _column("segment", sa.Text, primary_key=True),
    *_numbers("base_price", "price", "cost", "expected_units", "expected_spend"),
    _column("held_by", sa.String(16)),
    sqlite_with_rowid=False,
)

publications = _records(
    "publications",
    _column("date", sa.Date),
    _refers("revision_id", "revisions"),
    _column("live", sa.Boolean),
    _column("before_sales", sa.Boolean),
    _column("in_force", sa.Boolean),
    _column("source", sa.String(16), nullable=True),
    numbered=True,
)

spans = sa.Table(
    "alloc_spans",
    metadata,
    _column("publication_id", sa.Integer, sa.ForeignKey("alloc_publications.id"), primary_key=True),
    _column("first_day", sa.Date, primary_key=True),
    _column("last_day", sa.Date),
    _column("withdrawn", sa.Boolean),
    *_numbers("share"),
)

withdrawn_prices = sa.Table(
    "alloc_withdrawn_prices",
    metadata,
    _refers("revision_id", "revisions", primary_key=True),
    _column("date", sa.Date, primary_key=True),
    _column("segment", sa.Text, primary_key=True),
    *_numbers("base_price"),
)

prior_prices = sa.Table(
    "alloc_prior_prices",
    metadata,
    _column("campaign", sa.String(100), primary_key=True),
    _column("date", sa.Date, primary_key=True),
    _column("segment", sa.Text, primary_key=True),
    *_numbers("prior_price", nullable=True),
    sqlite_with_rowid=False,
)

stops = _records(
    "stops",
    _column("first_day", sa.Date),
    _column("resumed_on", sa.Date, nullable=True),
    numbered=True,
)

settlements = _records(
    "settlements",
    _column("date", sa.Date),
    _column("inputs", sa.String(16)),
    _refers("revision_id", "revisions"),
    _column("live", sa.Boolean),
    _column("complete", sa.Boolean),
    _column("totals", sa.JSON),
    numbered=True,
)

ledger_rows = sa.Table(
    "alloc_ledger_rows",
    metadata,
    _column("settlement_id", sa.Integer, sa.ForeignKey("alloc_settlements.id"), primary_key=True),
    _column("segment", sa.Text, primary_key=True),
    _column("status", sa.String(8)),
    *_numbers("planned_price", "planned_units", "planned_spend", "cost"),
    *_numbers("paid_price", "sold_units", "units", "spend", nullable=True),
    sqlite_with_rowid=False,
)

matchings = _records(
    "matchings",
    _column("settings", sa.JSON),
    *(_column(name, sa.JSON) for name in ("pairs", "excluded", "balance", "notes")),
    *_numbers("sales_share"),
)

gates = _records(
    "gates",
    _refers("matching_id", "matchings"),
    _column("week", sa.Date),
    _column("passed", sa.Boolean),
    _column("result", sa.JSON),
    numbered=True,
)

findings = _records(
    "findings",
    _column("kind", sa.String(16)),
    _column("as_of", sa.Date),
    _column("content", sa.JSON),
)

notices = _records(
    "notices",
    _column("day", sa.Date),
    _column("kind", sa.String(32)),
    _column("message", sa.Text),
    _column("sent", sa.Boolean, server_default=sa.false()),
)

interventions = _records(
    "interventions",
    _column("action", sa.String(16)),
    _column("made_by", sa.Text),
    _column("reason", sa.Text),
    _column("run_id", sa.Text, nullable=True),
    _column("succeeded", sa.Boolean, server_default=sa.false()),
    _column("outcome", sa.Text, nullable=True),
    _column("exports", sa.JSON, nullable=True),
    numbered=True,
)

amendments = _records(
    "amendments",
    _column("key", sa.String(16)),
    _column("week", sa.Date),
    *_numbers("figure", "in_file", nullable=True),
    _column("reason", sa.Text),
    numbered=True,
)
