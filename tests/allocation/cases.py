"""Random requests, and their limits worked out from the definitions alone."""

import itertools
from dataclasses import dataclass, field

import numpy as np
from scipy.special import expit

from alloc_lib.allocation import GroupCaps

RULES = ("budget", "premiums", "profit", "roi")
OBJECTIVES = ("units", "revenue", "margin")
EVERY_KIND = list(itertools.product(RULES, OBJECTIVES, (False, True)))


def curves(rng, count):
    return rng.uniform(1, 100, count), rng.uniform(-2, 1, count), rng.uniform(0.1, 1, count)


@dataclass
class Case:
    size: np.ndarray
    a: np.ndarray
    b: np.ndarray
    terms: dict = field(default_factory=dict)

    @property
    def curves(self):
        return self.size, self.a, self.b

    def sales(self, cost):
        return self.size * expit(self.a + self.b * cost)

    def values(self, sales, spend):
        """Each segment's part of the objective."""
        objective = self.terms.get("objective", "units")
        return sales if objective == "units" else self.worth * sales - spend

    @property
    def worth(self):
        objective = self.terms.get("objective", "units")
        if objective == "units":
            return np.ones(len(self.size))
        return self.terms["base_price"] - (self.terms["unit_cost"] if objective == "margin" else 0)

    def limits(self):
        """Each limit as (p, q, most): sum(p * spend - q * sales) <= most. The rule comes first."""
        terms, ones = self.terms, np.ones(len(self.size))
        if "budget" in terms:
            found = [(ones, 0 * ones, terms["budget"])]
        elif "min_roi" in terms:
            netted = terms.get("objective", "units") != "units"
            found = [((terms["min_roi"] + netted) * ones, self.worth, terms.get("carried", 0))]
        else:
            margin = terms["base_price"] - terms["unit_cost"] if "unit_cost" in terms else 0 * ones
            found = [(ones, margin, -terms["min_profit"])]
        for level in terms.get("group_caps", ()):
            found += [(1.0 * (level.labels == k), 0 * ones, cap) for k, cap in level.caps.items()]
        return found

    def keeps_limits(self, cost):
        """For one plan, or for a stack of them."""
        sales = self.sales(cost)
        kept = [((p * cost - q) * sales).sum(axis=-1) <= most for p, q, most in self.limits()]
        return np.all(kept, axis=0)

    def value(self, cost):
        sales = self.sales(cost)
        return self.values(sales, cost * sales).sum(axis=-1)

    def outlay(self, cost):
        """What an early stop saves: spend, or lost profit under a floor with unit costs."""
        lost_profit = "min_profit" in self.terms and self.terms["objective"] != "margin"
        margin = self.limits()[0][1] if lost_profit else 0
        return ((cost - margin) * self.sales(cost)).sum(axis=-1)


def random_case(rng, count, rule, objective, capped):
    """A request whose limits lie near those of a random plan, so that they often bind."""
    base_price = rng.uniform(4, 15, count)
    case = Case(*curves(rng, count), {"objective": objective, "base_price": base_price})
    if rule != "premiums" or objective == "margin":
        case.terms["unit_cost"] = base_price * rng.uniform(0.1, 1.05, count)
    cost = rng.uniform(-2, 0.5, count) if rule == "premiums" else rng.uniform(0, 2, count)
    sales = case.sales(cost)
    spend = cost * sales
    if rule == "budget":
        case.terms["budget"] = spend.sum() * rng.uniform(0.1, 1.5)
    elif rule == "roi":
        case.terms["min_roi"] = abs(case.value(cost)) / spend.sum() * rng.uniform(0.5, 3)
        case.terms["carried"] = rng.choice([0, 1]) * rng.uniform(-0.5, 0.3) * sales.sum()
    else:
        case.terms["min_profit"] = 0.0
        profit = (case.limits()[0][1] * sales - spend).sum()
        case.terms["min_profit"] = profit + abs(profit) * rng.uniform(-0.2, 0.2)
    if capped:
        city = rng.integers(0, 4, count)
        case.terms["group_caps"] = [
            GroupCaps(
                labels,
                {
                    k: np.abs(spend[labels == k]).sum() * rng.uniform(0.1, 1.2)
                    for k in capped_labels
                },
                name,
            )
            for name, labels, capped_labels in [
                ("city", city, (0, 1, 3)),
                ("region", city // 2, (0,)),
            ]
        ]
    return case


def random_options(rng, count, width):
    """Ragged and unsorted, with premiums; every segment may keep its base price."""
    options = rng.uniform(-3, 5, (count, width)).round(1)
    options[rng.random(options.shape) < 0.2] = np.nan
    options[:, 0] = 0.0
    return rng.permuted(options, axis=1)
