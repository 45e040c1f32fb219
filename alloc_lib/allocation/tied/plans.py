"""The plans that keep every tie, among a table of options."""

from dataclasses import replace

import numpy as np

from alloc_lib.allocation.shelves.problem import chosen
from alloc_lib.allocation.tied.kernels import TieArrays, Worth, search
from alloc_lib.domain.ties import Ties
from alloc_lib.errors import InfeasibleError

_PLACES = 9


class TieConflictError(InfeasibleError):
    """No plan keeps the ties, whatever it spends. The caller knows what to call the offers."""

    def __init__(self, rule: str, rows: np.ndarray) -> None:
        """`rule` is "line", "ladder" or a quota's own; `rows` are the offers that it fails on."""
        super().__init__(f"No prices keep the rule {rule}.")
        self.rule, self.rows = rule, rows


class TiedPlans:
    """`options` are discounts, rising along each row and padded with NaN, alike within a line.

    A `choice` gives each row's column, with the rows in `order`.
    """

    def __init__(self, options: np.ndarray, ties: Ties, order: np.ndarray | None = None) -> None:
        """Raises `TieConflictError` if no plan is found that keeps the ties."""
        self.order = np.arange(len(options)) if order is None else order
        self.cost = np.ascontiguousarray(options[self.order])
        if (is_stuck := np.isnan(options[:, 0])).any():
            raise TieConflictError(
                "line", np.flatnonzero(ties.line == ties.line[is_stuck.argmax()])
            )
        self.links = self._links(options, replace(ties, quotas=()))
        self.start = self._mended(np.zeros(len(options)))
        hard = ties.essential()
        self.links = self._links(options, hard)
        if conflict := self.conflict(self.start, hard):
            raise conflict
        if ties.standing_cost is not None:
            standing = self._mended(np.nan_to_num(ties.standing_cost))
            self.start = self.start if self.conflict(standing, hard) else standing
        cost = self.costs(self.start)
        quotas = (
            replace(each, most=np.maximum(each.most, each.used(cost))) for each in ties.quotas
        )
        self.links = self._links(options, replace(ties, quotas=tuple(quotas)))

    def costs(self, choice: np.ndarray) -> np.ndarray:
        """In the caller's order."""
        cost = np.empty(len(choice))
        cost[self.order] = chosen(self.cost, choice)
        return cost

    def improved(self, choice: np.ndarray, tables: Worth) -> np.ndarray:
        search(self.links, tables, found := choice.copy(), False)
        return found

    def best_for(self, worth: np.ndarray) -> np.ndarray:
        """The discounts found to have the greatest sum of `worth`, a table like the options."""
        return self.costs(self.improved(self.start, _plain(worth[self.order])))

    def keeps_ties(self, choice: np.ndarray) -> bool:
        links = self.links
        taken = links.counted[:, np.arange(len(choice)), choice]
        used = np.bincount(links.group_of.ravel(), taken.ravel(), len(links.most))
        return bool((used <= links.most).all()) and self._inversion(choice) is None

    def conflict(self, choice: np.ndarray, ties: Ties) -> TieConflictError | None:
        if (rows := self._inversion(choice)) is not None:
            return TieConflictError("ladder", self.order[rows])
        cost = self.costs(choice)
        for quota in ties.quotas:
            if (is_over := quota.used(cost) > quota.most).any():
                rows = np.flatnonzero((quota.group == is_over.argmax()) & quota.counts(cost))
                return TieConflictError(quota.rule, rows)
        return None

    def _inversion(self, choice: np.ndarray) -> np.ndarray | None:
        """A row and one on the rung above it, if the second has the lower price."""
        links = self.links
        if len(links.ladder_of_rung) < 2:
            return None
        price, starts = chosen(links.price, choice)[links.rung_rows], links.rung_starts
        highest, lowest = (each.reduceat(price, starts[:-1]) for each in (np.maximum, np.minimum))
        is_inverted = (highest[:-1] > lowest[1:]) & (np.diff(links.ladder_of_rung) == 0)
        if not is_inverted.any():
            return None
        first, middle, end = starts[is_inverted.argmax() :][:3]
        places = [first + price[first:middle].argmax(), middle + price[middle:end].argmin()]
        return links.rung_rows[places]

    def _mended(self, wanted_cost: np.ndarray) -> np.ndarray:
        """Each line at the option nearest to these discounts, then moved as the ties require."""
        links = self.links
        distance = np.abs(self.cost - wanted_cost[self.order, None])
        by_line = np.add.reduceat(distance[links.line_rows], links.line_starts[:-1])
        choice = np.nanargmin(by_line, axis=1)[links.line_of]
        search(links, _plain(-distance), choice, True)
        return choice

    def _links(self, options: np.ndarray, ties: Ties) -> TieArrays:
        order, count = self.order, len(options)
        rung, ladder_of_rung = ties.rungs()
        offsets = np.cumsum([0, *(len(each.most) for each in ties.quotas)])
        group_of = np.array(
            [each.group[order] + first for each, first in zip(ties.quotas, offsets, strict=False)],
            dtype=np.int64,
        ).reshape(-1, count)
        counted = np.array([each.counts(options)[order] for each in ties.quotas], dtype=np.int8)
        group_starts, group_rows = _members(group_of.ravel(), offsets[-1])
        line = ties.line[order].astype(np.int64)
        return TieArrays(
            np.round(ties.base_price[order, None] - self.cost, _PLACES),
            line,
            *_members(line, line.max() + 1),
            rung[order],
            *_members(rung[order], len(ladder_of_rung)),
            ladder_of_rung,
            group_of,
            counted.reshape(-1, *options.shape),
            group_starts,
            group_rows % count,
            np.concatenate([np.zeros(0, np.int64), *(each.most for each in ties.quotas)]),
        )


def _members(number: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The rows in order of their number, and where each number's rows start. -1 is left out."""
    rows = np.argsort(number, kind="stable")[np.count_nonzero(number < 0) :]
    return np.searchsorted(number[rows], np.arange(count + 1)), rows


def _plain(worth: np.ndarray) -> Worth:
    """With no rivals, and nothing borrowed."""
    zeros, count = np.zeros(worth.shape), len(worth)
    return Worth(np.arange(count), np.zeros(count), zeros, np.ascontiguousarray(worth), zeros)
