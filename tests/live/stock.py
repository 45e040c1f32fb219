"""The test's own tally of capacities and prior prices, from the export files and the true shop."""

import csv
from datetime import date, timedelta
from itertools import takewhile

from tests.live.world import DAY, days_from, week_of


class Stock:
    """It outlives a campaign, since a successor's prior prices look back on its prices."""

    def __init__(self, folder, world, counts):
        self.folder, self.world, self.counts = folder, world, counts
        self.rows = {}
        """By campaign, first day and key: the export's row as it was last seen."""
        self.listed = {}
        """By revision: each key's daily capacity when it was first exported."""
        self.known_until = {}
        """By day: how far the feed had come when that day was first exported."""

    def change(self, operation, key, daily):
        """The shop can sell `daily` units a day from now on, and says so in the price list."""
        self.world.capacities[key] = daily
        days = operation.campaign.period_days
        lines = [
            f"{store},{product},{days * most if most else ''}\n"
            for (store, product), most in self.world.capacities.items()
        ]
        (self.folder / "stock.csv").write_text("".join(["store,product,stock\n", *lines]))
        operation.edit(data={"capacity": "stock"}, prices={"price_list": "stock.csv"})

    def check(self, operation):
        before, self.rows = self.rows, self._read()
        for revision in operation.store.revisions.of_week(week_of(operation.priced_day)):
            self.listed.setdefault(revision.id, dict(self.world.capacities))
        self.exported = {}
        for (_, first, key), row in self.rows.items():
            for day in _days_of(first, row):
                self.known_until.setdefault(day, self.world.whole_until)
                price = float(row["price"]), float(row["base_price"])
                self.exported[key, day] = min(price, self.exported.get((key, day), price))
        self.sold = {(s.store, s.product, s.day): s for s in self.world.feed() if s.price}
        self.open_days = {s.day for s in self.world.sales}
        for place, row in self.rows.items():
            if row != (old := before.get(place)):
                _, first, key = place
                if old and first in self.open_days and first + self._span <= self.world.whole_until:
                    assert row["prior_price"] == old["prior_price"], f"{place} is sold"
                else:
                    self._check_prior_price(operation.campaign, first, key, row)
                self._check_capacity(operation, first, key, row)

    @property
    def _span(self):
        return timedelta(7 if self.world.weekly_rows else 1)

    def _read(self):
        return {
            (path.parent.name, date.fromisoformat(row["date"]), (row["store"], row["product"])): row
            for path in (self.folder / "home" / "exports").glob("*/*.csv")
            for row in csv.DictReader(path.read_text().splitlines())
        }

    def _check_capacity(self, operation, first, key, row):
        if not (daily := self.listed.get(row["revision"], {}).get(key)):
            return
        fill = float(row["expected_units"]) / (daily * len(_days_of(first, row)))
        assert fill <= 1 + 1e-9, (key, row)
        self.counts["rows forecast at capacity"] += fill > 0.999
        if float(row["cost"]) > 0:
            settings = operation.store.revisions.get(row["revision"]).settings
            assert fill <= 0.8 + 1e-4 or settings.prices.pin, (key, row)
            self.counts["discounts within a capacity"] += 1

    def _check_prior_price(self, campaign, first, key, row):
        """It is the true figure, on the sales known at some time since the discount's plan."""
        if float(row["cost"]) <= 0:
            assert row["prior_price"] == "", (key, row)
            return
        earlier = (first - n * DAY for n in range(999))
        ours = [first, *takewhile(lambda day: self._is_exported_deal(key, day), earlier)][-1]
        oldest = min(campaign.cutoff(week_of(ours)), self.known_until.get(week_of(ours), ours))
        cuts = days_from(oldest, (min(ours, self.world.today) - oldest).days + 1)
        true = {self._lowest_before(key, first, cut) for cut in cuts}
        assert any(abs(float(row["prior_price"]) - each) < 0.0051 for each in true), (row, true)
        self.counts["prior prices"] += 1
        self.counts["prior prices with one right answer"] += len(true) == 1
        self.counts["prior prices under the base price"] += max(true) < float(row["base_price"])

    def _is_exported_deal(self, key, day):
        price, base = self.exported.get((key, day), (0, 0))
        return price < base

    def _lowest_before(self, key, day, cut):
        began = day
        while True:
            day -= DAY
            is_shut = day < cut and day not in self.open_days and not self.world.weekly_rows
            if self._in_force(key, day, cut)[1]:
                began = day
            elif not is_shut or (key, day) in self.exported:
                break
        return min(self._in_force(key, began - n * DAY, cut)[0] for n in range(1, 31))

    def _in_force(self, key, day, cut):
        """The day's price and whether it is a deal, if only the sales before `cut` are known."""
        dated = week_of(day) if self.world.weekly_rows else day
        sale = self.sold.get((*key, dated)) if dated + self._span <= cut else None
        ours = [self.exported.get((key, each)) for each in days_from(dated, self._span.days)]
        price, base = self.exported.get((key, day), (None, None))
        if sale is None and price is None:
            return self._last_regular(key, day, cut), False
        if sale is None:
            return price, price < base
        if self.world.weekly_rows and any(ours) and sale.price >= min(filter(None, ours))[0] - 1e-6:
            return (price, price < base) if price else (sale.regular, False)
        is_deal = sale.price < 0.98 * sale.regular or self._is_exported_deal(key, day)
        return min(sale.price, price or sale.price), is_deal

    def _last_regular(self, key, day, cut):
        while True:
            day -= DAY
            if day + self._span <= cut and (sale := self.sold.get((*key, day))):
                return sale.regular
            if (key, day) in self.exported:
                return self.exported[key, day][1]


def _days_of(first, row):
    return days_from(first, (date.fromisoformat(row["last_date"]) - first).days + 1)
