"""Which revision is in force on each day, and whether live or as a replay."""

from dataclasses import dataclass
from datetime import date

import pandas as pd
import sqlalchemy as sa

from alloc_lib.store.records import Records
from alloc_lib.store.tables import plan_rows, publications, revisions


@dataclass(frozen=True)
class Publication:
    revision_id: str
    weekly_id: str
    first_day: date
    date: date
    live: bool
    before_sales: bool
    """Published while the history held no sales for the day: live, or in shadow mode."""

    @property
    def is_readjustment(self) -> bool:
        return self.revision_id != self.weekly_id


InForce = dict[date, Publication]


class Publications(Records):
    def in_force(self, first: date = date.min, end: date = date.max) -> InForce:
        """By period, in date order, from `first` up to but not including `end`."""
        ours = publications.c
        query = (
            self._select(publications, ours.date, ours.revision_id, ours.live, ours.before_sales)
            .add_columns(revisions.c.weekly_id, revisions.c.first_day)
            .join_from(publications, revisions)
            .where(ours.in_force, ours.date >= first, ours.date < end)
            .order_by(ours.date)
        )
        return {row["date"]: Publication(**row) for row in self._all(query)}

    def add(self, day: date, revision_id: str, *, live: bool, before_sales: bool) -> None:
        """Put a revision in force on a day. The rows that it supersedes stay, as the trail."""
        this_day = {"campaign": self._campaign, "date": day}
        with self._database.transaction(write=True) as connection:
            connection.execute(publications.update().filter_by(**this_day).values(in_force=False))
            connection.execute(
                publications.insert().values(
                    **this_day,
                    revision_id=revision_id,
                    live=live,
                    before_sales=before_sales,
                    in_force=True,
                )
            )

    def retire_all(self) -> None:
        with self._database.transaction(write=True) as connection:
            ours = publications.update().filter_by(campaign=self._campaign)
            connection.execute(ours.values(in_force=False, before_sales=False))

    def was_published(self, revision_id: str) -> bool:
        query = self._select(publications, publications.c.id)
        return bool(self._first(query.where(publications.c.revision_id == revision_id)))

    def priced(self, first: date = date.min, end: date = date.max) -> pd.DataFrame:
        """Each day's last prices from before its sales were known, though a replay followed."""
        ours, rows = publications.c, plan_rows.c
        last = self._select(publications, sa.func.max(ours.id)).where(ours.before_sales)
        return self._frame(
            self._select(publications, rows.date, rows.segment, rows.base_price, rows.price)
            .add_columns(ours.live)
            .join_from(
                publications,
                plan_rows,
                (rows.revision_id == ours.revision_id) & (rows.date == ours.date),
            )
            .where(
                ours.id.in_(last.group_by(ours.date).correlate(None)),
                ours.date >= first,
                ours.date < end,
            )
        )
