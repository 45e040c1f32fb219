"""Each product's price in force, day by day, and the lowest in the 30 days before a discount."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date, timedelta

import numpy as np
import pandas as pd

from alloc_lib.domain.demand import Floats
from alloc_lib.domain.offers import LEAST_DEAL
from alloc_lib.domain.segments import is_among, positions_in
from alloc_lib.domain.shelf_prices import PRIOR_DAYS, PricesPaid

_ROUNDING = 1e-6


class PriceCalendar:
    """Tables of day by key. Add the exports first, and then the sales."""

    def __init__(self, keys: pd.Series, first: date, end: date) -> None:
        self.keys, self._first = pd.Index(keys.unique()), first
        shape = ((end - first).days, len(self.keys))
        self._price, self._base = np.full((2, *shape), np.nan)
        self._is_exported_deal, self._is_deal = np.zeros((2, *shape), bool)
        self._is_closed = np.zeros(shape[0], bool)
        self._stated: dict[int, list[tuple[np.ndarray, Floats]]] = defaultdict(list)

    def add_export(self, days: Collection[date], prices: pd.DataFrame) -> None:
        """`prices` has key, price and base_price. Of several for one key, the lowest counts."""
        prices = prices.sort_values("price").drop_duplicates("key")
        column = positions_in(self.keys, prices["key"])
        price, base = prices[["price", "base_price"]].to_numpy(float)[column >= 0].T
        for row in map(self._row, days):
            at = row, column[column >= 0]
            self._price[at], self._base[at] = np.fmin(self._price[at], price), base
            self._is_exported_deal[at] |= price < base

    def add_sales(self, paid: PricesPaid) -> None:
        """Where a price was exported too, the lower of the two counts."""
        row = (paid.day - pd.Timestamp(self._first)).dt.days.to_numpy()
        length, has_sales = paid.days.to_numpy(int), np.zeros_like(self._is_closed)
        for days in np.unique(length):
            rows = row[length == days, None] + np.arange(days)
            fits = (rows[:, 0] >= 0) & (rows[:, -1] < len(has_sales))
            has_sales[rows[fits]] = True
            self._add_rows(paid[length == days][fits], rows[fits])
        self._is_closed = ~has_sales & np.logical_or.accumulate(has_sales[::-1])[::-1]

    def add_stated(self, stated: pd.DataFrame) -> None:
        """The date, key and prior_price of discounts that were exported earlier."""
        stated = stated[is_among(stated["key"], self.keys)]
        for day, rows in stated.groupby((stated["date"] - pd.Timestamp(self._first)).dt.days):
            lowest = rows.groupby("key")["prior_price"].min()
            at = self.keys.get_indexer(lowest.index)
            self._stated[day].append((at, lowest.to_numpy()))

    def prior_prices(self, reviewed_from: date) -> Iterator[tuple[date, Floats]]:
        """For each day, the prior price of every key that is on deal. The array is reused.

        A running discount keeps the figure stated for it. Only if it began on or after
        `reviewed_from` can sales that came late still lower that.
        """
        is_blank = np.isnan(self._price)
        price = np.where(is_blank, pd.DataFrame(self._base).ffill(), self._price)
        trades_on = [~is_blank[weekday::7].all(axis=0) for weekday in range(7)]
        is_running, is_recent, was_regular = np.zeros((3, len(self.keys)), bool)
        figure = np.full(len(self.keys), np.nan)
        for row, is_ours in enumerate(self._is_exported_deal):
            is_deal = is_ours | self._is_deal[row]
            # A shop's deal with no known beginning is its ordinary price.
            begins = is_deal & ~is_running & (is_ours | (was_regular & (row >= PRIOR_DAYS)))
            before = price[max(0, row - PRIOR_DAYS) : row, begins]
            figure[begins] = np.fmin.reduce(before, initial=np.nan)
            is_recent[begins] = was_regular[begins] & (row >= self._row(reviewed_from))
            for at, stated in self._stated[row]:
                figure[at] = np.where(is_recent[at], np.fmin(stated, figure[at]), stated)
            # A day on which the product cannot be bought does not end its discount.
            is_shut = is_blank[row] & (self._is_closed[row] | ~trades_on[row % 7])
            is_running = np.where(is_shut, is_running, is_deal & (is_running | begins))
            was_regular = np.where(is_shut, was_regular, ~is_deal & ~np.isnan(price[row]))
            yield self._first + timedelta(row), figure

    def _add_rows(self, paid: PricesPaid, rows: np.ndarray) -> None:
        """`rows` has the days of each sale, which are equally many."""
        column = positions_in(self.keys, paid.key)
        at, paid = (rows[column >= 0], column[column >= 0, None]), paid[column >= 0]
        price, base = paid.price.to_numpy()[:, None], paid.base_price.to_numpy()[:, None]
        exported = self._price[at]
        if rows.shape[1] > 1:
            # A week's mean that the exported prices explain is not the price of its other days.
            is_explained = price >= np.fmin.reduce(exported, axis=1, keepdims=True) - _ROUNDING
            price = np.where(is_explained, np.where(np.isnan(exported), base, np.nan), price)
        self._price[at], self._base[at] = np.fmin(exported, price), base
        self._is_deal[at] = price < (1 - LEAST_DEAL) * base

    def _row(self, day: date) -> int:
        return (day - self._first).days
