"""Validation results, and the histories that passed."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import pandas as pd

from alloc_lib.domain.sales import (
    Events,
    KeyLabels,
    LiveSales,
    PeriodSales,
    PlannedCovariates,
    PriceList,
    SideFiles,
)
from alloc_lib.domain.shelf_prices import PricesPaid
from alloc_lib.fingerprint import fingerprint
from alloc_lib.history import History, Inspection
from alloc_lib.history.coverage.periods import Coverage
from alloc_lib.history.validation.inspection import Figures, SetAsideRow
from alloc_lib.store.database import Database
from alloc_lib.store.engines import Now
from alloc_lib.store.history_parts import SORTED_BY, HistoryParts
from alloc_lib.store.records import Records, pack, unpack
from alloc_lib.store.tables import histories, validations


@dataclass(frozen=True)
class Validation:
    id: str
    campaign: str
    created_at: datetime
    """When this data was first loaded."""
    judged_at: datetime
    day: date
    scope: str
    """`weekly` for the whole history, `daily` for its last weeks."""
    settings: str
    history_id: str | None
    faults: list[str]
    notes: list[str]
    figures: Figures
    set_aside: list[SetAsideRow]
    suites: list[dict[str, Any]]


class Validations(Records):
    def __init__(self, database: Database, campaign: str) -> None:
        super().__init__(database, campaign)
        self._parts = HistoryParts(database, campaign)
        self._last_read: dict[str, History] = {}

    def add(self, day: date, scope: str, settings: str, found: Inspection) -> str:
        history_id = self._add_history(found.history) if found.history else None
        values = {
            "day": day,
            "scope": scope,
            "settings": settings,
            "history_id": history_id,
            "faults": found.faults,
            "notes": found.notes,
            "figures": found.figures,
            "set_aside": found.set_aside,
        }
        validation_id = fingerprint(self._campaign, values)
        with self._database.transaction(write=True) as connection:
            if not self._add_once(validations, validation_id, suites=found.suites, **values):
                again = validations.update().where(validations.c.id == validation_id)
                connection.execute(again.values(judged_at=Now(), suites=found.suites))
        return validation_id

    def get(self, validation_id: str) -> Validation:
        return Validation(**self._by_id(validations, validation_id))

    def latest(self, first: date = date.min, last: date = date.max) -> Validation | None:
        """The newest validation of the latest day from `first` to `last`."""
        row = self._first(
            self._select(validations)
            .where(validations.c.day.between(first, last))
            .order_by(validations.c.day.desc(), validations.c.judged_at.desc())
        )
        return Validation(**row) if row else None

    def latest_refused_day(self) -> date | None:
        ours = validations.c
        query = self._select(validations, ours.day).where(ours.history_id.is_(None))
        return (self._first(query.order_by(ours.day.desc())) or {}).get("day")

    def latest_whole(self) -> Validation | None:
        """The latest validation that passed, and that holds the whole history."""
        ours = validations.c
        query = self._select(validations).where(
            ours.scope == "weekly", ours.history_id.is_not(None)
        )
        row = self._first(query.order_by(ours.day.desc(), ours.judged_at.desc()))
        return Validation(**row) if row else None

    def sales_of(self, history_id: str, segment: str) -> PeriodSales:
        row = self._by_id(histories, history_id, histories.c.rows, histories.c.parts)
        return PeriodSales(self._long_table(row, "rows", segment=segment))

    def labels(self, history_id: str) -> KeyLabels:
        return KeyLabels(unpack(self._by_id(histories, history_id, histories.c.labels)["labels"]))

    def history(self, history_id: str) -> History:
        """The last one read is kept, since each step of a run asks for it."""
        if (history := self._last_read.get(history_id)) is None:
            self._last_read = {}  # so that two are not in memory at once
            history = self._read_history(history_id)
            self._last_read = {history_id: history}
        return history

    def _read_history(self, history_id: str) -> History:
        row = self._by_id(histories, history_id)
        rows, labels = self._long_table(row, "rows"), unpack(row["labels"])
        if row["live_sales"] is None:
            return History.from_format_1(rows, labels)
        side_files = SideFiles(
            row["price_list"] and PriceList(unpack(row["price_list"])),
            row["planned_covariates"] and PlannedCovariates(unpack(row["planned_covariates"])),
            row["events"] and Events(unpack(row["events"])),
        )
        live_sales = LiveSales(self._long_table(row, "live_sales"))
        coverage = Coverage.from_json(row["coverage"])
        day_prices = row["day_prices"] and PricesPaid(self._long_table(row, "day_prices"))
        return History(rows, labels, live_sales, coverage, side_files, day_prices=day_prices)

    def _long_table(
        self, row: dict[str, Any], name: str, segment: str | None = None
    ) -> pd.DataFrame:
        parts = (row["parts"] or {}).get(name, {})
        return self._parts.table(name, row[name], parts, segment=segment)

    def _add_history(self, history: History) -> str:
        tables = {"live_sales": history.live_sales, **vars(history.side_files)}
        tables["day_prices"] = history.day_prices
        frames = {name: table.frame for name, table in tables.items() if table is not None}
        coverage = history.coverage.as_json()
        history_id = fingerprint(self._campaign, history.fingerprint, coverage, *frames.values())
        frames |= {"rows": history.rows, "labels": history.labels}
        with self._database.transaction(write=True):
            if not self._has(histories, history_id):
                long = [name for name in SORTED_BY if name in frames]
                parts = {name: self._parts.add(name, frames[name]) for name in long}
                frames |= {name: frames[name][:0] for name in long}
                packed = {name: pack(frame) for name, frame in frames.items()}
                self._add_once(histories, history_id, coverage=coverage, parts=parts, **packed)
        return history_id
