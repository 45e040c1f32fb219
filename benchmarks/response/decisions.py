"""What plans are worth in simulated markets: python -m benchmarks.response.decisions"""

import argparse
from itertools import count, product

import pandas as pd

from alloc_lib.response import MODELS, train
from benchmarks.response.markets import LAYOUTS, SHAPES
from benchmarks.response.scoring import coverage, nearest_logits, share_of_gain

FIRST_SEED = 10_000
"""Seeds below this are for tuning and tests."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--markets", type=int, default=3, help="of each layout and shape")
    cases = product(LAYOUTS, SHAPES, range(parser.parse_args().markets))
    results = []
    for (layout, shape, _), seed in zip(cases, count(FIRST_SEED)):
        market = LAYOUTS[layout](SHAPES[shape], seed)
        curves = {
            kind: train(market.sales, kind).curves(market.periods, market.sales) for kind in MODELS
        }
        curves["nearest logit"] = nearest_logits(market)
        scores = {kind: share_of_gain(market, each) for kind, each in curves.items()}
        scores["intervals"] = coverage(market, curves["pooled"])
        results.append({"layout": layout, "shape": shape} | scores)

    table = pd.DataFrame(results).set_index(["layout", "shape"]) * 100
    print("Simulated. Per cent of the possible gain won, and of 90% intervals that held.")
    for by in (["layout", "shape"], "layout", "shape"):
        print(table.groupby(by, sort=False).mean().round(1), end="\n\n")
    print(table.agg(["mean", "sem", "median", "min"]).round(1))


if __name__ == "__main__":
    main()
