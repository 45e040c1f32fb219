"""The random discounts of the A/A period, by which the two groups' responses can be compared."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from alloc_lib.errors import DataError
from alloc_lib.experiment.arguments import When, day_numbers, require_columns, require_whole


def aa_discounts(
    pairs: pd.DataFrame, dates: Iterable[When], *, max_discount: float, seed: int
) -> pd.DataFrame:
    """The share off that both units of each pair get on each date: `pair`, `date`, `discount`.

    It is nothing or `max_discount`, since the ends of a range say most about a slope. Of every two
    dates a pair is discounted on one, and on every date half the pairs are, so spend is steady.
    """
    require_columns(pairs, "pairs", ["pair"])
    require_whole(seed, "seed", least=0)
    if not 0 <= max_discount < 1:
        raise DataError(f"`max_discount` is {max_discount}. Give a share: 0.2 for 20% off.")
    days = np.unique(day_numbers(list(dates), "`dates`"))
    if len(days) == 0:
        raise DataError("`dates` is empty. Give the first day of each A/A period.")
    names = pairs["pair"].drop_duplicates().sort_values()
    discounted: list[np.ndarray] = []
    for day in days[::2]:
        first = np.random.default_rng([seed, abs(day)]).permutation(len(names)) % 2 == 0
        discounted += [first, ~first]
    index = pd.MultiIndex.from_product([names, pd.to_datetime(days, unit="D")])
    discount = np.column_stack(discounted[: len(days)]).ravel() * float(max_discount)
    return index.to_frame(index=False, name=["pair", "date"]).assign(discount=discount)
