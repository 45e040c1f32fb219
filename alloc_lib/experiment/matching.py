"""From a history to two groups of matched units."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from alloc_lib.errors import DataError
from alloc_lib.experiment.arguments import require_whole
from alloc_lib.experiment.arrays import Floats, Ints
from alloc_lib.experiment.balance import balance
from alloc_lib.experiment.outliers import exclusions
from alloc_lib.experiment.pairing import MatchingSpace, draw_pairs, flip_coins, locate
from alloc_lib.experiment.panel import read_panel
from alloc_lib.experiment.randomisation_test import FEWEST_PAIRS
from alloc_lib.experiment.unit_features import UnitFeatures, describe

_NOTABLE_IMBALANCE = 0.25


@dataclass(frozen=True)
class Matching:
    pairs: pd.DataFrame  # pair, a, b, distance
    excluded: pd.DataFrame  # unit, reason
    balance: pd.DataFrame  # feature, a, b, standardised_difference
    notes: tuple[str, ...]


def match_units(
    history: pd.DataFrame,
    *,
    pairs: int,
    seed: int,
    context: pd.DataFrame | None = None,
    strata: str | None = None,
) -> pd.DataFrame:
    """Pair similar units, and let a coin put one of each pair in A and the other in B.

    `history` has the columns `unit`, `date` and `units`, and ends before the experiment starts.
    `context`, indexed by unit, holds attributes that partners should share. `strata` names one of
    them: units are drawn across its values in proportion. Returns the columns `pair`, `a`, `b`.
    """
    matching = match(history, pairs=pairs, seed=seed, context=context, strata=strata)
    return matching.pairs[["pair", "a", "b"]]


def match(
    history: pd.DataFrame,
    *,
    pairs: int,
    seed: int,
    context: pd.DataFrame | None = None,
    strata: str | None = None,
) -> Matching:
    """The pairs of `match_units`, with who was left out and how alike the groups are."""
    require_whole(pairs, "pairs", least=1)
    require_whole(seed, "seed", least=0)
    panel = read_panel(history)
    attributes = align_context(context, strata, panel.units)
    features = describe(panel)
    reasons = exclusions(features)
    random = np.random.default_rng(seed)
    rows, distance = choose_pairs(features, reasons, attributes, strata, pairs, random)
    a, b = panel.units[rows[:, 0]], panel.units[rows[:, 1]]
    table = balance(features, attributes, rows)
    return Matching(
        pairs=pd.DataFrame({"pair": np.arange(1, pairs + 1), "a": a, "b": b, "distance": distance}),
        excluded=pd.DataFrame({"unit": panel.units[list(reasons)], "reason": [*reasons.values()]}),
        balance=table,
        notes=_notes(rows, table, attributes, strata),
    )


def align_context(
    context: pd.DataFrame | None, strata: str | None, units: pd.Index
) -> pd.DataFrame:
    """The attributes as text, a row for each of `units`."""
    if context is None:
        context = pd.DataFrame(index=units)
    if not isinstance(context, pd.DataFrame) or not units.isin(context.index).any():
        raise DataError("`context` names none of the history's units. Index a DataFrame by unit.")
    if context.index.has_duplicates:
        repeated = context.index[context.index.duplicated()][0]
        raise DataError(f"`context` lists unit {repeated} twice. Keep one row for each unit.")
    if strata is not None and strata not in context:
        raise DataError(
            f"`strata` is {strata!r}, which is not a column of `context`. "
            f"Add it, or choose among: {', '.join(map(str, context)) or '(none)'}."
        )
    return context.astype("str").reindex(units).fillna("unknown")


def choose_pairs(
    features: UnitFeatures,
    reasons: dict[int, str],
    attributes: pd.DataFrame,
    strata: str | None,
    count: int,
    random: np.random.Generator,
) -> tuple[Ints, Floats]:
    """The panel's rows for A and B, and each pair's distance."""
    eligible = np.delete(np.arange(len(attributes)), list(reasons))
    if len(eligible) < 2 * count:
        kinds = Counter(reason.split(":")[0] for reason in reasons.values())
        why = ", ".join(f"{kind}: {units}" for kind, units in kinds.items())
        raise DataError(
            f"Only {len(eligible) // 2} pairs are possible, not {count}: the history has "
            f"{len(attributes)} units{f', less {len(reasons)} left out ({why})' if why else ''}. "
            "Ask for fewer pairs, or add units."
        )
    codes = attributes.iloc[eligible].apply(lambda column: pd.factorize(column)[0])
    stratum = np.zeros(len(eligible), np.int64) if strata is None else codes.pop(strata).to_numpy()
    space = MatchingSpace(locate(features, eligible), codes.to_numpy(np.int64), stratum)
    rows, distance = draw_pairs(space, count, random)
    return flip_coins(eligible[rows], features.volume, random), distance


def _notes(
    rows: Ints, table: pd.DataFrame, attributes: pd.DataFrame, strata: str | None
) -> tuple[str, ...]:
    notes = []
    if len(rows) < FEWEST_PAIRS:
        notes.append(f"Fewer than {FEWEST_PAIRS} pairs can never show a lift. Add pairs.")
    if strata is not None:
        first, second = attributes[strata].to_numpy()[rows].T
        if across := int((first != second).sum()):
            notes.append(f"In {across} of the pairs {strata} differs, for want of a partner.")
    uneven = table["feature"][table["standardised_difference"].abs() > _NOTABLE_IMBALANCE]
    if len(uneven):
        notes.append(
            f"The groups differ by over {_NOTABLE_IMBALANCE} standard deviations in: "
            f"{', '.join(uneven)}. The lift's interval allows for such chance differences."
        )
    return tuple(notes)
