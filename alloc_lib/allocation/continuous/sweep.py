"""One pass over a batch of segments at a marginal cost t: their best discounts, and some sums.

A solver sees only the sums, and the sums of batches add up, so batches may live anywhere.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from alloc_lib.allocation.continuous.root_search import spread_evenly
from alloc_lib.allocation.logit_kernels import BLOCK, SATURATED_ODDS, SUMS, sweep_blocks
from alloc_lib.allocation.market import NO_LOWER, NO_UPPER, ONE, ZERO, Market, take
from alloc_lib.jit import in_threads, read_only

_CHUNK = 1 << 18
_SAMPLE_ONE_IN = 32


class Sums(NamedTuple):
    """The totals of a plan. constraint.py defines gross and outlay."""

    sales: float
    spend: float
    gross: float
    outlay: float
    gross_scale: float  # the sums of absolute terms, which size the rounding error
    outlay_scale: float
    slope: float  # the first and second derivatives of gross in t
    bend: float


def _repeated(column: np.ndarray) -> np.ndarray:
    return read_only(np.full(BLOCK, column[0]))


_COMMON_BLOCKS = {id(column): _repeated(column) for column in (ZERO, ONE, NO_LOWER, NO_UPPER)}


def for_kernel(*columns: np.ndarray) -> list[np.ndarray]:
    """Repeat each one-element column to BLOCK elements, as the kernels expect."""
    return [
        c if len(c) > 1 else _COMMON_BLOCKS[id(c)] if id(c) in _COMMON_BLOCKS else _repeated(c)
        for c in columns
    ]


class Sweeper:
    """Finds the costs that maximise (offset + worth * min(t, ceiling) - cost) * sales.

    `cost` and `sales` hold the plan of the latest sweep.
    """

    def __init__(
        self, market: Market, offset: np.ndarray, worth: np.ndarray, ceiling: np.ndarray = NO_UPPER
    ) -> None:
        self.market, self.offset, self.worth, self.ceiling = market, offset, worth, ceiling
        self.cost, self.sales = np.empty(market.count), np.empty(market.count)
        self._columns = for_kernel(
            market.size, market.a, market.b, market.lower, market.upper, offset, worth, ceiling
        )
        self._edges = np.arange(0, market.count, BLOCK)[:, None] + (0, BLOCK)
        self._edges[-1, 1] = market.count
        self._latest: tuple[float, Sums] | None = None

    def at(self, t: float) -> Sums:
        if self._latest is None or self._latest[0] != t:
            sums = self._sweep(self._edges, np.full(len(self._edges), t), self.market.count)
            self._latest = t, Sums(*sums.sum(axis=0).tolist())
        return self._latest[1]

    def each_at(self, ranges: list[slice], ts: list[float]) -> list[Sums]:
        """Sweep disjoint ranges of segments, each at its own t."""
        starts, stops = np.array([(rows.start, rows.stop) for rows in ranges]).T
        blocks = (stops - starts + BLOCK - 1) // BLOCK
        first = np.cumsum(blocks) - blocks
        owner = np.repeat(np.arange(len(ranges)), blocks)
        begin = starts[owner] + (np.arange(len(owner)) - first[owner]) * BLOCK
        edges = np.column_stack([begin, np.minimum(begin + BLOCK, stops[owner])])
        self._latest = None
        sums = self._sweep(edges, np.array(ts, dtype=float)[owner], int((stops - starts).sum()))
        return [Sums(*row) for row in np.add.reduceat(sums, first).tolist()]

    def scaled_sample(self) -> "Sweeper":
        """A sample of a large batch, with its sizes scaled up so that its sums estimate the whole.

        Spend scales with size / b, which is heavy-tailed, so its largest segments are all kept.
        """
        market = self.market
        runs = min(market.count // _SAMPLE_ONE_IN, _CHUNK) // 8  # of 8 rows, a cache line each
        drawn = (spread_evenly(runs, market.count - 8)[:, None] + np.arange(8)).ravel()
        stakes = np.broadcast_to(take(market.size, drawn) / take(market.b, drawn), len(drawn))
        rank = len(drawn) - 1 - len(drawn) ** 2 // (4 * market.count)
        cut = np.partition(stakes, rank)[rank]
        self._latest = None  # `cost` serves as scratch space
        top = np.flatnonzero(np.divide(market.size, market.b, out=self.cost) > cut)
        drawn = drawn[stakes <= cut]

        rows = np.append(top, drawn)
        scale = np.repeat([1.0, (market.count - len(top)) / len(drawn)], [len(top), len(drawn)])
        sample = market.take(rows)
        columns = (take(column, rows) for column in (self.offset, self.worth, self.ceiling))
        return Sweeper(replace(sample, size=read_only(sample.size * scale)), *columns)

    def flat_stretch(self) -> tuple[float, float]:
        """The range of t, around the latest one, over which no segment changes its cost."""
        last, following = 0.0, np.inf
        for start in range(0, self.market.count, _CHUNK):
            rows = slice(start, start + _CHUNK)
            market, cost = self.market.take(rows), self.cost[rows]
            offset, worth, ceiling = (
                take(c, rows) for c in (self.offset, self.worth, self.ceiling)
            )
            odds = np.exp(np.minimum(market.a + market.b * cost, np.log(SATURATED_ODDS)))
            own_t = (cost + (1 + odds) / market.b - offset) / np.where(worth == 0, 1.0, worth)
            counts = (market.size > 0) & (worth != 0)
            above_lower, below_upper = cost > market.lower, cost < market.upper
            moved = counts & np.where(worth > 0, above_lower, below_upper)
            waiting = counts & ~moved & (above_lower | below_upper) & (own_t < ceiling)
            last = float(np.minimum(own_t, ceiling).max(where=moved, initial=last))
            following = float(own_t.min(where=waiting, initial=following))
        return last, following

    def _sweep(self, edges: np.ndarray, ts: np.ndarray, elements: int) -> np.ndarray:
        sums = np.empty((len(edges), SUMS))

        def work(first: int, last: int) -> None:
            part = slice(first, last)
            sweep_blocks(*self._columns, edges[part], ts[part], self.cost, self.sales, sums[part])

        in_threads(work, len(edges), elements)
        return sums
