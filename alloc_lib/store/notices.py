"""Things that did not fail a run, but that an operator should hear of."""

import logging
from dataclasses import dataclass
from datetime import date

from alloc_lib.fingerprint import fingerprint
from alloc_lib.store.records import Records
from alloc_lib.store.tables import notices

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Notice:
    id: str
    day: date
    kind: str
    message: str
    sent: bool


class Notices(Records):
    def add(self, day: date, kind: str, message: str) -> None:
        notice_id = fingerprint(self._campaign, day, kind, message)
        self._add_once(notices, notice_id, day=day, kind=kind, message=message)

    def warn(self, day: date, kind: str, message: str) -> None:
        """Add a notice, and write it to the log too."""
        log.warning("%s", message)
        self.add(day, kind, message)

    def warn_once(self, day: date, kind: str, message: str) -> None:
        """As `warn`, for something that every later run would find again."""
        if not self._was_noted(kind, message):
            self.warn(day, kind, message)

    def _was_noted(self, kind: str, message: str) -> bool:
        query = self._select(notices, notices.c.id).filter_by(kind=kind, message=message)
        return bool(self._first(query))

    def between(self, first: date, end: date) -> list[Notice]:
        ours = notices.c
        query = self._select(notices, ours.id, ours.day, ours.kind, ours.message, ours.sent)
        query = query.where(ours.day >= first, ours.day < end).order_by(ours.day, ours.created_at)
        return [Notice(**row) for row in self._all(query)]

    def mark_sent(self, notice_id: str, sent: bool = True) -> bool:
        """Whether this changed it, so that of two tasks only one may go on to send it."""
        change = notices.update().where(notices.c.id == notice_id, notices.c.sent != sent)
        with self._database.transaction(write=True) as connection:
            return connection.execute(change.values(sent=sent)).rowcount > 0
