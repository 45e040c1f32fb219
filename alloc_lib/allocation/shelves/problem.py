"""The problem as tables of offer by option, from which any plan's totals follow exactly."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from alloc_lib.allocation.constraint import Constraint, rounding_allowance
from alloc_lib.allocation.groups import Group, GroupTree
from alloc_lib.allocation.market import Market
from alloc_lib.domain.demand import Demand, Shelves


@dataclass(frozen=True, eq=False)
class ShelfTotals:
    value: float
    """The objective, net of what rivals and later weeks lose, up to a constant."""
    slack: float
    """Under the budget rule."""
    group_slack: np.ndarray

    @property
    def is_feasible(self) -> bool:
        return self.slack >= 0 and bool((self.group_slack >= 0).all())


def chosen(table: np.ndarray, choice: np.ndarray) -> np.ndarray:
    return table[np.arange(len(choice)), choice]


def shelf_order(demand: Demand) -> np.ndarray:
    if demand.shelves is None:
        return np.arange(len(demand.size))
    return np.argsort(demand.shelves.number, kind="stable")


@dataclass(frozen=True, eq=False)
class ShelfProblem:
    """Rows are offers, sorted by shelf. A plan is a `choice`: one column for each row.

    A shelf's value, weight and spend are the sums of its rows' entries, times its crowding.
    """

    order: np.ndarray
    """Each row's place among the caller's offers."""
    shelf: np.ndarray
    substitution: np.ndarray
    """By shelf."""
    cost: np.ndarray
    """NaN where a row has no such option. So are the five tables below."""
    growth: np.ndarray
    """What the option adds to its shelf's lift."""
    value: np.ndarray
    weight: np.ndarray
    """Its part in the left-hand side of the budget rule."""
    spend: np.ndarray
    borrowed: np.ndarray
    """What it takes from the objective of later weeks."""
    rule: Constraint
    groups: list[Group]
    group_of: np.ndarray
    """For each depth of capped groups, each row's group, or -1."""

    @classmethod
    def of(
        cls,
        demand: Demand,
        options: np.ndarray,
        market: Market,
        rule: Constraint,
        tree: GroupTree | None,
        netting: float,
        deal_charge: np.ndarray | float = 0.0,
    ) -> Self:
        """`netting` is what a unit of outlay takes off the objective."""
        count = len(options)
        shelves = demand.shelves or Shelves(np.arange(count), np.ones(count), np.zeros(count))
        order = shelf_order(demand)
        _, first, shelf = np.unique(shelves.number[order], return_index=True, return_inverse=True)
        cost, (offset, worth) = options.T, rule.offset_and_worth(market)
        units = demand.size * demand.share(cost)
        gross, outlay = worth * units, (cost - offset) * units
        unlisted = market.unit_value * shelves.unlisted_units(demand.units(0.0))
        borrowed = market.unit_value * demand.borrowed(cost) + deal_charge * (cost > 0)
        tables = {
            "cost": cost,
            "growth": shelves.share * (demand.own_lift(cost) - 1),
            "value": gross - netting * outlay + unlisted,
            "weight": rule.per_outlay * outlay - rule.per_gross * gross,
            "spend": cost * units,
            "borrowed": np.where(np.isnan(cost), np.nan, borrowed),
        }
        groups, members = (tree.groups, tree.order) if tree else ([], order)
        group_of = np.full((max((each.depth + 1 for each in groups), default=0), count), -1)
        for number, group in enumerate(groups):
            group_of[group.depth, members[group.rows]] = number
        return cls(
            order=order,
            shelf=shelf,
            substitution=np.array(shelves.substitution[order][first], float),
            rule=rule,
            groups=groups,
            group_of=np.ascontiguousarray(group_of[:, order]),
            **{name: np.ascontiguousarray(table.T[order]) for name, table in tables.items()},
        )

    @cached_property
    def starts(self) -> np.ndarray:
        """Each shelf's first row, and then the number of rows."""
        return np.searchsorted(self.shelf, np.arange(len(self.substitution) + 1))

    def costs(self, choice: np.ndarray) -> np.ndarray:
        """In the caller's order."""
        cost = np.empty(len(choice))
        cost[self.order] = chosen(self.cost, choice)
        return cost

    def totals(self, choice: np.ndarray) -> ShelfTotals:
        crowding = self._crowding(self.shelf_sum(self.growth, choice)[:, None])[:, 0]
        value, weight, spend = (
            crowding * chosen(table, choice) for table in (self.value, self.weight, self.spend)
        )
        # Plans keep inside their limits by the rounding error of a sum in any order.
        allowance = rounding_allowance(len(choice))
        weight, spend = (each + allowance * np.abs(each) for each in (weight, spend))
        group_slack = np.array([group.cap for group in self.groups], float)
        for group in self.group_of:
            group_slack -= np.bincount(group + 1, spend, len(self.groups) + 1)[1:]
        net_value = value.sum() - chosen(self.borrowed, choice).sum()
        return ShelfTotals(float(net_value), self.rule.capacity - float(weight.sum()), group_slack)

    def shelf_sum(self, table: np.ndarray, choice: np.ndarray) -> np.ndarray:
        """For each row, the sum over its shelf."""
        return np.bincount(self.shelf, chosen(table, choice))[self.shelf]

    def single_moves(self, choice: np.ndarray, *tables: np.ndarray) -> list[np.ndarray]:
        """For each table, the change in its total if one row alone took another option."""

        def moved(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            total = self.shelf_sum(table, choice)[:, None]
            return total, total + (table - chosen(table, choice)[:, None])

        before, after = map(self._crowding, moved(self.growth))
        return [after * then - before * now for now, then in map(moved, tables)]

    def _crowding(self, growth: np.ndarray) -> np.ndarray:
        return np.maximum(1 + growth, 1e-12) ** -self.substitution[self.shelf, None]
