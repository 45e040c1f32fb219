"""How much of a deal's lift is new, in real data: python -m benchmarks.net_gain.new_shares DATA"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from alloc_lib.domain.lift import split_lift
from alloc_lib.domain.offers import Offers
from alloc_lib.response import Sales, train
from alloc_lib.response.sales import discount_of
from benchmarks.net_gain.regression import regression_slopes
from benchmarks.response.public import public_sales

SUBSTITUTES = {"breakfast": ("STORE_NUM", "CATEGORY"), "tuna": ()}
_LEAST_DEAL = 0.05


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    print("Estimates from past sales, not from an experiment.")
    for name, substitutes in SUBSTITUTES.items():
        sales = replace(public_sales(name, data), substitutes=substitutes)
        category = sales.segments.get("CATEGORY", pd.Series(name, index=sales.segments.index))
        tables = {
            "model": model_shares(sales, category),
            "regression": regression_slopes(sales, category),
        }
        print(pd.concat(tables, axis=1).round(2).to_string(), end="\n\n")


def model_shares(sales: Sales, category: "pd.Series[str]") -> pd.DataFrame:
    """By category, the split of the lift when each segment in turn has the only deal on its shelf.

    The deal has the category's median depth, and is in the week after the history.
    """
    latest = sales.rows[sales.rows["date"] == sales.rows["date"].max()]
    periods = latest[["segment", "date", "base_price"]].reset_index(drop=True)
    periods["date"] += pd.Timedelta(weeks=1)
    curves = train(sales).curves(periods, sales)
    offers = Offers(pd.concat([periods, curves], axis=1).assign(key=periods["segment"]))

    discounts = pd.Series(discount_of(sales.rows), sales.rows["segment"].map(category))
    depths = discounts[discounts >= _LEAST_DEAL].groupby(level=0).median()
    shares = {}
    for name, depth in depths.items():
        own = offers[offers.segment.map(category) == name]
        turn = own.frame.groupby("shelf").cumcount().to_numpy()
        cost = depth * own.base_price.to_numpy()
        splits = [split_lift(own, cost * (turn == each)) for each in np.unique(turn)]
        parts = [(s.gross, s.from_rivals, s.from_later, s.net) for s in splits]
        gross, *rest = np.sum([[each.value for each in part] for part in parts], axis=0)
        shares[name] = [depth, *np.divide(rest, gross)]
    return pd.DataFrame(shares, index=["depth", "from_rivals", "from_later", "new_share"]).T


if __name__ == "__main__":
    main()
