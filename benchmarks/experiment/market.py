"""The paper's field experiment, run through the steps in the simulated market.

python -m benchmarks.experiment.market [PAIRS]
"""

import logging
import os
import sys
import tempfile
from collections.abc import Callable
from datetime import date, timedelta

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from alloc_lib.allocation import allocate
from alloc_lib.campaign import Campaign, load_campaign
from alloc_lib.demo import CAMPAIGN_FILE
from alloc_lib.inputs.experiment import ab_start, design_of, frozen_groups
from alloc_lib.inputs.histories import whole_history
from alloc_lib.simulation.cinemas import SimulatedMarket
from alloc_lib.steps.analyses.analyse import analyse
from alloc_lib.steps.runs import run_in_order
from alloc_lib.store import Store

SEED = 2019


def scaled_demo(pairs: int) -> Campaign:
    """The demo's campaign on another seed, with as many cinemas and as much money to a pair."""
    demo = load_campaign(CAMPAIGN_FILE)
    scale, document = pairs / design_of(demo).pairs, demo.model_dump()
    simulation = document["data"]["simulation"]
    simulation |= {"cinemas": round(simulation["cinemas"] * scale), "seed": SEED}
    document["budget"]["weekly"] *= scale
    document["experiment"]["pairs"] = pairs
    return Campaign.model_validate(document)


class Truth:
    """Group B's true expected sales and spend over the A/B days, at any prices."""

    def __init__(self, market: SimulatedMarket, plan: pd.DataFrame) -> None:
        self._market, self._plan = market, plan
        self._cinema = market.names.get_indexer(pd.Index(plan["label:cinema"]))

    def at(self, cost: pd.Series) -> tuple[float, float]:
        tickets = np.zeros(len(cost))
        for day, rows in self._plan.groupby("date").indices.items():
            assert isinstance(day, pd.Timestamp)
            price = self._market.base_price.astype(np.float64)
            price[self._cinema[rows]] -= cost.to_numpy()[rows]
            tickets[rows] = self._market.expected_tickets(day.date(), price)[self._cinema[rows]]
        return float(tickets.sum()), float(tickets @ cost)


def root(gap: Callable[[float], float], high: float) -> float:
    return float(brentq(gap, 0, high, rtol=1e-5))


def main(pairs: int) -> None:
    campaign = scaled_demo(pairs)
    design, simulation, store = design_of(campaign), campaign.data.simulation, Store(campaign.name)
    last: date = design.start + timedelta(weeks=design.weeks, days=-1)
    list(run_in_order(campaign, design.aa_start, last, store))
    groups = frozen_groups(campaign, store)
    assert simulation is not None
    assert groups is not None
    result = analyse(campaign, store, whole_history(campaign, store))

    days = []
    for day, each in store.publications.in_force(ab_start(store, groups) or date.max).items():
        pools = store.revisions.get(each.revision_id).summary.pools
        uniform = next(one.uniform_depth or 0 for one in pools if one.pool.name == "A")
        rows = store.revisions.plan(each.revision_id, day).frame.query("pool == 'B'")
        days.append(rows.assign(uniform=uniform, week=campaign.week_of(day)))
    plan = pd.concat(days, ignore_index=True)
    market = SimulatedMarket(
        simulation.cinemas, simulation.start, simulation.weeks, simulation.seed
    )
    truth = Truth(market, plan)
    base = plan["base_price"]
    sales, spend = truth.at(plan["cost"])
    # A's rule on B's cinemas: the day's share off, at the nearest price that ends in .49 or .99.
    sales_as_a, _ = truth.at((2 * plan["uniform"] * base).round() / 2)

    same_spend = root(lambda share: truth.at(share * base)[1] - spend, campaign.prices.max_discount)
    uniform_sales = truth.at(same_spend * base)[0]

    def optimised(share: float) -> pd.Series:
        """The optimiser on the curves that it had, with a share of each week's money."""
        cost = pd.Series(0.0, index=plan.index)
        for _, week in plan.groupby("week"):
            cost[week.index] = allocate(
                week["size"],
                week["a"],
                week["b"],
                budget=share * week["expected_spend"].sum(),
                lower=0,
                upper=campaign.prices.max_discount * week["base_price"],
            ).cost
        return cost

    enough = root(lambda share: truth.at(optimised(share))[0] - uniform_sales, 3)
    read, spent = result.overall["sales"], result.overall["spend"]
    print(f"Simulated: {pairs} pairs among {simulation.cinemas} cinemas; interim: {result.interim}")
    print(f"Lift read: {read.lift:+.2%} ({read.low:+.2%} to {read.high:+.2%})")
    print(f"True lift: {sales / sales_as_a - 1:+.2%}; B's spend against A's: {spent.lift:+.2%}")
    print(f"Uniform discount of the same spend: {same_spend:.1%}")
    print(f"True gain at equal spend: {sales / uniform_sales - 1:+.2%}")
    print(f"True saving at equal sales: {1 - truth.at(optimised(enough))[1] / spend:.1%}")


if __name__ == "__main__":
    logging.getLogger("alloc_lib").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as home:
        os.environ.pop("ALLOC_DATABASE_URL", None)
        os.environ["ALLOC_HOME"] = home
        main(int(sys.argv[1]) if len(sys.argv) > 1 else 400)
