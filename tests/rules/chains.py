"""Small random chains under random rules, and their best plan by HiGHS.

The oracle lists every allowed price, and shares no code with the rules or the solver.
"""

import itertools
from datetime import date
from fractions import Fraction

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.special import expit

from alloc_lib.campaign import PlanSettings
from alloc_lib.checking import faults_in
from alloc_lib.domain.offers import Offers
from alloc_lib.domain.pools import Pool
from alloc_lib.pricing.pool_prices import price_pool
from alloc_lib.rules import rules_of

RULES = {
    "price_together": {"price_together": ["zone", "product"]},
    "keep_order": {"keep_order": ["store"]},
    "min_discount": {"min_discount": 0.15},
    "max_weeks_on_deal": {"max_weeks_on_deal": 2},
    "rest_weeks": {"rest_weeks": 2},
    "max_share_on_deal": {"max_share_on_deal": 0.4, "share_within": ["store"]},
}
GRIDS = [
    {"endings": [0.49, 0.99]},
    {"endings": [0.09], "ending_modulus": 0.1},
    {"tick": 0.05},
]
MAX_DISCOUNT = 0.4
WEEK = date(2025, 1, 6)


def settings_of(rules, budget, prices=None, **data):
    columns = {"date": "date", "segment": ["store", "product"], "units": "units", "price": "price"}
    return PlanSettings.model_validate(
        {
            "name": "chain",
            "data": {"grain": "week", "unit_cost": "unit_cost", "context": "zone"} | columns | data,
            "budget": budget,
            "prices": {"max_discount": MAX_DISCOUNT} | (prices or {}),
            "rules": rules,
        }
    )


def chain(seed, stores=4, products=5, tick=0.01, gaps=0.08):
    """Two zones. Some shops charge more, and some lack a product."""
    random = np.random.default_rng(seed)
    store, product = np.divmod(np.arange(stores * products), products)
    usual = np.round(random.uniform(2.5, 6, products), 1)[product]
    base = np.round(usual + 0.3 * (random.random(len(store)) < 0.25) - 0.01 * (tick == 0.01), 2)
    state = random.choice(5, products, p=[0.5, 0.15, 0.1, 0.1, 0.15])[product]
    keys = [f'["s{s}","p{p}"]' for s, p in zip(store, product, strict=True)]
    offers = pd.DataFrame(
        {
            "date": pd.Timestamp(WEEK),
            "segment": keys,
            "key": keys,
            "label:store": [f"s{each}" for each in store],
            "label:zone": [f"z{each % 2}" for each in store],
            "label:product": [f"p{each}" for each in product],
            "base_price": base,
            "unit_cost": 0.45 * base,
            "size": random.lognormal(5, 0.6, len(base)),
            "a": random.uniform(-2.5, -0.5, len(base)),
            "b": random.uniform(2, 7, products)[product]
            * random.lognormal(0, 0.2, len(base))
            / base,
            "lowest_seen": 0.0,
            "highest_seen": 0.5 * base,
            "weeks_on_deal": np.array([0, 1, 2, 0, 0])[state],
            "weeks_rested": np.array([np.nan, 0, 0, 1, 2])[state],
        }
    )
    return offers[random.random(len(offers)) > gaps].reset_index(drop=True)


def random_problem(seed, names=None):
    """Settings and offers, under the rules that are named or else a random mixture."""
    random = np.random.default_rng([seed, 1])
    names = names or random.choice(list(RULES), random.integers(2, 7), replace=False)
    rules = {key: value for name in names for key, value in RULES[name].items()}
    grid = GRIDS[seed % len(GRIDS)]
    offers = chain(seed, tick=grid.get("tick", 0.01))
    units = offers["size"] * expit(offers["a"])
    money = float(random.uniform(0.03, 0.25) * offers["base_price"] @ units)
    budget = [
        {"weekly": money},
        {"weekly": money, "objective": "revenue"},
        {"weekly": money, "group_caps": {"zone": {"z0": 0.3 * money}}},
        {"min_roi": float(units.sum() / money)},
        {"min_profit": float(0.52 * offers["base_price"] @ units)},
    ][seed % 5]
    return settings_of(rules, budget, grid), offers


def planned(settings, offers, **pool):
    """The plan's rows and summary, once the audit has passed them."""
    limit = settings.budget.limit(WEEK)
    rows, summary = price_pool(Offers(offers), rules_of(settings), Pool("all", limit, **pool))
    assert faults_in(settings, rows, limit, [summary]) == []
    return rows, summary


def _cents(money):
    return round(100 * money)


