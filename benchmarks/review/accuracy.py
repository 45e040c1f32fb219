"""Reviews of simulated grocers' last years, against the truth.

python -m benchmarks.review.accuracy [--grocers N] [--first-seed S]
"""

import argparse
from itertools import count, islice

import numpy as np
import pandas as pd

from alloc_lib.history import load_history
from alloc_lib.notebook.frames import UserFrame
from alloc_lib.response import train
from alloc_lib.review import review
from alloc_lib.simulation.grocers import FORMS, SHELF, simulate_grocer
from benchmarks.review.truth import PastTrade

MARKETS = {form: (form, False) for form in FORMS} | {"pantry, uneven deals": ("pantry", True)}
WEEKS_REVIEWED = 52
KEYS = {
    "grain": "week",
    "date": "date",
    "segment": ["store", "product"],
    "units": "units",
    "price": "price",
    "base_price": "base_price",
    "covariates": ["display"],
    "substitutes": list(SHELF),
}


def scores(trade: PastTrade) -> dict[str, float]:
    campaign = UserFrame(trade.history.drop(columns="segment"), KEYS).campaign(
        "the benchmark", prices={"max_discount": 0.4}
    )
    history = load_history(campaign)
    found = review(campaign, history, train(history.sales(campaign)), None, None)
    deals, total, first_week = found.deals(), found.total, len(trade.felt) - WEEKS_REVIEWED
    reviewed = np.arange(len(trade.felt))[:, None] >= np.full(trade.felt.shape, first_week)
    truth, each = trade.lost_without(reviewed).sum(), trade.gain_of_each(deals)
    rank, true_rank = ((gain / deals["spend"]).rank(pct=True) for gain in (deals["net_gain"], each))

    def bought(rows: pd.Series) -> float:
        """True sales for the money, over those of all deals."""
        return each[rows].sum() / deals["spend"][rows].sum() / (each.sum() / total.spend)

    assert total.net_gain.ends is not None
    assert found.same_money is not None
    planned = found.same_money.plans
    assert planned is not None
    depths = (planned.cost / planned.base_price).groupby([planned.date, planned.segment]).first()
    gain, spend = trade.expected_gain(
        first_week, depths.unstack()[trade.grocer.segments.index].to_numpy()
    )
    return {
        "error": total.net_gain.value / truth - 1,
        "total_held": total.net_gain.ends[0] <= truth <= total.net_gain.ends[1],
        "deals_held": ((deals["net_gain_low"] <= each) & (each <= deals["net_gain_high"])).mean(),
        "worst_fifth": bought(rank <= 0.2),
        "true_worst_fifth": bought(true_rank <= 0.2),
        "in_worse_half": (true_rank[rank <= 0.2] <= 0.5).mean(),
        "same_money_claimed": found.same_money.net_gain.value / total.net_gain.value,
        "same_money_true": gain / spend / (truth / total.spend),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--grocers", type=int, default=6, help="for each market")
    parser.add_argument("--first-seed", type=int, default=101)
    asked = parser.parse_args()
    seeds, rows = count(asked.first_seed), []
    for market, (form, uneven) in MARKETS.items():
        for seed in islice(seeds, asked.grocers):
            rows.append(
                {"market": market} | scores(PastTrade.of(simulate_grocer(form, seed), uneven))
            )
            print(
                seed,
                {name: round(float(x), 2) for name, x in list(rows[-1].items())[1:]},
                flush=True,
            )
    table = pd.DataFrame(rows).set_index("market").astype(float)
    table.insert(1, "distance", table["error"].abs())
    table.insert(2, "within_15", table["distance"] <= 0.15)
    means = table.groupby(level=0, sort=False).mean()
    means.loc["all"] = table.mean()
    print(f"Simulated. The largest error is {table['distance'].max():.0%}.")
    print(means.round(3).to_string())


if __name__ == "__main__":
    main()
