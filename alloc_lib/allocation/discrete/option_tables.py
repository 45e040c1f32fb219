"""The options of each segment, as the tables of a knapsack."""

from functools import cached_property, partial

import numpy as np

from alloc_lib.allocation.constraint import Constraint, rounding_allowance
from alloc_lib.allocation.continuous.sweep import for_kernel
from alloc_lib.allocation.groups import Group
from alloc_lib.allocation.knapsack.capped import CappedKnapsack, CappedSelection
from alloc_lib.allocation.knapsack.core import EFFORT, Selection, changes, core_selection
from alloc_lib.allocation.knapsack.relaxation import chosen, total
from alloc_lib.allocation.knapsack.screening import screened_selection
from alloc_lib.allocation.knapsack.solver import best_selection
from alloc_lib.allocation.logit_kernels import tabulate_options
from alloc_lib.allocation.market import ONE, ZERO, Market, take
from alloc_lib.jit import in_threads, read_only


class OptionTables:
    """The value and weight of every option. `options` has a row for each segment, or one for all.

    Weights, outlays and spends are raised a little for rounding error, so that a plan that fits
    still fits when it is added up in another order. A batch of a larger market is given the
    `allowance` of the whole.
    """

    def __init__(
        self,
        market: Market,
        rule: Constraint,
        groups: list[Group],
        options: np.ndarray,
        allowance: float = 0.0,
    ) -> None:
        self.market, self.rule, self.groups = market, rule, groups
        self.options = read_only(options)
        self.offset, self.worth = rule.offset_and_worth(market)
        self.allowance = allowance or rounding_allowance(market.count)

    @property
    def values(self) -> np.ndarray:
        return self._whole_tables[0]

    @property
    def weights(self) -> np.ndarray:
        return self._whole_tables[1]

    @cached_property
    def outlays(self) -> np.ndarray:
        return self._outlay_table(self.offset) if self.rule.per_gross else self.weights

    @cached_property
    def spends(self) -> np.ndarray:
        return self._outlay_table(ZERO) if self.rule.outlay_is_lost_profit else self.outlays

    def optimum(self) -> Selection:
        """The most value within the rule and the group caps."""
        capacity = self.rule.capacity
        if self.groups:
            return self.best(self.values, self.weights, capacity)
        shape = (self.market.count, self.options.shape[1])
        screened = screened_selection(self._tables, shape, capacity, EFFORT)
        return screened or core_selection(self.values, self.weights, capacity, EFFORT)

    def best(self, values: np.ndarray, weights: np.ndarray, capacity: float) -> Selection:
        """Solve a knapsack on these options, within the group caps."""
        if self.groups:
            return CappedKnapsack(values, weights, capacity, self.spends, self.groups).solve()
        return best_selection(values, weights, capacity)

    def easiest_plan(self, roi: float) -> tuple[float, float]:
        """The value and spend of the plan that is furthest above an ROI."""
        choice = self.best(self.values - roi * self.spends, self.spends, np.inf).choice
        return total(self.values, choice), total(self.spends, choice)

    def cost(self, choice: np.ndarray) -> np.ndarray:
        shared = len(self.options) == 1
        cost = self.options[0].take(choice) if shared else chosen(self.options, choice)
        # With no market all options tie, so stay as near to the base price as they allow.
        if self.market.size.min() == 0:
            empty = np.flatnonzero(np.broadcast_to(self.market.size == 0, len(cost)))
            listed = self.options if shared else self.options[empty]
            cost[empty] = chosen(listed, np.nanargmin(np.abs(listed), axis=1))
        return cost

    def net_values(self, selection: Selection, rows: np.ndarray) -> np.ndarray:
        """Each option's value less weight and spend, at the prices `selection` has for `rows`."""
        net = self.values - selection.price * self.weights
        if isinstance(selection, CappedSelection):
            net -= selection.spend_price[rows, None] * self.spends
        return net

    def last_move(self, choice: np.ndarray) -> float:
        """The highest marginal cost that the choice pays for any step up; 0 if it takes none."""
        rates = changes(self.values, self.outlays, choice, 0.0)[2]
        return 1 / (self.market.netting + float(rates.min(where=rates > 0, initial=np.inf)))

    def gross_and_outlay(self, sales: np.ndarray, spend: np.ndarray) -> tuple[float, float]:
        gross, shift = (
            float(column[0] * sales.sum() if len(column) == 1 else (column * sales).sum())
            for column in (self.worth, self.offset)
        )
        return gross, float(spend.sum()) - shift

    def sales_and_spend(self, cost: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each segment's sales and spend at `cost`, with no allowance for rounding."""
        sales, spend = _tabulate(self.market, ZERO, ONE, read_only(cost[:, None]), (0, 1, 0, 0))
        return sales.ravel(), spend.ravel()

    @cached_property
    def _whole_tables(self) -> tuple[np.ndarray, np.ndarray]:
        return self._tables(slice(None))

    def _tables(self, rows: np.ndarray | slice) -> tuple[np.ndarray, np.ndarray]:
        mix = (self.market.netting, self.rule.per_outlay, self.rule.per_gross, self.allowance)
        offset, worth, options = (take(c, rows) for c in (self.offset, self.worth, self.options))
        return _tabulate(self.market.take(rows), offset, worth, options, mix)

    def _outlay_table(self, offset: np.ndarray) -> np.ndarray:
        return _tabulate(self.market, offset, ONE, self.options, (0, 1, 0, self.allowance))[1]


def _tabulate(
    market: Market,
    offset: np.ndarray,
    worth: np.ndarray,
    options: np.ndarray,
    mix: tuple[float, float, float, float],
) -> tuple[np.ndarray, np.ndarray]:
    values, weights = (np.empty((market.count, options.shape[1])) for _ in range(2))
    columns = for_kernel(market.size, market.a, market.b, offset, worth)
    fill = partial(tabulate_options, *columns, options, tuple(map(float, mix)), values, weights)
    in_threads(fill, market.count, values.size)
    return read_only(values), read_only(weights)
