"""Draw units across strata, and give each the nearest partner that it can have to itself."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from alloc_lib.experiment.panel import Floats, Ints
from alloc_lib.experiment.traits import Traits

# Each trait's part in the squared distance, once scaled to a variance of 1.
_WEIGHTS = {"volume": 3.0, "path": 2.0, "weekdays": 0.5, "other": 0.25, "context": 0.5}
# More pairs are formed than asked for, so that the farthest can be dropped.
_SPARE_PAIRS = 0.25
_RESHUFFLES = 8
_ROUNDS_OF_FLIPS = 10
_ACROSS_STRATA = 1e6


@dataclass(frozen=True)
class Space:
    """Units as points, with a code for each context attribute and for the stratum."""

    points: Floats
    attributes: Ints
    strata: Ints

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


def locate(traits: Traits, rows: Ints) -> Floats:
    blocks = [
        (np.log(traits.volume[rows]), "volume"),
        (traits.weekly_path[rows], "path"),
        (traits.weekday_profile[rows], "weekdays"),
    ]
    others = (traits.volatility, traits.share, traits.response)
    blocks += [(figures[rows], "other") for figures in others if figures is not None]
    return np.hstack([_scaled(block, _WEIGHTS[name]) for block, name in blocks])


def draw_pairs(space: Space, count: int, random: np.random.Generator) -> tuple[Ints, Floats]:
    """`count` pairs of rows, and the distance within each."""
    units = len(space.strata)
    formed = min(units // 2, int(np.ceil(count * (1 + _SPARE_PAIRS))))
    drawn = _draw(space.strata, formed, random)
    pairs = np.column_stack([drawn, space.nearest(drawn, np.delete(np.arange(units), drawn))])
    # Two drawn units may suit each other best. Swapping sides lets them meet, and never does harm.
    for _ in range(_RESHUFFLES):
        pairs = random.permuted(pairs, axis=1)
        pairs[:, 1] = space.nearest(pairs[:, 0], pairs[:, 1])

    distance = np.sqrt(space.squared_distances(pairs[:, 0], pairs[:, 1]).diagonal())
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


def _draw(strata: Ints, count: int, random: np.random.Generator) -> Ints:
    """A systematic sample: each stratum gets its share, and each unit has the same chance."""
    shuffled = random.permutation(strata.max() + 1)[strata]
    queue = np.lexsort((random.random(len(strata)), shuffled))
    return queue[(np.arange(count) * len(queue) + random.integers(len(queue))) // count]


def _across_strata(strata: Ints, priority: Floats) -> Ints:
    """An order whose every head holds each stratum in proportion, lowest `priority` first."""
    place = np.empty(len(strata))
    for stratum in np.unique(strata):
        members = np.flatnonzero(strata == stratum)
        ranked = members[np.argsort(priority[members], kind="stable")]
        place[ranked] = (np.arange(len(members)) + 0.5) / len(members)
    return np.lexsort((priority, place))


def _scaled(block: Floats, weight: float) -> Floats:
    block = np.ma.masked_invalid(block.reshape(len(block), -1))
    centred = (block - block.mean(axis=0)).filled(0)
    variance = (centred**2).mean(axis=0).sum()
    return centred * (np.sqrt(weight / variance) if variance > 1e-12 else 0)
