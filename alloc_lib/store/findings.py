"""Results that are too slow to work out while a page loads. Each can be worked out again."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from alloc_lib.fingerprint import fingerprint
from alloc_lib.store.records import Records
from alloc_lib.store.tables import findings


@dataclass(frozen=True)
class StoredFrontier:
    """What each budget would buy of the objective, beside what one weekly plan does."""

    objective: str
    spend: list[float]
    value: list[float]
    plan_spend: float
    plan_value: float


@dataclass(frozen=True)
class StoredLift:
    """The fields of an experiment's `Analysis` as JSON, in which an infinite figure is None."""

    as_of: date
    overall: dict[str, dict[str, Any]]
    by_week: list[dict[str, Any]]
    interim: bool
    notes: list[str]
    after: dict[str, Any] | None = None
    claim: dict[str, Any] | None = None


class Findings(Records):
    def put_frontier(self, weekly_id: str, week: date, frontier: StoredFrontier) -> None:
        self._put("frontier", weekly_id, week, vars(frontier))

    def frontier(self, weekly_id: str) -> StoredFrontier | None:
        row = self._get("frontier", weekly_id)
        return StoredFrontier(**row["content"]) if row else None

    def put_lift(self, groups_id: str, lift: StoredLift) -> None:
        self._put("lift", groups_id, lift.as_of, vars(lift))

    def lift(self, groups_id: str) -> StoredLift | None:
        if (row := self._get("lift", groups_id)) is None:
            return None
        return StoredLift(**row["content"] | {"as_of": row["as_of"]})

    def _put(self, kind: str, subject: str, as_of: date, content: dict[str, Any]) -> None:
        """Keep one finding on a subject. A backfill does not displace one from later data."""
        finding_id = fingerprint(self._campaign, kind, subject)
        ours = findings.c
        with self._database.transaction(write=True) as connection:
            connection.execute(findings.delete().where(ours.id == finding_id, ours.as_of <= as_of))
            self._add_once(findings, finding_id, kind=kind, as_of=as_of, content=content)

    def _get(self, kind: str, subject: str) -> dict[str, Any] | None:
        finding_id = fingerprint(self._campaign, kind, subject)
        return self._first(self._select(findings).where(findings.c.id == finding_id))
