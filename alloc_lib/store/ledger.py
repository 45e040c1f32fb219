"""The ledger. Late or restated sales add a settlement; the earlier ones stay, as the trail."""

from dataclasses import dataclass, fields
from datetime import date, datetime

import pandas as pd
import sqlalchemy as sa

from alloc_lib.store.publications import Publication
from alloc_lib.store.records import Records
from alloc_lib.store.tables import ledger_rows, settlements


@dataclass(frozen=True)
class Settlement:
    id: int
    created_at: datetime
    date: date
    inputs: str
    revision_id: str
    live: bool
    """If not, units and spend are estimates of what the plan would have done."""
    complete: bool
    totals: dict[str, float]


_COLUMNS = [settlements.c[field.name] for field in fields(Settlement)]


class Ledger(Records):
    def trail(self, first: date = date.min, end: date = date.max) -> list[Settlement]:
        query = self._select(settlements, *_COLUMNS).order_by(settlements.c.date, settlements.c.id)
        query = query.where(settlements.c.date >= first, settlements.c.date < end)
        return [Settlement(**row) for row in self._all(query)]

    def current(self, first: date = date.min, end: date = date.max) -> dict[date, Settlement]:
        return {settlement.date: settlement for settlement in self.trail(first, end)}

    def add(
        self,
        publication: Publication,
        inputs: str,
        rows: pd.DataFrame,
        *,
        complete: bool,
        totals: dict[str, float],
        estimate: bool = False,
    ) -> Settlement:
        day = publication.date
        with self._database.transaction(write=True) as connection:
            latest = self.current(day).get(day)
            if latest and latest.inputs == inputs:
                return latest
            values = {
                "campaign": self._campaign,
                "date": day,
                "inputs": inputs,
                "revision_id": publication.revision_id,
                "live": not estimate,
                "complete": complete,
                "totals": totals,
            }
            added = connection.execute(settlements.insert().returning(*_COLUMNS), values)
            settlement = Settlement(**added.mappings().one())
            self._add_rows(ledger_rows, rows.assign(settlement_id=settlement.id))
        return settlement

    def rows(self, settlement: Settlement) -> pd.DataFrame:
        columns = [column for column in ledger_rows.c if column.name != "settlement_id"]
        query = sa.select(*columns).where(ledger_rows.c.settlement_id == settlement.id)
        return self._frame(query).sort_values("segment", ignore_index=True)

    def rows_of(self, periods: list[Settlement]) -> pd.DataFrame:
        """The rows of several settlements, each with its date."""
        columns = [column for column in ledger_rows.c if column.name != "settlement_id"]
        query = sa.select(settlements.c.date, *columns).join_from(ledger_rows, settlements)
        return self._frame(query.where(settlements.c.id.in_([each.id for each in periods])))
