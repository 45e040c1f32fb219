"""Draw units across strata, and give each the nearest partner that it can have to itself."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from alloc_lib.experiment.arrays import Floats, Ints
from alloc_lib.experiment.unit_features import UnitFeatures

# Each trait's part in the squared distance, once scaled to a variance of 1.
_WEIGHTS = {"volume": 3.0, "path": 2.0, "weekdays": 0.5, "other": 0.25, "context": 0.5}
# More pairs are formed than asked for, so that the farthest can be dropped.
_SPARE_PAIRS = 0.25
_RESHUFFLES = 8
_ROUNDS_OF_FLIPS = 10
_ACROSS_STRATA = 1e6
# Assignment compares every drawn unit with every other, so a larger market is matched in blocks.
_MOST_IN_BLOCK = 8192


@dataclass(frozen=True)
class MatchingSpace:
    """Units as points, volume first, with a code for each context attribute and for the stratum."""

    points: Floats
    attributes: Ints
    strata: Ints

    def blocks(self) -> list[Ints]:
        """Runs of units by stratum and volume. All but the last are even, so no pair is lost."""
        order = np.lexsort((self.points[:, 0], self.strata))
        count = -(-len(order) // _MOST_IN_BLOCK)
        cuts = np.arange(1, count) * (len(order) // 2) // count * 2
        return [np.sort(block) for block in np.split(order, cuts)]

    def squared_distances(self, rows: Ints, columns: Ints) -> Floats:
        left, right = self.points[rows], self.points[columns]
        squared = (left**2).sum(axis=1)[:, None] + (right**2).sum(axis=1) - 2 * left @ right.T
        for codes in self.attributes.T:
            differs = codes[rows, None] != codes[columns]
            squared += differs * (2 * _WEIGHTS["context"] / self.attributes.shape[1])
        # Rounded, so that the order in which a machine adds cannot break a tie.
        return np.abs(squared).round(8)

    def nearest(self, rows: Ints, columns: Ints) -> Ints:
        """A distinct partner among `columns` for each row, at the least total squared distance."""
        cost = self.squared_distances(rows, columns)
        cost += _ACROSS_STRATA * (self.strata[rows, None] != self.strata[columns])
        return columns[linear_sum_assignment(cost)[1]]


def locate(features: UnitFeatures, rows: Ints) -> Floats:
    blocks = [
        (np.log(features.volume[rows]), "volume"),
        (features.weekly_path[rows], "path"),
        (features.weekday_profile[rows], "weekdays"),
    ]
    others = (features.volatility, features.share, features.response)
    blocks += [(figures[rows], "other") for figures in others if figures is not None]
    return np.hstack([_scaled(block, _WEIGHTS[name]) for block, name in blocks])


def draw_pairs(
    space: MatchingSpace, count: int, random: np.random.Generator
) -> tuple[Ints, Floats]:
    """`count` pairs of rows, and the distance within each."""
    possible, blocks = len(space.strata) // 2, space.blocks()
    formed = min(possible, int(np.ceil(count * (1 + _SPARE_PAIRS))))
    # Each block forms its share. The offset rounds shares at random, so that no block is favoured.
    offset = random.integers(len(blocks)) * possible // len(blocks)
    room = np.cumsum([0, *(len(block) // 2 for block in blocks)])
    shares = np.diff((formed * room + offset) // possible)
    found = [
        _pair_within(space, block, share, random)
        for block, share in zip(blocks, shares, strict=True)
        if share
    ]
    pairs, distance = (np.concatenate(parts) for parts in zip(*found, strict=True))
    first, second = space.strata[pairs].T
    ranked = _across_strata(np.where(first == second, first, -1), distance)
    kept = ranked[np.argsort((first != second)[ranked], kind="stable")][:count]
    return pairs[kept], distance[kept]


def flip_coins(pairs: Ints, volume: Floats, random: np.random.Generator) -> Ints:
    """Each pair as A then B, by a coin: every test here rests on that.

    The groups get the same budget, so of a few rounds of flips the most even in volume is kept.
    That favours neither group, and the analysis removes earlier volume in any case.
    """
    rounds = [random.permuted(pairs, axis=1) for _ in range(_ROUNDS_OF_FLIPS)]
    return min(rounds, key=lambda rows: abs((volume[rows[:, 1]] - volume[rows[:, 0]]).sum()))


def _pair_within(
    space: MatchingSpace, block: Ints, count: int, random: np.random.Generator
) -> tuple[Ints, Floats]:
    drawn = _draw(space.strata[block], count, random)
    pairs = np.column_stack([block[drawn], space.nearest(block[drawn], np.delete(block, drawn))])
    # Two drawn units may suit each other best. Swapping sides lets them meet, and never does harm.
    for _ in range(_RESHUFFLES):
        pairs = random.permuted(pairs, axis=1)
        pairs[:, 1] = space.nearest(pairs[:, 0], pairs[:, 1])
    return pairs, np.sqrt(space.squared_distances(pairs[:, 0], pairs[:, 1]).diagonal())


def _draw(strata: Ints, count: int, random: np.random.Generator) -> Ints:
    """A systematic sample: each stratum gets its share, and each unit has the same chance."""
    shuffled = random.permutation(strata.max() + 1)[strata]
    queue = np.lexsort((random.random(len(strata)), shuffled))
    return queue[(np.arange(count) * len(queue) + random.integers(len(queue))) // count]


def _across_strata(strata: Ints, priority: Floats) -> Ints:
    """An order in which any first n units hold the strata in proportion, by `priority`."""
    members = pd.Series(priority).groupby(strata)
    place = (members.rank(method="first") - 0.5) / members.transform("size")
    return np.lexsort((priority, place))


def _scaled(block: Floats, weight: float) -> Floats:
    block = np.ma.masked_invalid(block.reshape(len(block), -1))
    centred = (block - block.mean(axis=0)).filled(0)
    variance = (centred**2).mean(axis=0).sum()
    return centred * (np.sqrt(weight / variance) if variance > 1e-12 else 0)
