"""How a campaign's money is written: `campaign.money.amount(8000)` is "$8,000"."""

import math
from dataclasses import dataclass
from functools import cache

from alloc_lib.wording import DASH, nearest, rounded

_WHOLE_FROM = 1000


@dataclass(frozen=True)
class Money:
    """Each method writes a dash for a figure that is not known."""

    currency: str | None = None
    price_places: int = 2
    """The decimals of the campaign's tick."""

    @property
    def symbol(self) -> str:
        """What stands before a figure. With no currency, nothing does."""
        return _style(self.currency)[0]

    def amount(self, value: float | None, among: float | None = None) -> str:
        """A sum, without cents from 1,000 up.

        Args:
            among: The largest sum that it stands beside, so that all of them line up.
        """
        if value is None or not math.isfinite(value):
            return DASH
        is_large = max(abs(value), abs(among or 0)) >= _WHOLE_FROM and not 0 < abs(value) < 1
        return self._written(value, 0 if is_large else _style(self.currency)[1])

    def price(self, value: float | None) -> str:
        """A price, to the tick."""
        cents = _style(self.currency)[1] if self.price_places else 0  # nobody writes 3.2
        return self._written(value, max(self.price_places, cents))

    def estimate(
        self, value: float | None, low: float | None = None, high: float | None = None
    ) -> str:
        """An estimated sum, or the cost of an extra sale, with only the digits that it deserves."""
        if value is None or not math.isfinite(value):
            return DASH
        short, places = rounded(value, low, high)
        cents = _style(self.currency)[1]
        if 0 < abs(value) < 10**-cents:
            return self._written(short, min(places, 4))
        return self._written(short, cents if places else 0)

    def interval(self, low: float | None, high: float | None) -> str:
        """As in "$1,200 to $1,900"; empty if there is none."""
        if low is None or high is None or not low < high:
            return ""
        return f"{self.estimate(low, low, high)} to {self.estimate(high, low, high)}"

    def _written(self, value: float | None, places: int) -> str:
        if value is None or not math.isfinite(value):
            return DASH
        sign = "-" if round(value, places) < 0 else ""
        return f"{sign}{self.symbol}{abs(value):,.{places}f}"


def currency_code(written: str) -> str:
    """The ISO 4217 code, or a `ValueError` that says what to write."""
    from babel import Locale

    names, code = Locale("en").currencies, written.strip().upper()
    if code in names:
        return code
    by_name = {name: each for each, name in names.items() if each in codes_in_use()}
    by_symbol = {_style(each)[0]: each for each in codes_in_use()}
    meant = by_symbol.get(code) or by_name.get(nearest(written, by_name) or "")
    raise ValueError(
        f"{written!r} is not a currency's code. Write its three-letter ISO code, "
        + (f"perhaps {meant!r}" if meant else "such as 'USD' or 'EUR'")
    )


@cache
def codes_in_use() -> frozenset[str]:
    """Of the currencies that some country has not given up."""
    from babel.core import get_global

    by_country = get_global("territory_currencies").values()
    return frozenset(
        code for used in by_country for code, _, end, is_tender in used if is_tender and not end
    )


@cache
def _style(currency: str | None) -> tuple[str, int]:
    """A currency's symbol, or else its code and a space; and its decimals."""
    if currency is None:
        return "", 2
    from babel.numbers import get_currency_precision, get_currency_symbol

    symbol = get_currency_symbol(currency, "en")
    space = "\N{NO-BREAK SPACE}" if symbol[-1].isalpha() else ""
    return symbol + space, get_currency_precision(currency)
