"""The public data sets and the simulated market, as the experiment's histories."""

from datetime import date, timedelta
from pathlib import Path

import pandas as pd

from alloc_lib.simulation.cinemas import SimulatedMarket

NO_PRICES = pd.DataFrame(columns=["date", "segment", "price"])


def breakfast(folder: Path) -> pd.DataFrame:
    """Stores by weeks. The discount is the retailer's markdown, over sales at base price."""
    rows = pd.read_csv(folder / "breakfast" / "transactions.csv.gz", parse_dates=["WEEK_END_DATE"])
    priced = rows["UNITS"].where((rows["PRICE"] > 0) & (rows["BASE_PRICE"] > 0))
    rows = rows.assign(paid=priced * rows["PRICE"], full=priced * rows["BASE_PRICE"])
    weeks = rows.groupby(["STORE_NUM", "WEEK_END_DATE"])[["UNITS", "paid", "full"]].sum()
    history = pd.DataFrame({"units": weeks["UNITS"], "discount": 1 - weeks["paid"] / weeks["full"]})
    return history.rename_axis(["unit", "date"]).reset_index()


def cinema(folder: Path) -> pd.DataFrame:
    """Cinemas by days, without the source's exact duplicates."""
    rows = pd.read_csv(folder / "cinema" / "cinema.csv.gz", parse_dates=["date"]).drop_duplicates()
    tickets = rows.groupby(["cinema_code", "date"])["tickets_sold"].sum()
    return tickets.rename("units").rename_axis(["unit", "date"]).reset_index()


def simulated(cinemas: int, days: int, seed: int) -> tuple[SimulatedMarket, pd.DataFrame]:
    """A simulated market, and its history under its own promotions."""
    start = date(2024, 1, 1)
    market = SimulatedMarket(cinemas, start, -(-days // 7), seed)
    return market, as_history(market.sales(start + timedelta(days), NO_PRICES))


def as_history(sales: pd.DataFrame) -> pd.DataFrame:
    history = sales.rename(columns={"cinema": "unit", "tickets": "units"})
    history["discount"] = 1 - sales["price"] / sales["base_price"]
    return history[["unit", "date", "units", "discount", "city"]]


def cities(history: pd.DataFrame) -> pd.DataFrame:
    return history.groupby("unit")[["city"]].first()
