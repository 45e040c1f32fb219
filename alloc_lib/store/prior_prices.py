"""The prior price that each exported discount was given."""

from datetime import date

import sqlalchemy as sa

from alloc_lib.domain.shelf_prices import PriorPrices
from alloc_lib.store.records import Records
from alloc_lib.store.tables import prior_prices


class StatedPriorPrices(Records):
    def between(self, first: date, end: date) -> PriorPrices:
        """From `first` up to but not including `end`, in order."""
        rows = prior_prices.c
        query = self._select(prior_prices, rows.date, rows.segment, rows.prior_price)
        found = self._frame(query.where(self._within(first, end)))
        return PriorPrices(found.sort_values(["date", "segment"], ignore_index=True))

    def replace(self, first: date, end: date, figures: PriorPrices) -> None:
        with self._database.transaction(write=True) as connection:
            ours = prior_prices.delete().filter_by(campaign=self._campaign)
            connection.execute(ours.where(self._within(first, end)))
            self._add_rows(prior_prices, figures.frame.assign(campaign=self._campaign))

    def _within(self, first: date, end: date) -> sa.ColumnElement[bool]:
        return (prior_prices.c.date >= first) & (prior_prices.c.date < end)
