"""Breakfast under its retailer's own habits: python -m benchmarks.habits.breakfast DATA"""

import argparse
import os
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from alloc_lib.campaign import Campaign, load_campaign
from alloc_lib.domain.offers import LEAST_DEAL, Offers
from alloc_lib.domain.segments import key_ids
from alloc_lib.fingerprint import fingerprint
from alloc_lib.history import History, load_history
from alloc_lib.inputs.histories import validated_history
from alloc_lib.inputs.weekly import curves_of_week
from alloc_lib.response import Model
from alloc_lib.starter.habits import find_habits, rules_from
from alloc_lib.steps.runs import WeeklyRun
from alloc_lib.store import Store
from benchmarks.habits.judges import Judge, at_spend, planning_model, regression
from benchmarks.habits.tally import tally
from benchmarks.net_gain.regression import regression_slopes
from benchmarks.response.public import CAMPAIGNS

FREE, RULED, RETAILER = "no rules", "its habits", "the retailer"
_LOOKUP_COLUMNS = {
    "stores.csv": ["STORE_NUM", "ADDRESS_STATE_PROV_CODE", "MSA_CODE", "SEG_VALUE_NAME"],
    "products.csv": ["UPC", "MANUFACTURER", "CATEGORY", "SUB_CATEGORY", "PRODUCT_SIZE"],
}


@dataclass(frozen=True)
class PlannedWeek:
    offers: Offers
    """On the planning model's curves, after the real history."""
    prices: dict[str, pd.DataFrame]
    seconds: pd.DataFrame
    """Of CPU time, by part of the run and side."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--first", type=date.fromisoformat, default=date(2011, 9, 15))
    parser.add_argument("--weeks", type=int, default=8)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        os.environ["ALLOC_HOME"] = folder
        Path(folder, "breakfast").symlink_to(arguments.data.resolve() / "breakfast")
        file = Path(folder, "breakfast.toml")
        file.write_text((CAMPAIGNS / file.name).read_text())
        compare(load_campaign(file), arguments.first, arguments.weeks)


def compare(campaign: Campaign, first: date, count: int) -> None:
    history, labels = load_history(campaign), _labels(campaign.data.folder / "breakfast")
    habits = find_habits(campaign, history.rows, labels, first)
    for habit in habits:
        print(habit.rules, "#", habit.evidence)
    rules = rules_from(habits)
    real = history.rows.loc[history.rows["has_price"], ["key", "date", "base_price", "price"]]
    real["on_deal"] = real["price"] < (1 - LEAST_DEAL) * real["base_price"]
    weeks = list(_replay(campaign, rules, real, [first + timedelta(weeks=n) for n in range(count)]))

    before, groups = real[real["date"] < pd.Timestamp(first)], rules["price_together"]
    tallies = {
        side: tally(
            pd.concat(week.prices[side] for week in weeks).join(labels, on="key"),
            before,
            groups,
            rules.get("share_within", []),
        )
        for side in (RETAILER, FREE, RULED)
    }
    print("\nCounted from the prices.", pd.DataFrame(tallies).round(1), sep="\n")
    _print_gains(pd.DataFrame(_gains(campaign, history, labels, weeks)))
    # The first week pays for the imports and for compiling.
    seconds = pd.concat(week.seconds for week in weeks[1:]).groupby(level=0).median()
    seconds["ratio"] = seconds[RULED] / seconds[FREE]
    print("\nMedian CPU seconds of a week.", seconds.round(2), sep="\n")


def _labels(folder: Path) -> pd.DataFrame:
    stores, products = (
        pd.read_csv(folder / name, dtype="str")[columns]
        for name, columns in _LOOKUP_COLUMNS.items()
    )
    labels = stores.merge(products, how="cross")
    return labels.set_index(key_ids(labels[["STORE_NUM", "UPC"]]).astype("str"))


def _replay(
    campaign: Campaign, rules: dict[str, Any], real: pd.DataFrame, weeks: list[date]
) -> Iterator[PlannedWeek]:
    """Each side plans on its own earlier plans, with what the retailer's discounts would spend."""
    document = campaign.model_dump()
    sides = {FREE: document | {"name": "free"}, RULED: document | {"name": "ruled", "rules": rules}}
    for week in weeks:
        prices, seconds, runs = {RETAILER: real[real["date"] == pd.Timestamp(week)]}, {}, {}
        for side, stated in sides.items():
            ours = Campaign.model_validate(stated)
            runs[side] = WeeklyRun(ours, week, Store(ours.name))
            seconds["whole week", side] = _timed(runs[side], "settle")
        run = runs[FREE]
        training = _timed(run, "train")
        model = run.store.models.get(run.model_id)
        _skip_training(runs[RULED], run.model_id, model)
        known = validated_history(run.campaign, run.store, run.validation_id)
        offers = curves_of_week(run.campaign, week, known, model)
        spend = planning_model(offers)(_depths(offers, prices[RETAILER], prices[RETAILER]))[1]
        for side, run in runs.items():
            budget = {"weekly": spend, "overrun_risk": 0.5}  # an even risk needs no reserve
            run.campaign = Campaign.model_validate(sides[side] | {"budget": budget})
            seconds["allocate", side] = _timed(run, "allocate")
            seconds["whole week", side] += training + seconds["allocate", side]
            seconds["whole week", side] += _timed(run, "publish")
            plan = run.store.revisions.plan(run.revision_id)
            prices[side] = plan.frame[["key", "date", "base_price", "price"]].assign(
                on_deal=plan.price < plan.base_price
            )
            print(
                week, side, run.store.revisions.get(run.revision_id).summary.explain(), flush=True
            )
        yield PlannedWeek(offers, prices, pd.Series(seconds).unstack())


