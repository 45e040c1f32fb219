"""Power, from experiments rehearsed on past weeks in which nothing was tested."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from alloc_lib.errors import DataError
from alloc_lib.experiment.arguments import require_whole
from alloc_lib.experiment.arrays import Floats, Ints
from alloc_lib.experiment.comparison import Comparison
from alloc_lib.experiment.lift import ALPHA, Lift, as_lift
from alloc_lib.experiment.matching import align_context, choose_pairs
from alloc_lib.experiment.outliers import exclusions
from alloc_lib.experiment.pairing import flip_coins
from alloc_lib.experiment.panel import UnitPanel, read_panel
from alloc_lib.experiment.randomisation_test import FEWEST_PAIRS
from alloc_lib.experiment.unit_features import describe

_POWER = 0.8
_LEAST_WEEKS_TO_MATCH, _AMPLE_WEEKS_TO_MATCH = 2, 8
_OLDEST_START_WEEKS = 104
_PLACEBOS = 480
# A large experiment varies less from draw to draw, so it needs fewer of the costly matchings.
_FEWEST_MATCHINGS, _MOST_MATCHINGS, _PAIRS_IN_ALL = 6, 60, 2400


@dataclass(frozen=True)
class Power:
    """`smallest_lift` is found 80% of the time at the 5% level; it is infinite if none would be."""

    smallest_lift: float
    standard_error: float
    pairs: int
    weeks: int
    _lower_ends: Floats = field(repr=False, compare=False)
    _upper_ends: Floats = field(repr=False, compare=False)

    def chance_to_detect(self, lift: float) -> float:
        """The share of the placebos that would have shown a true `lift`, in its own direction."""
        if not lift > -1:
            raise DataError(f"`lift` is {lift}. Give a share above -1: 0.06 for 6% more.")
        # Multiplying B's sales multiplies both ends of the interval: nothing needs running again.
        if lift >= 0:
            return float(np.mean((1 + self._lower_ends) * (1 + lift) > 1))
        return float(np.mean((1 + self._upper_ends) * (1 + lift) < 1))


def power(
    history: pd.DataFrame,
    *,
    pairs: int,
    weeks: int,
    seed: int = 0,
    context: pd.DataFrame | None = None,
    strata: str | None = None,
) -> Power:
    """What an experiment of `pairs` and `weeks` could detect among units like these."""
    require_whole(pairs, "pairs", least=1)
    require_whole(weeks, "weeks", least=1)
    require_whole(seed, "seed", least=0)
    if pairs < FEWEST_PAIRS:
        raise DataError(f"With {pairs} pairs no lift can be shown. Use {FEWEST_PAIRS} or more.")
    panel = read_panel(history)
    attributes = align_context(context, strata, panel.units)
    random = np.random.default_rng(seed)
    matchings = int(np.clip(_PAIRS_IN_ALL // pairs, _FEWEST_MATCHINGS, _MOST_MATCHINGS))

    placebos: list[Lift] = []
    refusal = DataError("The history has no past weeks of sales to rehearse on. Fill its gaps.")
    for start in _starts(panel, weeks, matchings):
        try:
            features = describe(panel.during(panel.days < start))
            rows, _ = choose_pairs(
                features, exclusions(features), attributes, strata, pairs, random
            )
        except DataError as error:  # there may have been fewer units then
            refusal = error
            continue
        comparison = Comparison.of_rows(panel, rows, start, start + 7 * weeks)
        totals = comparison.levelled("units", comparison.counted)
        used = comparison.used()
        for _ in range(_PLACEBOS // matchings):
            turned = flip_coins(rows, features.volume, random)[:, 0] != rows[:, 0]
            ratio = totals.swapped(turned[used]).ratio()
            if ratio.whole > 0:
                placebos.append(as_lift(ratio, pairs, ALPHA))
    if not placebos:
        raise refusal

    lift, low, high = np.array([(each.lift, each.low, each.high) for each in placebos]).T
    reach = 1 + np.quantile(low, 1 - _POWER, method="lower")
    smallest = float(1 / reach - 1) if reach > 0 else np.inf
    return Power(smallest, float(np.sqrt(np.mean(lift**2))), pairs, weeks, low, high)


def _starts(panel: UnitPanel, weeks: int, count: int) -> Ints:
    """First days for the placebos, spread over the recent history."""
    end = panel.days[-1] + panel.period_days
    span = (end - panel.days[0]) // 7
    if span < weeks + _LEAST_WEEKS_TO_MATCH:
        raise DataError(
            f"The history spans {span} weeks, and rehearsing an experiment of {weeks} needs "
            f"{weeks + _LEAST_WEEKS_TO_MATCH}. Give a longer history, or ask about fewer weeks."
        )
    oldest = max(weeks, min(span - _AMPLE_WEEKS_TO_MATCH, _OLDEST_START_WEEKS))
    return end - 7 * np.linspace(oldest, weeks, count).round().astype(np.int64)
