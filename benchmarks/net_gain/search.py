"""The search on shelves, against brute force: python -m benchmarks.net_gain.search"""

import itertools
import time
from typing import Any

import numpy as np
from scipy.special import expit

from alloc_lib import allocate_discrete
from alloc_lib.allocation import GroupCaps
from alloc_lib.allocation.shelves.solver import ShelfSolver
from alloc_lib.domain.demand import Demand, Shelves

DEPTHS = np.array([0, 0.1, 0.2, 0.3, 0.4])
PROBLEMS, PRODUCTS = 50, 8
EVERY_PLAN = np.array(list(itertools.product(DEPTHS, repeat=PRODUCTS)))
RULES = ("cap", "cap on revenue", "ROI floor", "profit floor", "group caps")


def market(random: np.random.Generator, count: int, shelves: int) -> Demand:
    price, a = random.uniform(1, 9, count), random.uniform(-3, 0, count)
    size, shelf = random.lognormal(5, 0.7, count), np.arange(count) % shelves
    at_base = size * expit(a)
    share = at_base / np.bincount(shelf, at_base)[shelf]
    rivals = Shelves(shelf, share, random.uniform(0.1, 0.8, shelves)[shelf])
    wear = random.uniform(0, 0.8, count)
    return Demand(size, a, random.uniform(2, 8, count) / price, price, rivals, wear)


def shortfalls(rule: str, seed: int) -> tuple[float, float]:
    """From the best of all plans: as a share of its objective, and of its gain."""
    random = np.random.default_rng(seed)
    demand = market(random, PRODUCTS, shelves=1 + seed % 3)
    price, at_base = np.asarray(demand.base_price), demand.units(0.0)
    assert demand.shelves is not None
    assert demand.wear is not None
    shelf, share, power = demand.shelves.number, demand.shelves.share, demand.shelves.substitution
    depth = EVERY_PLAN
    own = demand.size * expit(demand.a + demand.b * depth * price)
    units = own * (1 + (share * (own / at_base - 1)) @ (shelf[:, None] == shelf)) ** -power
    spend, lost = units * depth * price, demand.wear * at_base * depth
    budget = random.uniform(0.03, 0.3) * price @ at_base

    values, keeps = (units - lost).sum(axis=1), spend.sum(axis=1) <= budget
    arguments: dict[str, Any] = {"budget": budget}
    if rule == "cap on revenue":
        values = (units - lost) @ price - spend.sum(axis=1)
        arguments["objective"] = "revenue"
    elif rule == "ROI floor":
        arguments = {"min_roi": at_base.sum() / budget}
        keeps = units.sum(axis=1) >= arguments["min_roi"] * spend.sum(axis=1)
    elif rule == "profit floor":
        arguments = {"min_profit": 0.4 * price @ at_base, "unit_cost": price / 2}
        keeps = units @ price / 2 - spend.sum(axis=1) >= arguments["min_profit"]
    elif rule == "group caps":
        brand, cap = np.arange(len(price)) // 4, 0.45 * budget
        arguments["group_caps"] = [GroupCaps(brand, {0: cap, 1: 1.5 * cap})]
        keeps &= (spend @ (brand == 0) <= cap) & (spend @ (brand == 1) <= 1.5 * cap)

    plan = ShelfSolver(demand, np.outer(price, DEPTHS), base_price=price, **arguments).solve()
    steps = np.rint(plan.cost / price / DEPTHS[1]).astype(int)
    ours = steps @ len(DEPTHS) ** np.arange(PRODUCTS)[::-1]
    assert keeps[ours]
    best = values[keeps].max()
    return (best - values[ours]) / best, (best - values[ours]) / max(best - values[0], 1e-9)


def seconds(count: int) -> tuple[float, float]:
    """Of CPU, on shelves of 12 with 13 prices each; and for the knapsack on own curves alone."""
    demand = market(np.random.default_rng(0), count, count // 12)
    options = np.outer(demand.base_price, np.linspace(0, 0.4, 13))
    budget, start = 0.1 * np.sum(demand.base_price * demand.units(0.0)), time.process_time()
    ShelfSolver(demand, options, budget=budget, base_price=demand.base_price).solve()
    middle = time.process_time()
    allocate_discrete(demand.size, demand.a, demand.b, options, budget=budget)
    return middle - start, time.process_time() - middle


def main() -> None:
    print(f"Simulated. {PROBLEMS} problems a rule, of {PRODUCTS} products with 5 prices each.")
    for rule in RULES:
        objective, gain = np.array([shortfalls(rule, seed) for seed in range(PROBLEMS)]).T
        print(
            f"{rule:15} the best plan in {(objective < 1e-12).sum()}; at worst "
            f"{objective.max():.3%} of the objective short, and {gain.max():.3%} of the gain"
        )
    seconds(120)
    for count in (3_600, 60_000):
        ours, peer = seconds(count)
        print(f"{count:,} offers: {ours:.2f} s, {ours / peer:.0f} times the knapsack")


if __name__ == "__main__":
    main()
