"""A small simulated shop for tests: a sales file, a campaign file, and a known truth."""

import json
from datetime import date, timedelta

import numpy as np
import pandas as pd

from alloc_lib import environment
from alloc_lib.campaign import load_campaign
from alloc_lib.store import Store

START = date(2024, 10, 7)
WEEK = date(2024, 12, 30)
"""The first week with no sales. It spans the turn of the year."""
CITIES = ("Leeds", "York")


def days(count):
    return timedelta(days=count)


def toml(document):
    def spelled(value):
        if isinstance(value, dict):
            return (
                "{"
                + ", ".join(f"{json.dumps(str(k))} = {spelled(v)}" for k, v in value.items())
                + "}"
            )
        if isinstance(value, list):
            return "[" + ", ".join(map(spelled, value)) + "]"
        return value.isoformat() if isinstance(value, date) else json.dumps(value)

    def lines(table):
        return [f"{key} = {spelled(value)}" for key, value in table.items() if value is not None]

    tables = {key: value for key, value in document.items() if isinstance(value, dict)}
    text = lines({key: value for key, value in document.items() if key not in tables})
    for name, table in tables.items():
        text += [f"[{name}]", *lines(table)]
    return "\n".join(text) + "\n"


class Shop:
    def __init__(self, folder, grain, stores=6, products=4, weeks=12, name="shop"):
        self.folder, self.step = folder, 7 if grain == "week" else 1
        self.file, self.sales_file = folder / f"{name}.toml", folder / f"{name}.csv"
        self._stores = {}
        self.segments = pd.DataFrame(
            {
                "store": f"{store:03d}",
                "product": f"P{product}",
                "city": CITIES[store % 2],
                "base_price": round(3.29 + 2 * product, 2),
                "unit_cost": round(0.55 * (3.29 + 2 * product), 2),
                "demand": 80.0 + 10 * store,
                "elasticity": 1.0 + 0.8 * product + 0.6 * (store % 2),
            }
            for store in range(stores)
            for product in range(products)
        )
        self.document = {
            "name": name,
            "data": {
                "path": self.sales_file.name,
                "grain": grain,
                "date": "date",
                "segment": ["store", "product"],
                "units": "units",
                "price": "price",
                "base_price": "base_price",
                "context": ["city"],
            },
            "budget": {"weekly": 1500 if grain == "week" else 3500},
            "prices": {"max_discount": 0.3, "endings": [0.49, 0.99]},
            "model": {"kind": "logit"},
        }
        first = WEEK - days(7 * weeks)
        periods = [first + days(step) for step in range(0, 7 * weeks, self.step)]
        self.save(self._sales(periods))
        self.configure()

    @property
    def store(self):
        """Opened anew only when a test points elsewhere."""
        place = (self.document["name"], environment.home(), environment.database_url())
        if place not in self._stores:
            self._stores[place] = Store(self.document["name"])
        return self._stores[place]

    def configure(self, **changes):
        """Tables are merged into the campaign file, and None takes a key out."""
        for key, value in changes.items():
            merges = isinstance(value, dict) and self.document.get(key)
            self.document[key] = self.document[key] | value if merges else value
        self.file.write_text(toml(self.document))
        self.campaign = load_campaign(self.file)
        return self.campaign

    def save(self, rows):
        self.rows = rows.reset_index(drop=True)
        self.rows.to_csv(self.sales_file, index=False)

    def trade(self, day, price=None, demand=1.0):
        """One period's sales: at `price`, or under the shop's own random promotions."""
        return self._sales([day], price, demand)

    def add_peak_last_year(self, demand=4.0):
        """Extend the sales to over a year back, with a peak in the week that is like `WEEK`."""
        peak = WEEK - days(364)
        end = (date.fromisoformat(self.rows["date"].min()) - peak).days
        periods = [peak + days(step) for step in range(-35, end, self.step)]
        then = [self.trade(day, demand=demand ** (0 <= (day - peak).days < 7)) for day in periods]
        self.save(pd.concat([*then, self.rows]))

    def _sales(self, periods, price=None, demand=1.0):
        rows = self.segments
        base, usual, elasticity = rows[["base_price", "demand", "elasticity"]].to_numpy().T
        prices, units = [], []
        for day in periods:
            random = np.random.default_rng(day.toordinal())
            off = random.choice([0, 0, 0, 0.1, 0.2, 0.3], len(rows))
            prices.append((base * (1 - off)).round(2) if price is None else np.asarray(price))
            units.append(random.poisson(demand * usual * (prices[-1] / base) ** -elasticity))
        sold = rows.drop(columns=["demand", "elasticity"]).loc[np.tile(rows.index, len(periods))]
        return sold.assign(
            date=np.repeat([day.isoformat() for day in periods], len(rows)),
            price=np.concatenate(prices),
            units=np.concatenate(units),
        )

    def sell(self, day, demand=1.0):
        """Charge the exported prices for a period, add its sales to the file, and return them."""
        prices = self.exported(day).query("date == @day.isoformat()")
        keys = ["store", "product"]
        price = self.segments[keys].merge(prices, how="left", on=keys)["price"]
        sold = self.trade(day, price.fillna(self.segments["base_price"]), demand)
        self.save(pd.concat([self.rows, sold]))
        return sold

    def export_file(self, day=WEEK):
        return (
            self.folder
            / "home"
            / "exports"
            / self.campaign.name
            / f"{self.campaign.week_of(day)}.csv"
        )

    def exported(self, day=WEEK):
        return pd.read_csv(self.export_file(day), dtype={"store": str, "revision": str})


def markdown(sold):
    return float(((sold["base_price"] - sold["price"]) * sold["units"]).sum())
