"""A simulated shop that loads exported prices, trades day by day, and sends an untidy feed.

It knows nothing of the library: it reads the export files, and writes the sales file.
"""

import csv
import math
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from itertools import groupby

import numpy as np

START = date(2025, 1, 6)
CITY = {"s1": "Leeds", "s2": "Leeds", "s3": "York", "s4": "York"}
PRODUCTS = {"tea": 3.29, "jam": 5.29, "oil": 7.29, "gin": 9.29}
UNIT_COST = {product: round(0.55 * price, 2) for product, price in PRODUCTS.items()}
ELASTICITY = {"tea": 1.4, "jam": 2.0, "oil": 2.6, "gin": 3.2}
DAY = timedelta(1)


def week_of(day):
    return day - timedelta(day.weekday())


def days_from(first, count):
    return [first + timedelta(step) for step in range(count)]


@dataclass(frozen=True)
class Sale:
    day: date
    store: str
    product: str
    units: int
    price: float
    regular: float
    """The truth, which the feed may not show."""
    shown_base: float


@dataclass(frozen=True)
class Price:
    base: float
    price: float
    revision: str
    expected_spend: float = field(compare=False)
    """On one day."""


def read_exports(folder, first=date.min):
    """{day: {(store, product): Price}}, from one campaign's files for the weeks from `first`."""
    prices = {}
    for path in folder.glob("*.csv"):
        if date.fromisoformat(path.stem) >= first:
            for row in csv.DictReader(path.read_text().splitlines()):
                start, last = (date.fromisoformat(row[name]) for name in ("date", "last_date"))
                days = days_from(start, (last - start).days + 1)
                spend = float(row["expected_spend"]) / len(days)
                price = Price(float(row["base_price"]), float(row["price"]), row["revision"], spend)
                for day in days:
                    key = (row["store"], row["product"])
                    assert key not in prices.setdefault(day, {}), f"{key} is priced twice on {day}"
                    prices[day][key] = price
    return prices


