"""Plans. A revision's prices and curves never change once it is added."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, fields
from datetime import date, datetime, timedelta
from importlib.metadata import version
from typing import Any

import pandas as pd
import sqlalchemy as sa

from alloc_lib.fingerprint import fingerprint
from alloc_lib.store.publications import Publication
from alloc_lib.store.records import Records, pack, unpack
from alloc_lib.store.tables import plan_rows, revisions

_PLAN_COLUMNS = [column for column in plan_rows.c if column.name != "revision_id"]
_PRICES = ["price", "cost", "expected_units", "expected_spend", "held_by"]


@dataclass(frozen=True)
class Revision:
    id: str
    created_at: datetime
    week: date
    first_day: date
    weekly_id: str
    """The weekly plan that this one readjusts, or its own id."""
    validation_id: str
    model_id: str
    code_version: str
    settings: dict[str, Any]
    details: dict[str, Any]
    expected_units: float
    expected_spend: float
    checked: bool
    decision: str | None
    decided_by: str | None

    @property
    def is_weekly(self) -> bool:
        return self.id == self.weekly_id

    def is_on_old_data(self, now: datetime) -> bool:
        """Whether it was made after its week, as in a trial, so that the clock says nothing."""
        return self.week + timedelta(7) < self.created_at.date() <= now.date() + timedelta(1)


_HEADER = [revisions.c[field.name] for field in fields(Revision)]


class Revisions(Records):
    def add(
        self,
        plan: pd.DataFrame,
        *,
        week: date,
        first_day: date,
        weekly_id: str | None,
        validation_id: str,
        model_id: str,
        settings: dict[str, Any],
        details: dict[str, Any],
    ) -> str:
        """Store a plan: its prices as rows of the plan table, its other columns beside them."""
        plan = plan.sort_values(["date", "segment"], ignore_index=True)
        values = {
            "week": week,
            "first_day": first_day,
            "model_id": model_id,
            "code_version": version("alloc-lib"),
            "settings": settings,
            "details": details,
        }
        revision_id = fingerprint(self._campaign, weekly_id, values, plan)
        with self._database.transaction(write=True):
            if self._add_once(
                revisions,
                revision_id,
                weekly_id=weekly_id or revision_id,
                validation_id=validation_id,
                curves=pack(plan.drop(columns=_PRICES)),
                expected_units=float(plan["expected_units"].sum()),
                expected_spend=float(plan["expected_spend"].sum()),
                **values,
            ):
                self._add_rows(plan_rows, plan.assign(revision_id=revision_id))
        return revision_id

    def get(self, revision_id: str) -> Revision:
        return Revision(**self._by_id(revisions, revision_id, *_HEADER))

    def of_week(self, week: date) -> list[Revision]:
        query = self._select(revisions, *_HEADER).where(revisions.c.week == week)
        is_daily = revisions.c.id != revisions.c.weekly_id
        order = (revisions.c.first_day, is_daily, revisions.c.created_at)
        return [Revision(**row) for row in self._all(query.order_by(*order))]

    def weeks(self) -> list[date]:
        query = self._select(revisions, revisions.c.week).distinct().order_by(revisions.c.week)
        return [row["week"] for row in self._all(query)]

    def prices(self, revision_id: str, day: date | None = None) -> pd.DataFrame:
        query = sa.select(*_PLAN_COLUMNS).where(plan_rows.c.revision_id == revision_id)
        rows = self._frame(query.where(plan_rows.c.date == day) if day else query)
        return rows.sort_values(["date", "segment"], ignore_index=True)

    def plan(self, revision_id: str, day: date | None = None) -> pd.DataFrame:
        """The prices, with the curves and limits that explain them."""
        curves = self.curves(revision_id, day=day)
        return self.prices(revision_id, day).merge(
            curves.drop(columns="base_price"), on=["date", "segment"], how="left"
        )

    def prices_in_force(self, publications: Iterable[Publication]) -> pd.DataFrame:
        """The prices that these publications put in force, each with its `revision`."""
        rows = plan_rows.c
        periods = [
            (rows.revision_id == each.revision_id) & (rows.date == each.date)
            for each in publications
        ]
        query = sa.select(*_PLAN_COLUMNS, rows.revision_id.label("revision"))
        prices = self._frame(query.where(sa.or_(sa.false(), *periods)))
        return prices.sort_values(["date", "segment"], ignore_index=True)

    def curves(
        self, revision_id: str, segment: str | None = None, day: date | None = None
    ) -> pd.DataFrame:
        """What explains the prices, without them."""
        content = self._by_id(revisions, revision_id, revisions.c.curves)["curves"]
        return unpack(content, segment=segment, date=day and pd.Timestamp(day))

    def curves_in_force(self, publications: Iterable[Publication], columns: str) -> pd.DataFrame:
        """Of what explains these publications' prices, the columns that match a pattern."""
        days = defaultdict(list)
        for each in publications:
            days[each.revision_id].append(pd.Timestamp(each.date))
        parts = []
        for revision_id, dates in days.items():
            content = self._by_id(revisions, revision_id, revisions.c.curves)["curves"]
            curves = unpack(content, f"date|segment|{columns}")
            parts.append(curves[curves["date"].isin(dates)])
        return pd.concat(parts, ignore_index=True)

    def price_of(self, revision_id: str, day: date, segment: str) -> dict[str, Any] | None:
        key = {"revision_id": revision_id, "date": day, "segment": segment}
        return self._first(sa.select(*_PLAN_COLUMNS).filter_by(**key))

    def spend_by_period(self, revision_id: str) -> dict[date, float]:
        spend = sa.func.sum(plan_rows.c.expected_spend).label("spend")
        query = sa.select(plan_rows.c.date, spend).where(plan_rows.c.revision_id == revision_id)
        return {row["date"]: row["spend"] for row in self._all(query.group_by(plan_rows.c.date))}

    def mark_checked(self, revision_id: str, passed: bool) -> None:
        self._update(revision_id, checked=passed)

    def record_decision(self, revision_id: str, decision: str, by: str | None) -> None:
        self._update(revision_id, decision=decision, decided_by=by)

    def _update(self, revision_id: str, **values: Any) -> None:
        with self._database.transaction(write=True) as connection:
            connection.execute(revisions.update().where(revisions.c.id == revision_id), values)
