"""A segment's recent discounts. After a deal, customers have stocked up and expect the next."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from alloc_lib.response.pooled.panel import Panel

KEPT = np.array([0.3, 0.8])
"""What a short and a long memory keep after a week."""
SCALE = 0.25


@dataclass(frozen=True)
class Wear:
    """Weighted means of past discounts, less the segment's usual one: a column for each memory."""

    of_rows: np.ndarray
    latest: np.ndarray
    """By segment, in the week after the history."""

    @classmethod
    def of(cls, panel: Panel, discount: np.ndarray) -> Self:
        discount = discount.clip(min=0)
        beyond_usual = (discount - panel.mean(discount)[panel.segment]) / SCALE
        state, of_rows = (np.zeros((len(each), len(KEPT))) for each in (panel.segments, discount))
        weeks = np.arange(panel.cells.week.min(initial=0), 1)
        for start, end in pairwise(np.searchsorted(panel.cells.week, weeks)):
            segment = panel.segment[start:end]
            of_rows[start:end] = state[segment]
            state *= KEPT
            state[segment] += (1 - KEPT) * beyond_usual[start:end, None]
        return cls(of_rows, state)

    def ahead(self, segment: np.ndarray, weeks: np.ndarray) -> np.ndarray:
        """The weeks between are taken to have the usual discounts."""
        return self.latest[segment] * KEPT ** (weeks[:, None] - 1).clip(min=0)
