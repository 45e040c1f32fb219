"""A simulated chain of cinemas whose sales arrive in a CSV file, at the prices that we export."""

from datetime import date, timedelta
from pathlib import Path

import pandas as pd

from alloc_lib.simulation.cinemas import SimulatedMarket

WEEK = date(2025, 6, 9)
WEEK_BEFORE = WEEK - timedelta(7)
DAYS_OF_HISTORY = 152

_CAMPAIGN = """\
name = "chain_{cinemas}"
live_from = {live_from}

[data]
path = "sales.csv"
grain = "day"
date = "date"
segment = ["cinema"]
units = "tickets"
price = "price"
base_price = "base_price"
context = ["city"]

[budget]
weekly = {budget}

[prices]
max_discount = 0.4
endings = [0.49, 0.99]

[experiment]
unit = "cinema"
strata = "city"
pairs = {pairs}
start = {start}
aa_weeks = 1
"""


class Chain:
    """A tenth of its cinemas are in an experiment, whose A/B period starts with `WEEK`."""

    def __init__(self, folder: Path, cinemas: int) -> None:
        self.folder, self.cinemas = folder, cinemas
        self.campaign, self.sales = folder / "chain.toml", folder / "sales.csv"
        terms = {"budget": 1000 * cinemas, "pairs": cinemas // 20}
        self.campaign.write_text(
            _CAMPAIGN.format(cinemas=cinemas, live_from=WEEK_BEFORE, start=WEEK, **terms)
        )
        self._traded_until = WEEK - timedelta(DAYS_OF_HISTORY)
        self._market = SimulatedMarket(cinemas, self._traded_until, weeks=22, seed=0)

    def trade_until(self, end: date) -> None:
        ours = pd.DataFrame(columns=["date", "segment", "price"])
        if exports := list(self.folder.glob("home/exports/*/*.csv")):
            ours = pd.concat(pd.read_csv(path, parse_dates=["date"]) for path in exports)
            ours["segment"] = '["' + ours["cinema"] + '"]'
        sold = self._market.sales(end, ours, since=self._traded_until)
        sold.to_csv(self.sales, mode="a", header=not self.sales.exists(), index=False)
        self._traded_until = end
