"""Proposing `[data] capacity`: a column of seats or stock that the sales stay within."""

import re
from contextlib import suppress
from dataclasses import dataclass

import pandas as pd

from alloc_lib.errors import DataError
from alloc_lib.history.files import names
from alloc_lib.history.sources.lookups import Joined
from alloc_lib.starter.guesses import MOSTLY, Guesses, combined

_CAPACITY = r"capacit|kapazit|capacidad|\bseats\b|sitzplatze|aforo"
_STOCK = r"^(opening |available )?(stock|inventory)( level| on hand)?$|on hand"
_SOMETHING_ELSE = r"sold|booked|taken|left|remain|used|utili|pct|perc|rate|park|storage|battery"
_ALWAYS = 0.99
_NEARLY_FULL = 0.9


@dataclass(frozen=True)
class CapacityColumn:
    name: str
    is_sure: bool
    comment: str


def propose_capacity(guesses: Guesses, source: Joined, periods: pd.Series) -> CapacityColumn | None:
    """It is sure only of a steady figure, since a plan takes the latest to hold next week."""
    keys, units = guesses.groups(guesses.data["segment"]), guesses.figures(guesses.data["units"])
    for name, most in _candidates(guesses, source).items():
        # A lookup's figure is for a whole period.
        is_by_row = name in guesses.table.columns
        sold = units if is_by_row else units.groupby(combined(keys, periods)).transform("sum")
        if (sold <= most)[most.notna()].mean() < _ALWAYS:
            continue
        if re.search(_STOCK, names.words(name)):
            return CapacityColumn(name, False, "if the price list gives each coming week's stock")
        if (most == most.groupby(keys).transform("last")).mean() < MOSTLY:
            return CapacityColumn(name, False, "it varies, so give coming figures in a price list")
        full = (sold >= _NEARLY_FULL * most).mean()
        comment = f"no discount goes to what would sell out; {full:.0%} of rows were nearly full"
        return CapacityColumn(name, bool(full < 0.5), comment)
    return None


def _candidates(guesses: Guesses, source: Joined) -> dict[str, pd.Series]:
    """Columns that are named so, and whose cells would not fail a run."""
    found = {}
    for pattern in (_CAPACITY, _STOCK):
        for name in source.columns:
            is_free = name in guesses.free() or name not in guesses.table.columns
            words = names.words(name)
            if is_free and re.search(pattern, words) and not re.search(_SOMETHING_ELSE, words):
                with suppress(DataError):
                    most, is_filled = source.numbers(name), source.text(name) != ""
                    if is_filled.mean() >= MOSTLY and (most[is_filled] >= 0).all():
                        found[name] = most
    return found
