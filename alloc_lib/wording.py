"""Small pieces of the sentences that users read."""

import math
from collections.abc import Iterable
from datetime import date, timedelta
from difflib import get_close_matches
from itertools import groupby

DASH = "\N{EN DASH}"
"""Stands for a figure that is not known."""


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def day_ranges(days: Iterable[date]) -> str:
    """As in "2027-01-04 to 2027-01-06 and 2027-01-09"."""
    numbered = enumerate(sorted(days))
    groups = groupby(numbered, lambda each: each[1] - timedelta(each[0]))
    runs = [[day for _, day in run] for _, run in groups]
    return " and ".join(f"{run[0]} to {run[-1]}" if run[1:] else str(run[0]) for run in runs)


def money(amount: float) -> str:
    return f"{amount:,.0f}" if abs(amount) >= 10_000 else f"{amount:,.2f}"


def amount(value: float) -> str:
    """Money in a sentence, which needs no cents to line up: 20,000 or 600 or 6.62 or 0.0312."""
    return f"{value + 0.0:.3g}" if abs(value) < 1 else money(value).removesuffix(".00")


def quantity(units: float) -> str:
    """Units in a sentence. A fraction matters only where there are few."""
    return f"{units:,.0f}" if abs(units) >= 10 else f"{units:.2g}"


def rounded(value: float, low: float | None = None, high: float | None = None) -> tuple[float, int]:
    """An estimate with only the digits that it deserves, and how many of them are decimals.

    It keeps three digits, or as far as the second digit of its interval's width.
    """
    if not value:
        return 0.0, 0
    places = 2 - math.floor(math.log10(abs(value)))
    if low is not None and high is not None and 0 < high - low < math.inf:
        places = min(places + 1, 1 - math.floor(math.log10(high - low)))
    return round(value, places) + 0.0, max(places, 0)


def about(units: float | None, low: float | None = None, high: float | None = None) -> str:
    """Estimated units: 12,345.6 is 12,300, or 12,000 if its interval is 10,000 wide."""
    if units is None or not math.isfinite(units):
        return DASH
    short, places = rounded(units, low, high)
    places = min(places, int(abs(units) < 10))
    return f"{round(short, places) + 0.0:,.{places}f}"


def interval(low: float | None, high: float | None) -> str:
    """Of estimated units, as in "1,200 to 1,900"; empty if there is none."""
    if low is None or high is None or not low < high:
        return ""
    return f"{about(low, low, high)} to {about(high, low, high)}"


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The known word that was most likely meant."""
    by_folded = {name.casefold(): name for name in known}
    longer = [name for name in by_folded if word.casefold() in name]
    matches = get_close_matches(word.casefold(), longer or by_folded, n=1, cutoff=0.6) or longer
    return by_folded[matches[0]] if matches else None
