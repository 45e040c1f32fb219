"""Proposing `[data] substitutes`: the columns that competing segments share."""

from contextlib import suppress
from dataclasses import dataclass

import pandas as pd

from alloc_lib.errors import DataError
from alloc_lib.history.files import names
from alloc_lib.history.sources.lookups import Joined
from alloc_lib.starter.guesses import MOSTLY, Guesses, combined

_BROAD_SHELF = 60
"""With more products than this on a shelf, a finer category is preferred."""


@dataclass(frozen=True)
class Substitutes:
    columns: list[str]
    is_sure: bool
    comment: str


def propose_substitutes(guesses: Guesses, source: Joined) -> Substitutes | None:
    """A place and a category. None if no place sells several products."""
    segment = guesses.data["segment"]
    places = [name for name in segment if names.names_a_place(name)]
    keys, place = guesses.groups(segment), guesses.groups(places)
    if keys.max() == place.max():
        return None

    sizes = {
        name: size
        for name, values in _categories(source, keys).items()
        if (size := _usual_shelf_size(keys, combined(place, values))) > 1
    }
    if not sizes:
        where = f"of one {' and '.join(places)} " if places else ""
        return Substitutes(places, False, f"if all products {where}compete; else add a category")
    category = min(sizes, key=lambda name: max(sizes[name], _BROAD_SHELF))
    columns = list(dict.fromkeys([*places, category]))
    # Any other column may be a size, whose values compete, or a place, whose values do not.
    unknown = [name for name in segment if name not in columns and not _names_a_product(name)]
    if unknown and len(segment) - len(places) > 1:
        return Substitutes(columns, False, "these may compete; add any column that names a place")
    comment = f"segments that share these compete: about {sizes[category]} on a shelf"
    return Substitutes(columns, True, comment)


def _names_a_product(column: str) -> bool:
    return names.rank("product", column) is not None


def _categories(source: Joined, keys: pd.Series) -> dict[str, pd.Series]:
    """The columns named like a category, filled in and fixed for a segment; the likeliest first."""
    found = {}
    for name in names.candidates("category", source.columns):
        with suppress(DataError):
            values = source.text(name)
            if (values != "").mean() >= MOSTLY and combined(keys, values).max() == keys.max():
                found[name] = values
    return found


def _usual_shelf_size(keys: pd.Series, shelves: pd.Series) -> int:
    """How many segments are on the median segment's shelf."""
    shelf_of_key = shelves[~keys.duplicated()]
    return int(shelf_of_key.map(shelf_of_key.value_counts()).median())