class World:
    def __init__(self, sales_file, *, seed, weekly_rows, echoes, lag, has_shelves=False):
        self.sales_file, self.weekly_rows, self.echoes, self.lag = (
            sales_file,
            weekly_rows,
            echoes,
            lag,
        )
        self.rivalry, self.wear = (0.8, 0.6) if has_shelves else (0.0, 0.0)
        self.depths, self.capacities = {}, {}
        self.random = np.random.default_rng(seed)
        self.regular = dict(PRODUCTS)
        self.regulars = {product: [(date.min, price)] for product, price in PRODUCTS.items()}
        self.sales, self.pre_orders, self.delisted = [], [], set()
        self.closed, self.gifts, self.own_deals = set(), set(), set()
        self.unshown, self.demand, self.usual_from = set(), 1.0, date.min
        self.held_from = self.held_until = date.min
        self.held_stores, self.restocked_on = set(), {}
        self.today = START - timedelta(weeks=27 if has_shelves else 9)
        while self.today < START:
            self._trade_with_deals()

    def _trade_with_deals(self):
        """The past: each product is on deal one week in three."""
        number = self.today.toordinal() // 7 - (self.today.weekday() == 6)
        shelves = {store: {} for store in CITY}
        for turn, (store, product) in enumerate((s, p) for s in CITY for p in PRODUCTS):
            # On shelves each keeps its own time, so that rivals' deals and past ones differ.
            place = number + turn + (self.rivalry > 0) * (number // 4 * turn**2 % 7)
            depth = [0, 0, 0.3, 0, 0, 0.15, 0, 0, 0.25][place % 9]
            regular = self.regular[product]
            shelves[store][product] = round(regular * (1 - depth), 2), regular
        for store, shelf in shelves.items():
            self._sell(store, shelf)
        self.today += DAY

    def trade(self, exported):
        """Sell today, at `exported` prices where there are any, and go on to tomorrow."""
        if self.today not in self.closed:
            for store in CITY:
                on_sale = sorted(PRODUCTS.keys() - self.delisted)
                self._sell(store, {p: self._shelf(p, exported.get((store, p))) for p in on_sale})
            if self.today in self.gifts:
                self.sales.append(replace(self.sales[-1], units=25, price=0.0))
            if not self.weekly_rows or self.today.weekday() == 6:
                self.unshown &= self.delisted
        self.today += DAY

    def _shelf(self, product, ours):
        """The price charged, and the base price that the feed gives."""
        regular = self.regular[product]
        if product in self.unshown:  # the shop's own change overrides our price at first
            return regular, regular
        if ours is None:
            return round(regular * (0.8 if self.today in self.own_deals else 1), 2), regular
        if ours.price > regular != ours.base:  # it never charges a "discount" above its own price
            return regular, regular
        return ours.price, ours.price if self.echoes else regular

    def _sell(self, store, shelf):
        """A discount takes from the store's other products, and from the same day next week."""
        depths = {name: 1 - price / self.regular[name] for name, (price, _) in shelf.items()}
        for product, (price, shown_base) in shelf.items():
            self.depths[store, product, self.today] = depths[product]
            rivals = (sum(depths.values()) - depths[product]) / (len(PRODUCTS) - 1)
            before = self.depths.get((store, product, self.today - 7 * DAY), 0.0)
            kept = math.exp(-self.rivalry * rivals - self.wear * before)
            self._sell_one(store, product, price, shown_base, kept)

    def _sell_one(self, store, product, price, shown_base, kept):
        usual = (50 + 10 * int(store[1])) * (1.4 if self.today.weekday() > 4 else 1)
        surprise = self.demand if self.today < self.usual_from else 1.0
        mean = usual * surprise * kept * (price / PRODUCTS[product]) ** -ELASTICITY[product]
        units = 1 + int(self.random.poisson(mean))
        units = 1 if self.today < self.restocked_on.get((store, product), date.min) else units
        units = min(units, self.capacities.get((store, product)) or units)
        sale = Sale(self.today, store, product, units, price, self.regular[product], shown_base)
        self.sales.append(sale)

    def change_price(self, product, price):
        self.regular[product] = price
        self.regulars[product].append((self.today, price))
        self.unshown.add(product)

    def regulars_since(self, product, day):
        """Every regular price that the product has had from `day` on."""
        changes = self.regulars[product]
        return {[p for d, p in changes if d <= day][-1], *(p for d, p in changes if d > day)}

    def restate(self, day, factor):
        self.sales = [
            replace(sale, units=max(1, round(sale.units * factor))) if sale.day == day else sale
            for sale in self.sales
        ]

    def hold_back(self, stores, days):
        """These stores' next sales come only after `days`."""
        self.held_stores, self.held_until = stores, self.today + timedelta(days)
        self.held_from = self._due_until() if not self.weekly_rows else week_of(self._due_until())

    @property
    def is_late(self):
        return self.today < self.held_until

    def _due_until(self):
        until = self.today - timedelta(self.lag)
        return week_of(until) if self.weekly_rows else until

    @property
    def whole_until(self):
        """Every store's sales are in the feed for the days before this."""
        return self.held_from if self.is_late else self._due_until()

    def feed(self):
        """The rows of the sales file."""
        until = self._due_until()
        held = self.held_stores if self.is_late else ()
        rows = [
            sale
            for sale in self.sales
            if sale.day < (self.held_from if sale.store in held else until)
        ]
        rows = _by_week(rows) if self.weekly_rows else rows
        return rows + [sale for sale in self.pre_orders if sale.day > self.today]

    def send_feed(self):
        rows = self.feed()
        lines = ["date,store,product,city,units,price,base_price,unit_cost"]
        lines += (
            f"{r.day},{r.store},{r.product},{CITY[r.store]},{r.units},{r.price},{r.shown_base},"
            f"{UNIT_COST[r.product]}"
            for r in rows
        )
        self.sales_file.write_text("\n".join(lines) + "\n")
        return rows


def _by_week(sales):
    def place(sale):
        return week_of(sale.day), sale.store, sale.product, sale.price == 0

    rows = []
    for (week, store, product, _), group in groupby(sorted(sales, key=place), place):
        group = list(group)
        units = sum(sale.units for sale in group)
        means = (
            round(sum(getattr(sale, name) * sale.units for sale in group) / units, 9)
            for name in ("price", "regular", "shown_base")
        )
        rows.append(Sale(week, store, product, units, *means))
    return rows
