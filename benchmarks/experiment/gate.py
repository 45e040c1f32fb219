"""How often the A/A gate passes sound groups, and groups made unequal on purpose.

python -m benchmarks.experiment.gate DATA_FOLDER [--draws 200]
"""

import argparse
import json
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from alloc_lib.experiment import aa_discounts, aa_gate, match_units
from benchmarks.experiment.data import as_history, breakfast, cinema, cities, simulated

AA = pd.Timedelta(weeks=2)
DISCOUNT = 0.2
# Breakfast's stores never got our discounts, so where they are put in by hand this is their answer.
ASSUMED_ELASTICITY = 2.0
Trial = tuple[pd.DataFrame, pd.DataFrame, pd.Timestamp]  # history, pairs, the A/A period's start


def real(history: pd.DataFrame, count: int, lead_weeks: int, seed: int) -> Trial:
    dates = history["date"].drop_duplicates().sort_values()
    possible = dates[dates.between(dates.min() + pd.Timedelta(weeks=lead_weeks), dates.max() - AA)]
    start = possible.sample(1, random_state=seed).iloc[0]
    pairs = match_units(history[history["date"] < start], pairs=count, seed=seed)
    return history[history["date"] < start + AA], pairs, start


def by_unit(pairs: pd.DataFrame, dates: pd.Series | pd.DatetimeIndex, seed: int) -> pd.DataFrame:
    units = pairs.melt("pair", value_name="unit")[["pair", "unit"]]
    return aa_discounts(pairs, dates, max_discount=DISCOUNT, seed=seed).merge(units)


def discounted_by_hand(history: pd.DataFrame, seed: int) -> Trial:
    history, pairs, start = real(history, 30, 26, seed)
    ours = by_unit(pairs, history["date"][history["date"] >= start], seed)
    kept = 1 - history[["unit", "date"]].merge(ours, how="left")["discount"].fillna(0).to_numpy()
    units = history["units"] * kept**-ASSUMED_ELASTICITY
    return history.assign(units=units, discount=1 - (1 - history["discount"]) * kept), pairs, start


def simulated_cinemas(seed: int) -> Trial:
    market, before = simulated(60, 84, seed)
    start = before["date"].max() + pd.Timedelta(days=1)
    pairs = match_units(before, pairs=20, seed=seed, context=cities(before), strata="city")
    ours = by_unit(pairs, pd.date_range(start, periods=AA.days), seed)
    base_price = market.base_price[market.names.get_indexer(pd.Index(ours["unit"]))]
    ours["segment"] = [json.dumps([unit]) for unit in ours["unit"]]
    ours["price"] = base_price * (1 - ours["discount"])
    return as_history(market.sales((start + AA).date(), ours)), pairs, start


def variants(trial: Trial, seed: int) -> dict[str, tuple[pd.DataFrame, pd.DataFrame]]:
    """The sound trial, and the same with each fault put in."""
    history, pairs, start = trial
    in_b, testing = history["unit"].isin(pairs["b"]), history["date"] >= start

    def scaled(factor: pd.Series) -> tuple[pd.DataFrame, pd.DataFrame]:
        return history.assign(units=history["units"] * factor), pairs

    cases = {"sound": (history, pairs)}
    for gap in (0.05, 0.10, 0.15, -0.15):
        cases[f"B sells {gap:+.0%} in A/A"] = scaled(1 + gap * (in_b & testing))
    cases["B always sold +20%"] = scaled(1 + 0.2 * in_b)
    size = history[~testing].groupby("unit")["units"].mean()
    anyhow = size[[*pairs["a"], *pairs["b"]]].sample(frac=1, random_state=seed)
    ordered = [anyhow.iloc[i : i + 2].sort_values().index for i in range(0, len(anyhow), 2)]
    cases["unmatched, the larger in B"] = (
        history,
        pd.DataFrame(map(list, ordered), columns=["a", "b"]),
    )
    if "discount" in history:
        # Centred, so that B's volume hardly changes and only the response can give it away.
        moved = history["discount"] - history["discount"][testing & in_b].mean()
        for gap in (0.05, 0.10, 0.15, -0.15):
            name = f"B gains {100 * gap:+.0f} points from 10% off"
            cases[name] = scaled(np.exp(gap * moved / 0.1 * in_b))
        passing = np.exp(-0.15 * moved / 0.1 * (in_b & testing))
        cases["B gains -15 points, in A/A only"] = scaled(passing)
    return cases


def pass_rates(make: Callable[[int], Trial], draws: int) -> pd.DataFrame:
    rows = []
    for seed in range(draws):
        trial = make(seed)
        for case, (history, pairs) in variants(trial, seed).items():
            gate = aa_gate(history, pairs, start=trial[2], end=trial[2] + AA)
            volume, response = gate.volume, gate.response
            rows.append((case, gate.passed, volume.passed, response.passed, response.borrowed))
    passes = pd.DataFrame(rows, columns=["case", "gate", "volume", "response", "borrowed"])
    return 100 * passes.groupby("case", sort=False).mean()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--draws", type=int, default=200)
    arguments = parser.parse_args()
    stores = breakfast(arguments.data)
    settings: dict[str, Callable[[int], Trial]] = {
        "Breakfast, 30 pairs, the retailer's own markdowns": partial(real, stores, 30, 26),
        "Breakfast, 30 pairs, A/A discounts put in by hand": partial(discounted_by_hand, stores),
        "Simulated cinemas, 20 pairs": simulated_cinemas,
        "Real cinemas, 40 pairs, no discounts known": partial(real, cinema(arguments.data), 40, 11),
    }
    for name, make in settings.items():
        print(f"\n{name}: % passed of {arguments.draws} draws")
        print(pass_rates(make, arguments.draws).round(1).to_string(), flush=True)


if __name__ == "__main__":
    main()
