"""The currency, where the file's cells or headers leave no doubt of it."""

import re
from collections.abc import Iterator

from alloc_lib.currency import codes_in_use
from alloc_lib.history.files.names import words
from alloc_lib.starter.guesses import Guesses

_MONEY_KEYS = ("price", "revenue", "base_price", "gross_revenue", "cost")
_SIGNS = {
    **{"€": "EUR", "£": "GBP", "₹": "INR", "₩": "KRW", "원": "KRW", "₽": "RUB", "₺": "TRY"},
    **{"₪": "ILS", "₫": "VND", "฿": "THB", "₦": "NGN", "₴": "UAH", "ZŁ": "PLN", "KČ": "CZK"},
    **{"US$": "USD", "CA$": "CAD", "AU$": "AUD", "A$": "AUD", "NZ$": "NZD", "HK$": "HKD"},
    **{"MX$": "MXN", "NT$": "TWD", "R$": "BRL", "S$": "SGD", "円": "JPY", "RMB": "CNY"},
    "EURO": "EUR",
    "$": "USD CAD AUD NZD HKD SGD TWD MXN ARS CLP COP",
    "¥": "JPY CNY",
    "元": "CNY TWD",
}
"""The codes that each sign may stand for."""
_ALSO_WORDS = {"ALL", "TOP", "TRY", "CUP", "PEN", "MOP", "GEL", "MAD", "SOS", "BOB", "COP", "SAR"}
_AROUND_A_SIGN = r"[\d\s.,'()+\-\N{MINUS SIGN}]+"
_CELLS_READ = 20_000


def guess_currency(guesses: Guesses) -> str | None:
    """The one code that fits every sign. A bare $ or ¥ fits several."""
    meanings = [codes for sign in set(_signs(guesses)) if (codes := _codes_of(sign))]
    possible = set.intersection(*meanings) if meanings else set()
    return possible.pop() if len(possible) == 1 else None


def _signs(guesses: Guesses) -> Iterator[str]:
    for column in guesses.named("currency"):
        yield from guesses.text(column).unique()[:_CELLS_READ]
    for column in filter(None, map(guesses.data.get, _MONEY_KEYS)):
        for cell in guesses.text(column).unique()[:_CELLS_READ]:
            yield re.sub(_AROUND_A_SIGN, "", cell)
        bracketed = re.findall(r"[(\[]\s*([^\s()\[\]]+)\s*[)\]]", column)
        yield from (sign for sign in bracketed if sign.upper() not in _ALSO_WORDS)
        yield from re.findall(r"(?:\b[A-Z]{1,2})?\$|[^\w\s]", column)
        yield from {word.upper() for word in words(column).split()[-1:]} - _ALSO_WORDS


def _codes_of(sign: str) -> set[str]:
    sign = sign.upper().replace("\N{FULLWIDTH YEN SIGN}", "¥")
    return {sign} if sign in codes_in_use() else set(_SIGNS.get(sign, "").split())
