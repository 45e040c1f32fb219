"""A copy of a campaign's records in another store, for a run that must leave no trace."""

from datetime import date

import sqlalchemy as sa

from alloc_lib.store import engines, tables
from alloc_lib.store.store import Store

_ROWS_AT_A_TIME = 2000
# A new run validates its own history, and draws its own charts.
_NOT_COPIED = (tables.histories, tables.history_parts, tables.findings)
# Of other campaigns, a run reads only the published prices. Revisions refer to validations.
_PUBLISHED = (
    tables.validations,
    tables.revisions,
    tables.plan_rows,
    tables.publications,
    tables.spans,
    tables.prior_prices,
)


def copy_campaign(campaign_name: str, source: Store, target: Store) -> None:
    """Copy all that planning reads: the campaign's records, and other live campaigns' prices."""
    others = source.publications.other_live_campaigns(date.min)
    with (
        source.database.transaction() as reading,
        target.database.transaction(write=True) as writing,
    ):
        engines.hold_snapshot(reading)
        for table in tables.metadata.sorted_tables:
            if table not in _NOT_COPIED:
                names = [campaign_name, *others] if table in _PUBLISHED else [campaign_name]
                query = table.select().where(_belongs_to(table, names))
                for rows in reading.execute(query).mappings().partitions(_ROWS_AT_A_TIME):
                    writing.execute(table.insert(), [dict(row) for row in rows])


def _belongs_to(table: sa.Table, campaigns: list[str]) -> sa.ColumnElement[bool]:
    if "campaign" in table.c:
        return table.c.campaign.in_(campaigns)
    (key,) = table.foreign_keys
    owners = sa.select(key.column).where(key.column.table.c.campaign.in_(campaigns))
    return key.parent.in_(owners)
