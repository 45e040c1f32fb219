"""Telling the operator of something that does not fail the run."""

import logging
from datetime import date

from alloc_lib.store import Store

log = logging.getLogger(__name__)


def notify(store: Store, day: date, kind: str, message: str) -> None:
    log.warning("%s", message)
    store.notices.add(day, kind, message)


def notify_once(store: Store, day: date, kind: str, message: str) -> None:
    """For what every later run would find again."""
    if not store.notices.has(kind, message):
        notify(store, day, kind, message)
