"""Plans. A revision's prices and curves never change once it is added."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from importlib.metadata import version
from typing import Any

import pandas as pd
import sqlalchemy as sa

from alloc_lib.campaign import PlanSettings
from alloc_lib.domain.offers import Offers, PlanPrices, PricedOffers
from alloc_lib.domain.plan import Plan, PlanSummary
from alloc_lib.fingerprint import fingerprint
from alloc_lib.store.plan_format import (
    pack_offers,
    summary_as_json,
    summary_from_json,
    unpack_offers,
)
from alloc_lib.store.publications import Publication
from alloc_lib.store.records import Records
from alloc_lib.store.tables import plan_rows, revisions

_PLAN_COLUMNS = [column for column in plan_rows.c if column.name != "revision_id"]
_MOST_NAMED = 900  # a database limits the values in one query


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
    settings: PlanSettings
    summary: PlanSummary
    expected_units: float
    expected_spend: float
    checked: bool
    decision: str | None
    decided_by: str | None

    @property
    def is_weekly(self) -> bool:
        return self.id == self.weekly_id

    @property
    def has_open_flags(self) -> bool:
        """Whether it is flagged, and no person has approved it."""
        return bool(self.summary.flags) and self.decision != "approved"

    def is_on_old_data(self, now: datetime) -> bool:
        """Whether it was made after its week had ended, as in a trial on past sales."""
        return self.week + timedelta(7) < self.created_at.date() <= now.date() + timedelta(1)


_HEADER = [column for column in revisions.c if column.name not in ("campaign", "curves")]


def _revision(row: dict[str, Any]) -> Revision:
    settings, summary = PlanSettings.model_validate(row.pop("settings")), row.pop("details")
    return Revision(**row, settings=settings, summary=summary_from_json(summary))


class Revisions(Records):
    def add(
        self,
        plan: Plan,
        *,
        week: date,
        first_day: date,
        weekly_id: str | None,
        validation_id: str,
        model_id: str,
        settings: PlanSettings,
    ) -> str:
        """Store a plan, and return its revision. The same plan always gets the same id.

        Args:
            weekly_id: The weekly plan that this one readjusts; None for a weekly plan.
        """
        rows = PricedOffers(plan.rows.frame.sort_values(["date", "segment"], ignore_index=True))
        values = {
            "week": week,
            "first_day": first_day,
            "model_id": model_id,
            "code_version": version("alloc-lib"),
            "settings": settings.as_json(),
            "details": summary_as_json(plan.summary),
        }
        revision_id = fingerprint(self._campaign, weekly_id, values, rows.frame)
        with self._database.transaction(write=True):
            if self._add_once(
                revisions,
                revision_id,
                weekly_id=weekly_id or revision_id,
                validation_id=validation_id,
                curves=pack_offers(rows),
                expected_units=float(rows.expected_units.sum()),
                expected_spend=float(rows.expected_spend.sum()),
                **values,
            ):
                self._add_rows(plan_rows, rows.frame.assign(revision_id=revision_id))
        return revision_id

    def get(self, revision_id: str) -> Revision:
        return _revision(self._by_id(revisions, revision_id, *_HEADER))

    def of_week(self, week: date) -> list[Revision]:
        query = self._select(revisions, *_HEADER).where(revisions.c.week == week)
        is_daily = revisions.c.id != revisions.c.weekly_id
        order = (revisions.c.first_day, is_daily, revisions.c.created_at)
        return [_revision(row) for row in self._all(query.order_by(*order))]

    def latest_weekly(self) -> Revision | None:
        """The newest weekly plan of the latest week that has any revision."""
        plans = [each for week in self.weeks()[-1:] for each in self.of_week(week)]
        return next((each for each in reversed(plans) if each.is_weekly), None)

    def weeks(self) -> list[date]:
        query = self._select(revisions, revisions.c.week).distinct().order_by(revisions.c.week)
        return [row["week"] for row in self._all(query)]

    def prices(
        self, revision_id: str, day: date | None = None, segment: str | None = None
    ) -> PlanPrices:
        """All of a revision's prices, or those of one day or segment."""
        only = {name: value for name, value in [("date", day), ("segment", segment)] if value}
        rows = self._frame(sa.select(*_PLAN_COLUMNS).filter_by(revision_id=revision_id, **only))
        rows = rows.sort_values(["date", "segment"], ignore_index=True)
        return PlanPrices(rows.assign(revision=revision_id))

    def offers(
        self, revision_id: str, day: date | None = None, segment: str | None = None
    ) -> Offers:
        """The terms and curves behind those prices, in the same order."""
        content = self._by_id(revisions, revision_id, revisions.c.curves)["curves"]
        return unpack_offers(content, segment, day)

    def plan(
        self, revision_id: str, day: date | None = None, segment: str | None = None
    ) -> PricedOffers:
        """The prices together with their offers."""
        prices, offers = (
            self.prices(revision_id, day, segment),
            self.offers(revision_id, day, segment),
        )
        return _priced(offers, prices)

    def shelf(self, revision_id: str, day: date, shelf: str) -> PricedOffers:
        """The rows of one shelf in one period."""
        content = self._by_id(revisions, revision_id, revisions.c.curves)["curves"]
        offers = unpack_offers(content, None, day, shelf)
        query = sa.select(*_PLAN_COLUMNS).filter_by(revision_id=revision_id, date=day)
        if len(offers) <= _MOST_NAMED:
            query = query.where(plan_rows.c.segment.in_(offers.segment.tolist()))
        prices = PlanPrices(self._frame(query).assign(revision=revision_id))
        return _priced(offers, prices[prices.segment.isin(offers.segment.to_numpy(object))])

    def prices_in_force(self, publications: Iterable[Publication]) -> PlanPrices:
        """The prices that these publications put in force."""
        rows = plan_rows.c
        periods = [
            (rows.revision_id == each.revision_id) & (rows.date == each.date)
            for each in publications
        ]
        query = sa.select(*_PLAN_COLUMNS, rows.revision_id.label("revision"))
        prices = self._frame(query.where(sa.or_(sa.false(), *periods)))
        return PlanPrices(prices.sort_values(["date", "segment"], ignore_index=True))

    def offers_in_force(self, publications: Iterable[Publication]) -> Offers:
        days = defaultdict(list)
        for each in publications:
            days[each.revision_id].append(pd.Timestamp(each.date))
        parts = {revision_id: self.offers(revision_id) for revision_id in days}
        return Offers.concat(part[part.date.isin(days[name])] for name, part in parts.items())

    def plan_in_force(self, publications: list[Publication]) -> PricedOffers:
        return _priced(self.offers_in_force(publications), self.prices_in_force(publications))

    def price_of(self, revision_id: str, day: date, segment: str) -> float | None:
        key = {"revision_id": revision_id, "date": day, "segment": segment}
        return (self._first(sa.select(plan_rows.c.price).filter_by(**key)) or {}).get("price")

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


def _priced(offers: Offers, prices: PlanPrices) -> PricedOffers:
    terms = offers.frame.drop(columns=["base_price", "cost"])
    return PricedOffers(prices.frame.merge(terms, on=["date", "segment"], how="left"))
