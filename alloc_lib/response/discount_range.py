"""The discounts that a history has tried, beyond which a curve is a guess."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from alloc_lib.response.by_group import nth_highest
from alloc_lib.response.storage import Array

STRAY_SHARE = 0.005
LEAST_MOVE = 0.02


def range_seen(discount: np.ndarray, group: np.ndarray, groups: int) -> np.ndarray:
    """Each group's lowest and highest discount, as two columns that span zero.

    The most extreme row at each end is left out, and more in a large group, so that a mistyped
    price cannot widen the range.
    """
    rank = np.ceil(STRAY_SHARE * np.bincount(group, minlength=groups)).astype(int) + 1
    lowest, highest = (nth_highest(each, group, rank).clip(min=0) for each in (-discount, discount))
    return np.column_stack([0.0 - lowest, highest])


def has_varied(discount: np.ndarray, segment: np.ndarray, segments: int) -> np.ndarray:
    """Whether each segment's discount ever moved by more than rounding."""
    count = np.bincount(segment, minlength=segments).clip(min=1)
    mean = np.bincount(segment, discount, segments) / count
    return np.bincount(segment, (discount - mean[segment]) ** 2, segments) > LEAST_MOVE**2


@dataclass(frozen=True, eq=False)
class PoolRanges:
    """The discounts seen in the whole market, and among the segments that share an attribute."""

    market: Array
    by_attribute: dict[int, Array]

    @classmethod
    def of(
        cls, discount: np.ndarray, segment: np.ndarray, codes: np.ndarray, columns: list[int]
    ) -> Self:
        by_attribute = {
            column: range_seen(discount, codes[segment, column], codes[:, column].max() + 1)
            for column in columns
        }
        return cls(range_seen(discount, np.zeros_like(segment), 1), by_attribute)

    def of_segments(self, codes: np.ndarray) -> np.ndarray:
        """Each segment's range: the median over the market and the segments like it."""
        pools = [np.tile(self.market, (len(codes), 1))]
        for column, seen in self.by_attribute.items():
            pools.append(np.where(codes[:, [column]] >= 0, seen[codes[:, column]], np.nan))
        return np.nanmedian(pools, axis=0)
