"""Bias months ahead, with no base price: python -m benchmarks.response.long_horizons DATA_FOLDER

Tuna is cut into overlapping spans of 120 weeks, and Breakfast into one category in a few stores.
Each cut is read anew, so that its base prices are inferred from it alone.
"""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from alloc_lib.campaign import load_campaign
from alloc_lib.history import load_history
from alloc_lib.response import COVARIATE, Sales
from benchmarks.response import trees
from benchmarks.response.accuracy import measure
from benchmarks.response.public import NO_BASE, as_recorded, public_sales

SPAN, WEEKS_TRAINED = 120, (12, 60)
CLOSE_ENOUGH = 0.1
CAMPAIGN = """
name = "cut"
[data]
path = "sales.csv"
grain = "week"
date = "date"
segment = {segment}
context = {context}
covariates = {covariates}
units = "units"
price = "price"
[budget]
weekly = 1
[prices]
max_discount = 0.3
"""


def cut(sales: Sales, segments: pd.Index, first_week: int, keys: list[str]) -> Sales:
    rows = as_recorded(sales).rows
    dates = sorted(rows["date"].unique())[first_week : first_week + SPAN]
    rows = rows[rows["segment"].isin(segments) & rows["date"].isin(dates)]
    rows = rows.join(sales.segments, on="segment")
    covariates = [name.removeprefix(COVARIATE) for name in rows.columns if COVARIATE in name]
    context = sales.segments.columns.drop(keys).tolist()
    with tempfile.TemporaryDirectory() as folder:
        rows = rows.rename(columns=lambda name: name.removeprefix(COVARIATE))
        rows.to_csv(Path(folder, "sales.csv"), index=False)
        file = Path(folder, "campaign.toml")
        file.write_text(CAMPAIGN.format(segment=keys, context=context, covariates=covariates))
        campaign = load_campaign(file)
        return load_history(campaign).sales(campaign)


def cuts(data: Path) -> Iterator[tuple[str, Sales]]:
    tuna = public_sales("tuna", data)
    for first_week in range(0, 220, 30):
        yield "tuna", cut(tuna, tuna.segments.index, first_week, ["product"])
    breakfast = public_sales("breakfast" + NO_BASE, data)
    stores = sorted(breakfast.segments["STORE_NUM"].unique())
    for number, (_, shelf) in enumerate(breakfast.segments.groupby("CATEGORY")):
        for third in range(3):
            chosen = shelf.index[shelf["STORE_NUM"].isin(stores[number + 4 * third :: 12])]
            yield "breakfast", cut(breakfast, chosen, 18 * third, ["STORE_NUM", "UPC"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds the public data sets")
    results = []
    for name, sales in cuts(parser.parse_args().data):
        for weeks in WEEKS_TRAINED:
            ours, theirs = (measure(sales, weeks / SPAN, each) for each in ("pooled", trees.PLAIN))
            results.append((name, weeks, ours.bias, theirs.bias, ours.rmae, theirs.rmae))
    table = pd.DataFrame(results, columns=["data", "weeks", "bias", "its bias", "rmae", "its rmae"])
    for label, rows in table.groupby(["data", "weeks"]):
        bias, its_bias = rows["bias"].abs(), rows["its bias"].abs()
        is_due = its_bias <= CLOSE_ENOUGH
        print(
            f"{label}, {len(rows)} cuts, pooled then LightGBM: mean absolute bias "
            f"{bias.mean():.1%} {its_bias.mean():.1%}, RMAE {rows['rmae'].mean():.3f} "
            f"{rows['its rmae'].mean():.3f}. LightGBM is within 10% in {is_due.sum()}, and pooled "
            f"in {(bias[is_due] <= CLOSE_ENOUGH).sum()} of those (worst {bias[is_due].max():.0%}) "
            f"and {(bias <= CLOSE_ENOUGH).sum()} of all."
        )


if __name__ == "__main__":
    main()
