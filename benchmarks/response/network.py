"""What the network adds: python -m benchmarks.response.network DATA_FOLDER"""

import argparse
from pathlib import Path
from unittest.mock import patch

import numpy as np

from alloc_lib.response import Backtest, Sales, train
from alloc_lib.response.evaluation.backtest import forecast_as_recorded, split
from alloc_lib.response.pooled import network_training
from alloc_lib.response.pooled.model import PooledModel
from alloc_lib.response.sales import days_of
from benchmarks.response.public import EXAMPLES, public_sales

FRACTIONS = (0.1, 0.5, 0.8)
WEEKS = 6


def compare(name: str, sales: Sales, fraction: float) -> None:
    past, test = split(sales, fraction)
    model = train(past)
    assert isinstance(model, PooledModel)
    label = f"{name}, F = {fraction}"
    if not model.network.kernels[-1].any():
        print(f"{label:45} early stopping chose no correction", flush=True)
        return
    week = (days_of(test) - days_of(test)[0]) // 7
    weeks = [test[week == each] for each in np.unique(week[week < WEEKS])]
    with patch.object(network_training, "CHECKS", 0):
        without = train(past)
    figures = []
    for each in (without, model):
        far = Backtest.of(test, forecast_as_recorded(each, test, past))
        near = [
            forecast_as_recorded(each, rows, sales.before(rows["date"].min())) for rows in weeks
        ]
        figures.append((far.rmae, Backtest.of(test[week < WEEKS], np.concatenate(near)).rmae))
    (far_without, near_without), (far_with, near_with) = figures
    print(
        f"{label:45} RMAE without and with it: all later weeks {far_without:.4f} {far_with:.4f}, "
        f"week by week {near_without:.4f} {near_with:.4f}",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds the public data sets")
    data = parser.parse_args().data
    for name in EXAMPLES:
        sales = public_sales(name, data)
        for fraction in FRACTIONS:
            compare(name, sales, fraction)


if __name__ == "__main__":
    main()
