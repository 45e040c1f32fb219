"""A simulated grocery chain with zones, brands and holidays, which charges what we publish."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from alloc_lib.errors import DataError
from alloc_lib.simulation.grocers import past
from alloc_lib.simulation.grocers.calibration import WEEKS_TO_FADE
from alloc_lib.simulation.grocers.forms import Floats
from alloc_lib.simulation.grocers.grocer import Grocer, simulate_grocer

_CATEGORIES = ("cereal", "coffee", "snacks")
_BRANDS, _PRODUCTS = ("A", "B"), 8
_ZONE_SURCHARGES = {"north": 0.0, "south": 0.3}
_THANKSGIVING_RUSH, _CHRISTMAS_RUSH = 1.4, 1.5
_DAYS = 7


class GroceryChain:
    """For its first `weeks` it runs its own deals, zone by zone; then it charges what we say.

    Our prices come as a table with `date` (a day), `price`, and any columns of `items`.
    """

    def __init__(self, stores: int, start: date, weeks: int, seed: int) -> None:
        self.start, self.promotions_end = start, start + timedelta(weeks=weeks)
        plain = simulate_grocer("pantry", seed, stores, len(_CATEGORIES), _PRODUCTS, max(weeks, 2))
        self.items = _items(stores)
        assortment = plain.form.assortment
        surcharge = self.items["zone"].map(_ZONE_SURCHARGES).to_numpy(float)
        base_price = (assortment.base_price + surcharge.reshape(-1, _PRODUCTS)).round(2)
        rush = [_rush(start + timedelta(weeks=week)) for week in range(len(plain.levels))]
        grocer = replace(
            plain,
            form=replace(plain.form, assortment=replace(assortment, base_price=base_price)),
            levels=plain.levels * np.reshape(rush, (-1, 1, 1)),
            memory=plain.form.rested,
            traded=(),
        )
        for discounts in _zone_deals(weeks, stores, seed):
            grocer = grocer.trade(discounts)
        self._opening = grocer

    def sales(self, end: date, ours: pd.DataFrame, since: date | None = None) -> pd.DataFrame:
        """Those of the whole weeks before `end`, each dated by its first day."""
        traded = self._trade(self._discounts(end, ours))[-1].traded
        weeks = pd.date_range(self.start, periods=len(traded), freq="7D")
        sales = pd.concat(traded)[["units", "price", "base_price"]].join(self.items)
        sales.insert(0, "date", weeks.repeat(len(self.items)))
        last_day = sales["date"] + pd.Timedelta(days=_DAYS - 1)
        is_asked = last_day.between(pd.Timestamp(since or self.start), pd.Timestamp(end), "left")
        return sales[is_asked].reset_index(drop=True)

    def true_gains(self, end: date, ours: pd.DataFrame) -> dict[date, tuple[float, float]]:
        """The gross and net units that each of our weeks' discounts add. Never for a model."""
        discounts = self._discounts(end, ours)
        grocers, gains = self._trade(discounts), {}
        for week in range(len(discounts)):
            with_and_without = np.zeros((2, 1 + WEEKS_TO_FADE, len(self.items)))
            with_and_without[0, 0] = discounts[week]
            change = np.subtract(*grocers[week].expected_units(with_and_without))
            gross = change[0, discounts[week] > 0].sum()
            gains[self.promotions_end + timedelta(weeks=week)] = float(gross), float(change.sum())
        return gains

    def _trade(self, discounts: Floats) -> list[Grocer]:
        """The grocer before each of our weeks, and after the last."""
        grocers = [self._opening]
        for week in discounts:
            grocers.append(grocers[-1].trade(week))
        return grocers

    def _discounts(self, end: date, ours: pd.DataFrame) -> Floats:
        """By item, in our weeks. A week whose price changes has the mean of its days'."""
        last = self.start + timedelta(weeks=len(self._opening.levels) - WEEKS_TO_FADE)
        if end > last:
            raise DataError(
                f"The simulated grocer trades only until {last}. "
                "Plan an earlier week, or give [data] simulation a later start."
            )
        weeks = max((end - self.promotions_end).days // _DAYS, 0)
        daily = np.zeros((weeks * _DAYS, len(self.items)))
        if len(ours):
            priced = ours.merge(self.items.reset_index(names="item"))
            priced["day"] = (priced["date"] - pd.Timestamp(self.promotions_end)).dt.days
            priced = priced[priced["day"].between(0, len(daily) - 1)]
            base_price = self._opening.base_price[priced["item"]]
            daily[priced["day"], priced["item"]] = 1 - priced["price"] / base_price
        return daily.reshape(weeks, _DAYS, len(self.items)).mean(axis=1)


def _items(stores: int) -> pd.DataFrame:
    """In the order of a `Grocer`'s segments."""
    zones = list(_ZONE_SURCHARGES)
    rows = [
        {
            "store": f"S{store + 1:03d}",
            "zone": zones[store % len(zones)],
            "category": category,
            "brand": (brand := f"{category} {_BRANDS[product * len(_BRANDS) // _PRODUCTS]}"),
            "product": f"{brand}{product + 1}",
        }
        for store in range(stores)
        for category in _CATEGORIES
        for product in range(_PRODUCTS)
    ]
    return pd.DataFrame(rows, dtype="str")


def _zone_deals(weeks: int, stores: int, seed: int) -> Floats:
    random = np.random.default_rng([seed, 2])
    shape = (weeks, len(_ZONE_SURCHARGES), len(_CATEGORIES), _PRODUCTS)
    deals = past.retailers_deals(shape, past.category_demand(shape, random), random)
    return deals[:, np.arange(stores) % len(_ZONE_SURCHARGES)].reshape(weeks, -1)


def _rush(week: date) -> float:
    """The factor on demand in the weeks of Thanksgiving and of Christmas Eve."""
    for day in (week + timedelta(step) for step in range(_DAYS)):
        if day.month == 11 and 22 <= day.day <= 28 and day.weekday() == 3:
            return _THANKSGIVING_RUSH
        if (day.month, day.day) == (12, 24):
            return _CHRISTMAS_RUSH
    return 1.0
