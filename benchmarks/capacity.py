"""How much of a plan's spend goes to periods that sell out, with and without `[data] capacity`.

python -m benchmarks.capacity [DATA]
"""

import logging
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from alloc_lib import response
from alloc_lib.campaign import WEEK, Campaign, load_campaign
from alloc_lib.domain.offers import Offers, PricedOffers
from alloc_lib.domain.plan import PlanningInputs
from alloc_lib.history import load_history
from alloc_lib.history.sources.side_files import read_side_files
from alloc_lib.inputs.weekly import curves_of_week
from alloc_lib.pricing.planner import plan
from alloc_lib.rules import rules_of

CINEMA = Path(__file__).resolve().parents[1] / "campaigns" / "cinema.toml"
SCREENS, WEEKS, SEEDS, DRAWS = 200, 39, 5, 2000
BASE_PRICE, NOISE = 10.0, 0.2
PLANNED_WEEK = date(2027, 1, 4)
CINEMA_WEEKS = 8
SCREENS_CAMPAIGN = """name = "screens"
[data]
path = "sales.csv"
grain = "week"
date = "date"
segment = ["screen"]
units = "units"
price = "price"
base_price = "base_price"
[budget]
weekly = 20000
[prices]
max_discount = 0.3
tick = 0.1
price_list = "coming.csv"
"""


@dataclass(frozen=True)
class Screens:
    """Simulated: constant elasticities, and demand that varies by `NOISE` beyond count noise."""

    usual: np.ndarray
    elasticity: np.ndarray
    seats: np.ndarray
    """In the planned week."""

    def lift(self, price: np.ndarray) -> np.ndarray:
        return (price / BASE_PRICE) ** -self.elasticity

    def wanted(self, price: np.ndarray, periods: int, random: np.random.Generator) -> np.ndarray:
        luck = random.lognormal(-(NOISE**2) / 2, NOISE, (periods, SCREENS))
        return random.poisson(luck * self.usual * self.lift(price))


def screens_with_history(seed: int, seats_vary: bool, folder: Path) -> Screens:
    """The history has each week's seats, and the price list those of the planned week."""
    random = np.random.default_rng(seed)
    usual = random.lognormal(np.log(120), 0.5, SCREENS)
    room = np.exp(random.uniform(np.log(0.7), np.log(3), (WEEKS + 1, SCREENS)))
    seats = (usual * np.where(seats_vary, room, room[0])).round()
    screens = Screens(usual, random.uniform(1.2, 3, SCREENS), seats[-1])
    names = [f"s{n:03d}" for n in range(SCREENS)]
    price = BASE_PRICE * (1 - random.choice([0, 0, 0, 0.1, 0.2, 0.3], (WEEKS, SCREENS)))
    sales = {
        "date": np.repeat([PLANNED_WEEK - n * WEEK for n in range(WEEKS, 0, -1)], SCREENS),
        "screen": np.tile(names, WEEKS),
        "units": np.minimum(screens.wanted(price, WEEKS, random), seats[:-1]).ravel(),
        "price": price.ravel().round(2),
        "base_price": BASE_PRICE,
        "capacity": seats[:-1].ravel(),
    }
    pd.DataFrame(sales).to_csv(folder / "sales.csv", index=False)
    coming = {
        "screen": names,
        "date": PLANNED_WEEK,
        "base_price": BASE_PRICE,
        "capacity": seats[-1],
    }
    pd.DataFrame(coming).to_csv(folder / "coming.csv", index=False)
    return screens


def both_campaigns(text: str, folder: Path) -> dict[str, Campaign]:
    campaigns = {}
    for name, line in {"Without": "", "With": 'capacity = "capacity"\n'}.items():
        (folder / "campaign.toml").write_text(text.replace("[data]\n", f"[data]\n{line}"))
        campaigns[name] = load_campaign(folder / "campaign.toml")
    return campaigns


