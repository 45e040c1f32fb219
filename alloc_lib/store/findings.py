"""Results that are too slow to work out while a page loads. Each can be worked out again."""

from datetime import date
from typing import Any, Literal

from alloc_lib.fingerprint import fingerprint
from alloc_lib.store.records import Records
from alloc_lib.store.tables import findings

Kind = Literal["frontier", "lift"]


class Findings(Records):
    def put(self, kind: Kind, subject: str, as_of: date, content: dict[str, Any]) -> None:
        """Keep one finding on a subject: a backfill does not displace one from later data."""
        finding_id = fingerprint(self._campaign, kind, subject)
        ours = findings.c
        with self._database.transaction(write=True) as connection:
            connection.execute(findings.delete().where(ours.id == finding_id, ours.as_of <= as_of))
            self._add_once(findings, finding_id, kind=kind, as_of=as_of, content=content)

    def get(self, kind: Kind, subject: str) -> dict[str, Any] | None:
        finding_id = fingerprint(self._campaign, kind, subject)
        row = self._first(self._select(findings).where(findings.c.id == finding_id))
        return row["content"] | {"as_of": row["as_of"]} if row else None
