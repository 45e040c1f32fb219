"""The ledger. Late or restated sales add a settlement; the earlier ones stay, as the trail."""

from dataclasses import dataclass, fields
from datetime import date, datetime
from typing import Any

import sqlalchemy as sa

from alloc_lib.domain.ledger import LedgerRows, LedgerTotals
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
    totals: LedgerTotals


_COLUMNS = [settlements.c[field.name] for field in fields(Settlement)]


def _settlement(row: dict[str, Any]) -> Settlement:
    totals = LedgerTotals(**row.pop("totals"))
    return Settlement(**row, totals=totals)


class Ledger(Records):
    def trail(self, first: date = date.min, end: date = date.max) -> list[Settlement]:
        query = self._select(settlements, *_COLUMNS).order_by(settlements.c.date, settlements.c.id)
        query = query.where(settlements.c.date >= first, settlements.c.date < end)
        return [_settlement(row) for row in self._all(query)]

    def current(self, first: date = date.min, end: date = date.max) -> dict[date, Settlement]:
        return {settlement.date: settlement for settlement in self.trail(first, end)}

    def add(
        self,
        publication: Publication,
        inputs: str,
        rows: LedgerRows,
        *,
        complete: bool,
        totals: LedgerTotals,
        estimate: bool = False,
    ) -> Settlement:
        """Settle a period, unless its latest settlement was made from the same `inputs`."""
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
                "totals": vars(totals),
            }
            added = connection.execute(settlements.insert().returning(*_COLUMNS), values)
            settlement = _settlement(dict(added.mappings().one()))
            self._add_rows(ledger_rows, rows.frame.assign(settlement_id=settlement.id))
        return settlement

    def rows(self, periods: list[Settlement]) -> LedgerRows:
        columns = [column for column in ledger_rows.c if column.name != "settlement_id"]
        query = sa.select(settlements.c.date, *columns).join_from(ledger_rows, settlements)
        query = query.where(settlements.c.id.in_([each.id for each in periods]))
        return LedgerRows(self._frame(query).sort_values(["date", "segment"], ignore_index=True))
