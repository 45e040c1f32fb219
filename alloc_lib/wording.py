"""Small pieces of the sentences that users read."""

from collections.abc import Iterable
from difflib import get_close_matches


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def money(amount: float) -> str:
    return f"{amount:,.0f}" if abs(amount) >= 10_000 else f"{amount:,.2f}"


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The known word that was most likely meant."""
    by_folded = {name.casefold(): name for name in known}
    longer = [name for name in by_folded if word.casefold() in name]
    matches = get_close_matches(word.casefold(), longer or by_folded, n=1, cutoff=0.6) or longer
    return by_folded[matches[0]] if matches else None