def _grid(prices, base):
    tick, endings = _cents(prices.tick), [_cents(each) for each in prices.endings]
    on_grid = range(tick, base, tick)
    step = _cents(prices.ending_modulus)
    return [base, *(p for p in reversed(on_grid) if not endings or p % step in endings)]


def _own_prices(settings, offer):
    rules, base = settings.rules, _cents(offer.base_price)
    has_run = offer.weeks_on_deal >= (rules.max_weeks_on_deal or np.inf)
    if has_run or 0 < offer.weeks_rested < (rules.rest_weeks or 0):
        return [base]
    least, most = (rules.min_discount or 0) - 1e-9, MAX_DISCOUNT + 1e-9
    return [p for p in _grid(settings.prices, base) if p == base or least <= 1 - p / base <= most]


def joint_prices(settings, members):
    """Every way to price these offers together."""
    bases = [_cents(each) for each in members["base_price"]]
    own = [_own_prices(settings, offer) for offer in members.itertuples()]
    grids, found = [_grid(settings.prices, base) for base in bases], set()
    for base, prices in zip(bases, own, strict=True):
        for price in prices:
            joint = tuple(
                min(grid, key=lambda p: abs(p - Fraction(price * grid[0], base))) for grid in grids
            )
            is_allowed = all(p in each for p, each in zip(joint, own, strict=True))
            if is_allowed and len({p == b for p, b in zip(joint, bases, strict=True)}) == 1:
                found.add(joint)
    return sorted(found)


def worth(settings, offers, price):
    """Each offer's units, spend, margin and objective. `price` may have leading axes."""
    base, size, a, b, unit_cost = (
        offers[name].to_numpy() for name in ("base_price", "size", "a", "b", "unit_cost")
    )
    units = size * expit(a + b * (base - price))
    objective = units * (price if settings.budget.objective == "revenue" else 1)
    return units, units * (base - price), units * (price - unit_cost), objective


def gain_of(settings, offers, price):
    base = offers["base_price"].to_numpy()
    return (worth(settings, offers, price)[3] - worth(settings, offers, base)[3]).sum()


def _sets(offers, columns):
    return offers.groupby([f"label:{each}" for each in columns]).indices.values()


def best_prices(settings, offers, published=None):
    """By HiGHS, with one variable for each way to price each set of offers that move together."""
    rules, budget, base = settings.rules, settings.budget, offers["base_price"].to_numpy()
    lines = list(_sets(offers, rules.price_together or ["store", "product"]))
    ways = [
        (n, way)
        for n, rows in enumerate(lines)
        for way in joint_prices(settings, offers.iloc[rows])
    ]
    price = np.full((len(ways), len(offers)), np.nan)
    for column, (number, way) in enumerate(ways):
        price[column, lines[number]] = np.array(way) / 100
    _, spend, margin, objective = (np.nan_to_num(each) for each in worth(settings, offers, price))
    of_line = np.equal.outer(np.arange(len(lines)), [number for number, _ in ways])
    limits = [LinearConstraint(sparse.csr_array(of_line * 1.0), 1, 1)]
    if budget.weekly is not None:
        limits.append(LinearConstraint(spend.sum(axis=1), ub=budget.weekly))
    elif budget.min_roi:
        limits.append(LinearConstraint((objective - budget.min_roi * spend).sum(axis=1), lb=0))
    else:
        limits.append(LinearConstraint(margin.sum(axis=1), lb=budget.min_profit))
    for zone, cap in budget.group_caps.get("zone", {}).items():
        limits.append(LinearConstraint(spend @ (offers["label:zone"] == zone).to_numpy(), ub=cap))
    for rows in _sets(offers, rules.keep_order) if rules.keep_order else ():
        for dearer, cheaper in itertools.permutations(rows, 2):
            if base[dearer] > base[cheaper]:
                apart = np.nan_to_num(price[:, dearer]) - np.nan_to_num(price[:, cheaper])
                limits.append(LinearConstraint(apart, lb=-1e-4))
    for rows in _sets(offers, rules.share_within) if rules.share_within else ():
        deals = (price < base)[:, rows].sum(axis=1)
        limits.append(LinearConstraint(deals, ub=rules.max_share_on_deal * len(rows) + 1e-9))
    if published is not None:
        changes = (np.abs(price - published) > 1e-6).sum(axis=1)
        limits.append(LinearConstraint(changes, ub=rules.max_daily_changes * len(offers) + 1e-9))
    best = milp(
        -objective.sum(axis=1),
        constraints=limits,
        integrality=np.ones(len(ways)),
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 1e-6},
    )
    return np.nansum(price[best.x > 0.5], axis=0)
