"""Reading what is typed into the page's forms."""

import re
from datetime import date

from alloc_lib.currency import Money
from alloc_lib.errors import AllocError

_FIGURE = re.compile(r"-?(?:(?:[1-9]\d{0,2}(?:,\d{3})+|\d+)(?:\.\d*)?|\.\d+)", re.ASCII)
_THOUSANDS_OR_DECIMALS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")
_LARGEST = 1e15
_QUOTED = 40


class FormError(AllocError):
    def __init__(self, field: str, message: str) -> None:
        super().__init__(message)
        self.field = field


def read_range(first: str, last: str) -> tuple[date, date]:
    days = _read_day("from", first), _read_day("to", last)
    if days[1] < days[0]:
        raise FormError("to", f"The range ends on {days[1]}, before it starts. Swap the two days.")
    return days


def read_budget(typed: str, rule_key: str, money: Money) -> float:
    """The figure of a budget rule. It may have the currency's symbol or code, and thousands."""
    text = re.sub(r"\s", "", typed)
    for sign in filter(None, [money.currency, money.symbol.strip()]):
        text = re.sub(re.escape(sign), "", text, count=1, flags=re.IGNORECASE)
    if not _FIGURE.fullmatch(text):
        example = "2.5" if rule_key == "min_roi" else "12000 or 12,000.50"
        cause = f"“{typed.strip()[:_QUOTED]}” is not a number." if text else "The field is empty."
        raise FormError("budget", f"{cause} Write one such as {example}.")
    if rule_key != "min_roi" and _THOUSANDS_OR_DECIMALS.fullmatch(text):
        raise FormError(
            "budget",
            f"“{text}” can be read in two ways. Write {text.replace('.', '')} or {text[:-1]}.",
        )
    figure = float(text.replace(",", "")) + 0.0
    if abs(figure) > _LARGEST:
        raise FormError("budget", "That figure is too large. Write one of at most 15 digits.")
    if rule_key == "min_roi" and figure <= 0:
        raise FormError("budget", "An ROI floor must be above 0.")
    if rule_key != "min_profit" and figure < 0:
        raise FormError("budget", "A budget cannot be negative. Write 0 for no discounts.")
    return figure


def _read_day(field: str, typed: str) -> date:
    try:
        day = date.fromisoformat(typed.strip())
    except ValueError:
        cause = f"“{typed[:_QUOTED]}” is not a day" if typed else "there is no day"
        raise FormError(
            field, f"Under {field.title()}, {cause}. Choose one, or write it as 2027-01-31."
        ) from None
    if not 1900 <= day.year <= 2200:
        raise FormError(field, f"Under {field.title()}, the year is {day.year}. Write all of it.")
    return day