def forecasts(campaign: Campaign, weeks: list[date]) -> Iterator[tuple[date, Offers]]:
    """Each from the sales before its week, by a model trained before the first."""
    model = response.train(load_history(campaign, cutoff=weeks[0]).sales(campaign))
    for week in weeks:
        history = replace(load_history(campaign, cutoff=week), side_files=read_side_files(campaign))
        yield week, curves_of_week(campaign, week, history, model)


def planned(campaign: Campaign, week: date, offers: Offers) -> PricedOffers:
    return plan(PlanningInputs(week, offers), rules_of(campaign)).rows


def true_outcome(screens: Screens, rows: PricedOffers) -> dict[str, float]:
    random, price = np.random.default_rng(0), rows.price.to_numpy()
    wanted = screens.wanted(price, DRAWS, random)
    anyway = random.binomial(wanted, 1 / screens.lift(price))
    sold, at_base = np.minimum([wanted, anyway], screens.seats)
    spend = sold * rows.cost.to_numpy()
    return {
        "Sold out, % of spend": 100 * spend[sold == screens.seats].sum() / spend.sum(),
        "At base price too": 100 * spend[at_base == screens.seats].sum() / spend.sum(),
        "Units gained": (sold - at_base).sum() / DRAWS,
        "Spend": spend.sum() / DRAWS,
    }


def simulated(folder: Path) -> pd.DataFrame:
    found = []
    for seats, seed in product(["Fixed", "Vary"], range(SEEDS)):
        screens = screens_with_history(seed, seats == "Vary", folder)
        for name, campaign in both_campaigns(SCREENS_CAMPAIGN, folder).items():
            rows = planned(campaign, *next(forecasts(campaign, [PLANNED_WEEK])))
            found.append({"Seats": seats, "Capacity": name, **true_outcome(screens, rows)})
    return pd.DataFrame(found).groupby(["Seats", "Capacity"], sort=False).agg(["mean", "sem"])


def cinema(data: Path, folder: Path) -> pd.DataFrame:
    """An estimate: the real sales, moved along the plan's curve and held to the real seats."""
    sales = pd.read_csv(data / "cinema" / "cinema.csv.gz")
    (folder / "cinema").mkdir()
    sales["capacity"] = sales["capacity"].where(sales["capacity"] >= 0)  # a few rows say -2
    sales.to_csv(folder / "cinema" / "cinema.csv.gz", index=False)
    campaigns, found = both_campaigns(CINEMA.read_text(), folder), []
    real = load_history(campaigns["With"]).rows.query("reported")
    last = campaigns["With"].week_of(real["date"].max().date())
    weeks = [last - n * WEEK for n in reversed(range(CINEMA_WEEKS))]
    for name, campaign in campaigns.items():
        for week, offers in forecasts(campaign, weeks):
            rows = planned(campaign, week, offers)
            then = rows.frame[["segment", "date"]].merge(real, how="left")
            paid = (rows.base_price - then["price"]).clip(rows.lowest_seen, rows.highest_seen)
            lift = rows.replace(capacity=np.nan).demand.relative_units(rows.cost, paid.fillna(0))
            sold = (then["units"] * lift).clip(upper=then["capacity"])
            spend, is_full = sold * rows.cost, sold >= then["capacity"]
            totals = {"all": spend.sum(), "full": spend[is_full].sum(), "days": is_full.sum()}
            found.append({"Capacity": name, "planned": len(rows), **totals})
    sums = pd.DataFrame(found).groupby("Capacity", sort=False).sum()
    shown = {
        "Estimated spend on sold-out days, %": 100 * sums["full"] / sums["all"],
        "Sold-out days": sums["days"],
        "Days planned": sums["planned"],
    }
    return pd.DataFrame(shown)


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as scratch:
        print("Simulated screens", simulated(Path(scratch)).round(1).to_string(), sep="\n")
        if sys.argv[1:]:
            print("Cinema", cinema(Path(sys.argv[1]), Path(scratch)).round(2).to_string(), sep="\n")
