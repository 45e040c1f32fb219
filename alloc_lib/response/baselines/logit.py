"""The paper's baseline: a logit curve for each segment."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

from alloc_lib.progress import Progress
from alloc_lib.response.baselines.shares import SegmentTable, Shares
from alloc_lib.response.model import Curves, Model
from alloc_lib.response.sales import Sales
from alloc_lib.response.storage import Array

NEWTON_STEPS, RIDGE = 30, 0.01


@dataclass(frozen=True, eq=False)
class LogitModel(Model):
    """Each segment's own a and b, with nothing shared."""

    kind = "logit"
    table: SegmentTable
    a: Array

    def _curves(self, periods: pd.DataFrame, sales: Sales) -> Curves:
        return self.table.curves(periods, self.a[self.table.find(periods)])


def train_logit(sales: Sales, seed: int, progress: Progress) -> LogitModel:
    """Newton's method on every segment at once. A slight ridge keeps a and b finite."""
    shares = Shares.of(sales)
    segment, cost = shares.segment, shares.cost
    # Centred, a cost that never changed leaves b at zero.
    centre = np.bincount(segment, cost) / np.bincount(segment)
    cost = cost - centre[segment]
    a, b = np.zeros((2, len(sales.segments)))
    for step in range(NEWTON_STEPS):
        fitted = expit(a[segment] + b[segment] * cost)
        error, weight = shares.share - fitted, fitted * (1 - fitted)
        pull_a = np.bincount(segment, error) - RIDGE * a
        pull_b = np.bincount(segment, error * cost) - RIDGE * b
        aa, ab, bb = np.array([np.bincount(segment, weight * cost**n) for n in range(3)])
        aa, bb = aa + RIDGE, bb + RIDGE
        move = np.array([bb * pull_a - ab * pull_b, aa * pull_b - ab * pull_a]) / (aa * bb - ab**2)
        a, b = np.array([a, b]) + move / np.abs(move).max(axis=0).clip(min=1)
        progress("Fitting logit curves", step + 1, NEWTON_STEPS)
    a = a - b.clip(min=0) * centre
    table = SegmentTable.of(sales, shares, b)
    return LogitModel(tuple(table.notes()), sales.last_date, table, np.append(a, np.median(a)))