def _skip_training(run: WeeklyRun, model_id: str, model: Model) -> None:
    """Rules play no part in training, so one model serves both sides."""
    run.model_id = fingerprint(run.campaign.name, model_id)
    run.store.models.put(run.model_id, "shared", model)
    run.done.append("train")


def _timed(run: WeeklyRun, last: str) -> float:
    start = time.process_time()
    run.through(last)
    return time.process_time() - start


def _depths(offers: Offers, prices: pd.DataFrame, real: pd.DataFrame) -> np.ndarray:
    """By offer. A deal counts only on what was really on sale in that week."""
    deals = prices[prices["on_deal"] & prices["key"].isin(real["key"])].set_index("key")
    return (1 - deals["price"] / deals["base_price"]).reindex(offers.key).fillna(0).to_numpy()


def _gains(
    campaign: Campaign, history: History, labels: pd.DataFrame, weeks: list[PlannedWeek]
) -> Iterator[dict[str, Any]]:
    sales, slopes = history.sales(campaign), {}
    for name, column in {"product": "UPC", "category": "CATEGORY"}.items():
        by_value = regression_slopes(sales, labels[column])
        slopes[f"regression by {name}"] = by_value.reindex(labels[column]).set_axis(labels.index)
    for week in weeks:
        offers, real = week.offers, week.prices[RETAILER]
        judges: dict[str, Judge] = {"planning model": planning_model(offers)}
        judges |= {name: regression(offers, sales, each) for name, each in slopes.items()}
        for name, judge in judges.items():
            theirs, spend = judge(_depths(offers, real, real))
            for side in (FREE, RULED):
                ours, factor = at_spend(judge, _depths(offers, week.prices[side], real), spend)
                figures = {"ours": ours, "theirs": theirs, "spend": spend, "factor": factor}
                yield {"judge": name, "plan": side} | figures


def _print_gains(gains: pd.DataFrame) -> None:
    gains["ahead"] = gains["ours"] > gains["theirs"]
    table = gains.groupby(["judge", "plan"], sort=False).agg(
        spend=("spend", "mean"),
        theirs=("theirs", "mean"),
        ours=("ours", "mean"),
        weeks_ahead=("ahead", "sum"),
        least_scaling=("factor", "min"),
        most_scaling=("factor", "max"),
    )
    table.insert(3, "ratio", table["ours"] / table["theirs"])
    print("\nEstimates, not an experiment: net units gained in a mean week, at equal spend.")
    print(table.round(2).to_string())


if __name__ == "__main__":
    main()
