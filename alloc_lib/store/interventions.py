"""What operators did: the record of it, and their amendments to the campaign file."""

from dataclasses import dataclass, fields
from datetime import UTC, date, datetime

from alloc_lib.domain.actions import Action
from alloc_lib.store.records import Records
from alloc_lib.store.tables import amendments, interventions

ACCEPTED = "accepted"


@dataclass(frozen=True)
class Intervention:
    id: int
    created_at: datetime
    action: str
    made_by: str
    reason: str
    run_id: str | None
    """The Airflow run that asked for it, if one did."""
    succeeded: bool
    outcome: str | None
    """What came of it, or why it was refused. None while it runs, or if it was killed."""
    exports: list[str]

    def describe(self) -> str:
        """Who, when, what and why, and what came of it."""
        asked = f"{self.created_at:%Y-%m-%d %H:%M} UTC, {self.made_by}: {Action(self.action).label}"
        ended = "" if self.succeeded else "Refused. " if self.outcome else "It has not ended."
        return f'{asked} ("{self.reason}"). {ended}{self.outcome or ""}'


@dataclass(frozen=True)
class Amendment:
    key: str
    """The key of the `[budget]` rule, or `ACCEPTED` for a week of unusual sales."""
    week: date
    """Under a total, the first of its budget period."""
    reason: str
    figure: float | None = None
    """None gives a budget back to the campaign file."""
    in_file: float | None = None
    """The file's own `by_week` entry or `total` at the time."""


class Interventions(Records):
    def all(self) -> list[Intervention]:
        """Oldest first."""
        columns = [interventions.c[each.name] for each in fields(Intervention)]
        rows = self._all(self._select(interventions, *columns).order_by(interventions.c.id))
        for row in rows:
            moment = row["created_at"]  # SQLite keeps no zone
            row["created_at"] = moment.replace(tzinfo=moment.tzinfo or UTC).astimezone(UTC)
        return [Intervention(**row) for row in rows]

    def latest(self, count: int = 10) -> list[Intervention]:
        """Newest first."""
        return self.all()[::-1][:count]

    def begin(self, action: str, made_by: str, reason: str, run_id: str | None) -> int:
        values = {"action": action, "made_by": made_by, "reason": reason, "run_id": run_id}
        insert = interventions.insert().values(campaign=self._campaign, exports=[], **values)
        with self._database.transaction(write=True) as connection:
            return int(connection.execute(insert.returning(interventions.c.id)).scalar_one())

    def end(self, record_id: int, succeeded: bool, outcome: str, exports: list[str]) -> None:
        change = interventions.update().where(interventions.c.id == record_id)
        with self._database.transaction(write=True) as connection:
            connection.execute(change.values(succeeded=succeeded, outcome=outcome, exports=exports))


class Amendments(Records):
    def add(self, amendment: Amendment) -> None:
        with self._database.transaction(write=True) as connection:
            connection.execute(amendments.insert(), {"campaign": self._campaign, **vars(amendment)})

    def latest(self, key: str) -> dict[date, Amendment]:
        """By week."""
        columns = [amendments.c[each.name] for each in fields(Amendment)]
        query = self._select(amendments, *columns).filter_by(key=key).order_by(amendments.c.id)
        return {row["week"]: Amendment(**row) for row in self._all(query)}
