"""Slow sellers in simulated shops: python -m benchmarks.response.slow_sellers

Each shop is written as a till would export it, with no row where nothing sold, and is read and
trained on with the default settings.
"""

import argparse
import tempfile
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit

from alloc_lib.campaign import load_campaign
from alloc_lib.history import load_history
from alloc_lib.history.offers import offers_of_week
from alloc_lib.response import train

FIRST_WEEK = date(2025, 1, 6)
DISCOUNTS = (0.1, 0.2, 0.3)
CAMPAIGN = """
name = "slow"
[data]
path = "sales.csv"
grain = "week"
date = "week"
segment = ["store", "product"]
units = "units"
price = "price"
base_price = "base_price"
missing_rows = "{missing_rows}"
[budget]
weekly = 10
[prices]
max_discount = 0.3
"""


@dataclass(frozen=True)
class Shop:
    mean_units: float
    elasticity: float
    stores: int = 4
    products: int = 25
    weeks: int = 40
    chain_prices: bool = False
    """Whether all stores give a product the same discount."""
    order_size: int = 1
    """The mean units in an order."""


@dataclass(frozen=True)
class Outcome:
    forecast: float
    """The coming week's units at base prices, over the true ones."""
    lift: float
    true_lift: float
    """The mean over the discounts tried."""
    is_warned: bool


def write_shop(shop: Shop, folder: Path, seed: int, missing_rows: str = "unknown") -> float:
    """Write sales.csv and campaign.toml, and return a week's true units at base prices."""
    rng = np.random.default_rng(seed)
    shape = (shop.weeks, shop.stores, shop.products)
    level = rng.lognormal(0, 0.4, shape[1:])
    level *= shop.mean_units / level.mean()
    priced = (shop.weeks, 1 if shop.chain_prices else shop.stores, shop.products)
    discount = np.broadcast_to(rng.choice([0, 0, 0, *DISCOUNTS], priced), shape)
    mean = level * (1 - discount) ** -shop.elasticity * rng.gamma(10, 0.1, shape)
    orders = rng.poisson(mean / shop.order_size)
    units = orders + rng.poisson(orders * (shop.order_size - 1))
    week, store, item = np.nonzero(units)
    base_price = rng.integers(2, 20, shop.products)[item]
    rows = {
        "week": [FIRST_WEEK + timedelta(weeks=int(each)) for each in week],
        "store": store,
        "product": item,
        "units": units[units > 0],
        "price": (base_price * (1 - discount[units > 0])).round(2),
        "base_price": base_price,
    }
    pd.DataFrame(rows).to_csv(folder / "sales.csv", index=False)
    (folder / "campaign.toml").write_text(CAMPAIGN.format(missing_rows=missing_rows))
    return float(level.sum())


def outcome_of(shop: Shop, seed: int, missing_rows: str = "unknown") -> Outcome:
    with tempfile.TemporaryDirectory() as folder:
        truth = write_shop(shop, Path(folder), seed, missing_rows)
        campaign = load_campaign(Path(folder, "campaign.toml"))
        history = load_history(campaign)
    offers = offers_of_week(campaign, history, FIRST_WEEK + timedelta(weeks=shop.weeks)).frame
    sales = history.sales(campaign)
    model = train(sales)
    curves = model.curves(offers, sales)
    at_base, *discounted = (
        curves["size"] @ expit(curves["a"] + curves["b"] * offers["base_price"] * discount)
        for discount in (0, *DISCOUNTS)
    )
    return Outcome(
        forecast=at_base / truth,
        lift=float(np.mean(discounted) / at_base - 1),
        true_lift=float(np.mean((1 - np.array(DISCOUNTS)) ** -shop.elasticity) - 1),
        is_warned=any("unproven" in note for note in model.notes),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    seeds = range(parser.parse_args().seeds)
    shops = [Shop(*each) for each in product((0.2, 0.5, 1, 2), (0, 2))]
    shops += [Shop(0.5, each, chain_prices=True) for each in (0, 2)]
    shops += [Shop(2, each, order_size=4) for each in (0, 2)]
    for shop in shops:
        found = pd.DataFrame([outcome_of(shop, seed) for seed in seeds])
        error, lift = found["forecast"] - 1, found["lift"]
        print(
            f"simulated, {shop.mean_units} units, orders of {shop.order_size}, "
            f"{'chain' if shop.chain_prices else 'store'} prices: "
            f"forecast {error.mean():+.0%} ({error.min():+.0%} to {error.max():+.0%}), "
            f"lift {lift.mean():.0%} ({lift.min():.0%} to {lift.max():.0%}) "
            f"against a true {found['true_lift'][0]:.0%}, "
            f"called unproven in {found['is_warned'].sum()} of {len(found)}",
            flush=True,
        )


if __name__ == "__main__":
    main()
