"""Deleting what old weeks no longer need."""

from datetime import date

import sqlalchemy as sa

from alloc_lib.store import tables
from alloc_lib.store.database import Database
from alloc_lib.store.history_parts import parts_used


def prune(database: Database, campaign: str, before: date) -> dict[str, int]:
    """The latest week is never pruned, nor a revision that is in force or in the ledger."""
    revisions, publications = tables.revisions.c, tables.publications.c
    validations, models, histories = tables.validations.c, tables.models.c, tables.histories.c

    def ours(column: sa.Column, *conditions: sa.ColumnElement[bool]) -> sa.Select:
        return sa.select(column).where(column.table.c.campaign == campaign, *conditions)

    with database.transaction(write=True) as connection:

        def ids(query: sa.Select) -> set[str]:
            return set(connection.scalars(query))

        def delete(column: sa.Column, doomed: set[str]) -> int:
            for record_id in doomed:
                connection.execute(column.table.delete().where(column == record_id))
            return len(doomed)

        in_force = ours(publications.revision_id, publications.in_force)
        published_weeks = connection.scalars(ours(revisions.week, revisions.id.in_(in_force)))
        before = min(before, max(published_weeks, default=date.min))
        needed = ids(in_force) | ids(ours(tables.settlements.c.revision_id))
        # Base prices are inferred around what was published before its sales were known.
        last_ahead = sa.select(sa.func.max(publications.id)).group_by(publications.date)
        last_ahead = last_ahead.where(publications.campaign == campaign, publications.before_sales)
        needed |= ids(
            ours(publications.revision_id, publications.id.in_(last_ahead.correlate(None)))
        )
        # Where a shop sold off plan, it may have held an older export, whose prices are ours too.
        settlements = tables.settlements.c
        ledger = connection.execute(ours(settlements.date).add_columns(settlements.totals))
        off_plan = {day for day, totals in ledger if totals["prices_off_plan"]}
        needed |= ids(
            ours(publications.revision_id, publications.live, publications.date.in_(off_plan))
        )
        roots = connection.execute(ours(revisions.id).add_columns(revisions.weekly_id))
        needed |= {weekly_id for revision_id, weekly_id in roots if revision_id in needed}
        is_old = revisions.week < before

        old_models = ids(ours(revisions.model_id, is_old)) - ids(ours(revisions.model_id, ~is_old))
        recent_histories = ids(ours(validations.history_id, validations.day >= before))
        superseded = ids(ours(revisions.id, is_old)) - needed
        for revision_id in superseded:
            published = ours(publications.id, publications.revision_id == revision_id)
            connection.execute(
                tables.spans.delete().where(tables.spans.c.publication_id.in_(published))
            )
        delete(publications.revision_id, superseded)
        delete(tables.withdrawn_prices.c.revision_id, superseded)
        delete(tables.plan_rows.c.revision_id, superseded)
        counts = {
            "revision": delete(revisions.id, superseded),
            "model": delete(models.id, old_models & ids(ours(models.id))),
            "snapshot": delete(histories.id, ids(ours(histories.id)) - recent_histories),
        }
        parts = tables.history_parts.c.id
        delete(parts, ids(ours(parts)) - parts_used(connection.scalars(ours(histories.parts))))
    database.compact()
    return counts
