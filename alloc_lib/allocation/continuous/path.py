"""The path of best plans as the marginal cost t rises, with group caps kept all along it."""

import math

import numpy as np

from alloc_lib.allocation.constraint import Constraint, rounding_allowance, search_window
from alloc_lib.allocation.continuous.root_search import Evaluation, RootSearch, anchored, find_root
from alloc_lib.allocation.continuous.sweep import Sums, Sweeper
from alloc_lib.allocation.groups import Group
from alloc_lib.allocation.market import ZERO, Market
from alloc_lib.jit import read_only

_SAMPLE_ABOVE = 60_000


def highest_t(market: Market) -> float:
    """The marginal cost beyond which no plan changes.

    For revenue or margin it is 1, where a discount costs all that it brings. For units it is so
    high that every market is sold out.
    """
    return 1.0 if market.netting else 1e150


def excess(rule: Constraint, sums: Sums, t: float, allowance: float) -> Evaluation:
    """How far a plan, with an allowance for rounding, is over the rule's capacity."""
    scale = rule.per_outlay * sums.outlay_scale + rule.per_gross * sums.gross_scale
    over = rule.weight(sums.gross, sums.outlay) + allowance * scale - rule.capacity
    lever = rule.per_outlay * t - rule.per_gross
    return Evaluation(
        over,
        search_window(allowance) * scale,
        lever * sums.slope,
        lever * sums.bend + rule.per_outlay * sums.slope,
    )


class Path:
    """The best plan at each t. A capped group stops at the t where it reaches its cap."""

    def __init__(self, market: Market, rule: Constraint, groups: list[Group]) -> None:
        self.market, self.groups = market, groups
        self.offset, self.worth = rule.offset_and_worth(market)
        self.allowance = rounding_allowance(market.count)
        self.limits = [math.inf] * len(groups)
        self.sweeper = self._capped(self.worth, highest_t(market))

    def at(self, t: float) -> Sums:
        return self.sweeper.at(t)

    def flat_stretch(self) -> tuple[float, float]:
        """The range of t, around the latest one, over which the plan does not change."""
        return self.sweeper.flat_stretch()

    def easiest_plan(self, roi: float) -> tuple[float, float]:
        """The value and spend of the plan that is furthest above an ROI."""
        sums = self.at(1 / (roi + self.market.netting))
        return sums.gross - self.market.netting * sums.spend, sums.spend

    def binding_groups(self, t: float) -> tuple[str, ...]:
        in_force: list[float] = []
        names = []
        for group, limit in zip(self.groups, self.limits, strict=True):
            outer = in_force[group.parent] if group.parent >= 0 else t
            in_force.append(min(limit, outer))
            if limit < outer:
                names.append(group.name)
        return tuple(names)

    def first_guess(self, rule: Constraint, low: float, high: float) -> float:
        """A t of the right order of magnitude; for a large market, usually the root itself.

        That is the root for a sample, once the sample is corrected by one sweep of the whole.
        """
        market = self.market
        guess = (
            0.5 if market.netting else 2 * low + 4 / float(market.b[:: market.count // 8 + 1].max())
        )
        if market.count < _SAMPLE_ABOVE:
            return guess
        sample = self.sweeper.scaled_sample()

        def estimate(t: float) -> Evaluation:
            return excess(rule, sample.at(t), t, self.allowance)

        rough = find_root(estimate, low, high, guess)
        if not low < rough < high:
            return rough
        exact = excess(rule, self.at(rough), rough, self.allowance)
        near = max(rough / 2, low), min(rough * 2, high)
        return find_root(anchored(estimate, rough, exact), *near, rough)

    def _capped(self, worth: np.ndarray, high: float) -> Sweeper:
        """Find each group's limit, innermost first. Groups of one depth share their sweeps."""
        if not self.groups:
            return Sweeper(self.market, self.offset, worth)
        ceiling = np.full(self.market.count, np.inf)
        guess = 0.5 if high == 1 else 4 / float(self.market.b.mean())
        for depth in range(max(group.depth for group in self.groups), -1, -1):
            level = {i: group for i, group in enumerate(self.groups) if group.depth == depth}
            starts = {i: self.limits[i] if self.limits[i] < np.inf else guess for i in level}
            sweeper = Sweeper(self.market, ZERO, worth, read_only(ceiling))
            for index, limit in self._limits(sweeper, level, starts, high).items():
                self.limits[index] = limit if limit < high else math.inf
                rows = ceiling[level[index].rows]
                np.minimum(rows, self.limits[index], out=rows)
        return Sweeper(self.market, ZERO, worth, read_only(ceiling))

    def _limits(
        self, sweeper: Sweeper, level: dict[int, Group], starts: dict[int, float], high: float
    ) -> dict[int, float]:
        searches = {index: RootSearch(0.0, high, starts[index]) for index in level}
        caps = {index: Constraint("budget", group.cap, group.cap) for index, group in level.items()}
        while active := [index for index, search in searches.items() if not search.done]:
            ts = [searches[index].t for index in active]
            swept = sweeper.each_at([level[index].rows for index in active], ts)
            for index, t, sums in zip(active, ts, swept, strict=True):
                if t == 0 and sums.spend > level[index].cap:
                    raise level[index].refusal(sums.spend)
                searches[index].update(excess(caps[index], sums, t, self.allowance))
        return {index: search.t for index, search in searches.items()}


class CappedProfitPath(Path):
    """The path when the rule limits lost profit but groups limit spend.

    A group's limit then depends on t: at each t it scales down offset + worth * t as a whole.
    """

    def __init__(self, market: Market, rule: Constraint, groups: list[Group]) -> None:
        self.market, self.groups = market, groups
        self.offset, self.worth = rule.offset_and_worth(market)
        self.allowance = rounding_allowance(market.count)
        self.limits = [math.inf] * len(groups)
        self._latest: tuple[float, Sums] | None = None

    def at(self, t: float) -> Sums:
        if self._latest is None or self._latest[0] != t:
            unit = max(t, 1.0)  # keeps the derivatives from overflowing at a huge t
            self.sweeper = self._capped(read_only((self.offset + self.worth * t) / unit), unit)
            totals, sales = self.sweeper.at(unit), self.sweeper.sales
            gross, profit = self.worth * sales, self.offset * sales
            self._latest = t, totals._replace(
                gross=float(gross.sum()),
                outlay=totals.spend - float(profit.sum()),
                gross_scale=float(np.abs(gross).sum()),
                outlay_scale=totals.outlay_scale + float(np.abs(profit).sum()),
                slope=math.nan,
            )  # fmt: skip
        return self._latest[1]

    def flat_stretch(self) -> tuple[float, float]:
        uncapped = Sweeper(self.market, self.offset, self.worth)
        uncapped.cost = self.sweeper.cost
        return uncapped.flat_stretch()[0], math.inf

    def binding_groups(self, t: float) -> tuple[str, ...]:
        return super().binding_groups(math.inf)

    def first_guess(self, rule: Constraint, low: float, high: float) -> float:
        return 0.5 if self.market.netting else 1 / float(self.market.b.mean())


def path_of(market: Market, rule: Constraint, groups: list[Group]) -> Path:
    kind = CappedProfitPath if groups and rule.outlay_is_lost_profit else Path
    return kind(market, rule, groups)
