"""Which revision is in force in each period, and on which of its days it is exported."""

from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby

import pandas as pd
import sqlalchemy as sa

from alloc_lib.domain.offers import Offers
from alloc_lib.domain.sales import PublishedPrices
from alloc_lib.store.records import Records
from alloc_lib.store.tables import plan_rows, publications, revisions, spans, withdrawn_prices


@dataclass(frozen=True)
class Span:
    """A run of days that share one row of the export."""

    first_day: date
    last_day: date
    withdrawn: bool

    @property
    def days(self) -> list[date]:
        return [
            self.first_day + timedelta(n) for n in range((self.last_day - self.first_day).days + 1)
        ]


@dataclass(frozen=True)
class ExportedDays:
    """The days of a period that the export has rows for."""

    live: frozenset[date] = frozenset()
    """At the revision's prices."""
    withdrawn: frozenset[date] = frozenset()
    """At base price, to undo the discounts of an earlier export."""

    @property
    def all(self) -> frozenset[date]:
        return self.live | self.withdrawn

    def spans(self) -> list[Span]:
        def run_of(numbered: tuple[int, date]) -> tuple[date, bool]:
            return numbered[1] - timedelta(numbered[0]), numbered[1] in self.withdrawn

        runs = groupby(enumerate(sorted(self.all)), run_of)
        days = [[day for _, day in run] for _, run in runs]
        return [Span(run[0], run[-1], run[0] in self.withdrawn) for run in days]


@dataclass(frozen=True)
class Publication:
    revision_id: str
    weekly_id: str
    first_day: date
    date: date
    before_sales: bool
    """Published while the period still had days with no sales: live, or in shadow mode."""
    days: ExportedDays = ExportedDays()

    @property
    def live(self) -> bool:
        return bool(self.days.all)

    @property
    def is_readjustment(self) -> bool:
        return self.revision_id != self.weekly_id


InForce = dict[date, Publication]


class Publications(Records):
    def in_force(self, first: date = date.min, end: date = date.max) -> InForce:
        """By period, in date order, from `first` up to but not including `end`."""
        ours = publications.c
        query = (
            self._select(publications, ours.date, ours.revision_id, ours.before_sales)
            .add_columns(revisions.c.weekly_id, revisions.c.first_day)
            .add_columns(spans.c.first_day.label("since"), spans.c.last_day, spans.c.withdrawn)
            .select_from(publications.join(revisions).outerjoin(spans))
            .where(ours.in_force, ours.date >= first, ours.date < end)
            .order_by(ours.date)
        )
        found = {}
        for period, group in groupby(self._all(query), lambda row: row["date"]):
            rows = list(group)
            runs = [Span(r.pop("since"), r.pop("last_day"), r.pop("withdrawn")) for r in rows]
            live, withdrawn = (
                frozenset(day for run in runs if run.withdrawn is kind for day in run.days)
                for kind in (False, True)
            )
            found[period] = Publication(**rows[0], days=ExportedDays(live, withdrawn))
        return found

    def add(self, publication: Publication, period_days: int, source: str) -> None:
        """Put a revision in force. The rows that it supersedes stay, as the trail."""
        period = {"campaign": self._campaign, "date": publication.date}
        with self._database.transaction(write=True) as connection:
            connection.execute(publications.update().filter_by(**period).values(in_force=False))
            added = publications.insert().values(
                **period,
                revision_id=publication.revision_id,
                live=publication.live,
                before_sales=publication.before_sales,
                in_force=True,
                source=source,
            )
            publication_id = connection.scalar(added.returning(publications.c.id))
            for span in publication.days.spans():
                row = {"publication_id": publication_id, "share": len(span.days) / period_days}
                connection.execute(spans.insert(), row | vars(span))

    def withdrawn_prices(self, publication: Publication) -> pd.Series:
        """By segment, the base prices for its withdrawn days that differ from its revision's."""
        rows = withdrawn_prices.c
        query = sa.select(rows.segment, rows.base_price)
        query = query.filter_by(revision_id=publication.revision_id, date=publication.date)
        return self._frame(query).set_index("segment")["base_price"]

    def set_withdrawn_prices(self, publication: Publication, prices: Offers) -> None:
        period = {"revision_id": publication.revision_id, "date": publication.date}
        with self._database.transaction(write=True) as connection:
            connection.execute(withdrawn_prices.delete().filter_by(**period))
            self._add_rows(
                withdrawn_prices, prices.frame.assign(revision_id=publication.revision_id)
            )

    def retire_all(self) -> None:
        with self._database.transaction(write=True) as connection:
            ours = publications.update().filter_by(campaign=self._campaign)
            connection.execute(ours.values(in_force=False, before_sales=False))

    def was_published(self, revision_id: str) -> bool:
        query = self._select(publications, publications.c.id)
        return bool(self._first(query.where(publications.c.revision_id == revision_id)))

    def latest_run(self) -> date | None:
        """The latest day for which a run has published."""
        query = self._select(publications, revisions.c.first_day).join_from(publications, revisions)
        return (self._first(query.order_by(revisions.c.first_day.desc())) or {}).get("first_day")

    def source(self) -> str | None:
        """The sales source that the latest live prices were published on, if that is on record."""
        ours = publications.c
        query = self._select(publications, ours.source).where(ours.live).order_by(ours.id.desc())
        return (self._first(query) or {}).get("source")

    def other_live_campaigns(self, first: date) -> list[str]:
        """The other campaigns in the store that have live prices for a period from `first` on."""
        ours = publications.c
        query = sa.select(ours.campaign).distinct().order_by(ours.campaign)
        query = query.where(ours.campaign != self._campaign, ours.live, ours.date >= first)
        return [row["campaign"] for row in self._all(query)]

    def priced(self, first: date = date.min, end: date = date.max) -> PublishedPrices:
        """Each period's last prices from before its sales were known, even if since replayed."""
        query = self._prices(first, end).where(publications.c.id.in_(self._last_ahead()))
        return PublishedPrices(self._frame(query))

    def superseded(self, first: date = date.min) -> PublishedPrices:
        """The discounts and premiums that were exported and then replaced. A shop may hold them."""
        ours, rows = publications.c, plan_rows.c
        query = self._prices(first, date.max).distinct()
        query = query.where(ours.live, ~ours.in_force, rows.price != rows.base_price)
        return PublishedPrices(self._frame(query))

    def _last_ahead(self) -> sa.Select:
        ours = publications.c
        last = self._select(publications, sa.func.max(ours.id)).where(ours.before_sales)
        return last.group_by(ours.date).correlate(None)

    def _prices(self, first: date, end: date) -> sa.Select:
        ours, rows = publications.c, plan_rows.c
        same_period = (rows.revision_id == ours.revision_id) & (rows.date == ours.date)
        return (
            self._select(publications, rows.date, rows.segment, rows.base_price, rows.price)
            .add_columns(ours.live)
            .join_from(publications, plan_rows, same_period)
            .where(ours.date >= first, ours.date < end)
        )
