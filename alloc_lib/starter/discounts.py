"""Finding how a column of discounts is written, and whether the price is before or after it."""

from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from alloc_lib.campaign.data import DiscountForm
from alloc_lib.errors import DataError
from alloc_lib.history.files import names
from alloc_lib.history.sources.lookups import Joined
from alloc_lib.history.sources.prices import (
    RELATIVE_FORMS,
    Discounts,
    discount_figures,
    nearby_regular_price,
    share_or_percent,
)
from alloc_lib.starter.guesses import MOSTLY, Guesses, agree, share
from alloc_lib.starter.prices import (
    MoneyColumn,
    doubt_average_price,
    doubt_bulk_prices,
    doubt_other_prices,
    is_full,
    money_columns,
    paid_and_base,
)

_LEAST_USUAL_DEPTH = 0.02
_SPELLED = {
    "share": "a share",
    "percent": "a percentage",
    "per_unit": "money off one unit",
    "per_row": "money off the whole row",
    "price": "a price",
}


@dataclass(frozen=True, eq=False)
class _Reading:
    """One way in which a column of money and a column of discounts may go together."""

    column: str
    discounts: Discounts
    money: MoneyColumn
    money_is_paid: bool

    @property
    def paid(self) -> pd.Series:
        price = self.money.per_unit
        return price if self.money_is_paid else self.discounts.taken_off(price)

    @property
    def base(self) -> pd.Series:
        price = self.money.per_unit
        return self.discounts.undone(price) if self.money_is_paid else price

    @property
    def is_discounted(self) -> pd.Series:
        return (self.discounts.figures > 0) & self.money.per_unit.notna()

    @property
    def keys(self) -> dict[str, str]:
        money = self.money.as_paid if self.money_is_paid else self.money.as_base
        return money | {"discount": self.column, "discount_as": self.discounts.form}


class _Evidence(NamedTuple):
    """What speaks for a reading, the weightiest first."""

    gives_another_column: bool
    gives_usual_price: bool
    form_is_named: bool
    side_is_named: bool
    round_share: float
    """Of its discounts, those that are a multiple of 5%."""


def guess_prices(guesses: Guesses, rows: pd.DataFrame) -> None:
    """Set the keys that give the price paid and the base price.

    Args:
        rows: The key, source_date and units of each of the file's rows.
    """
    is_stated = "price" in guesses.data or "revenue" in guesses.data
    columns = money_columns(guesses, rows)
    paid, base = paid_and_base(columns, rows, first_is_paid=is_stated)
    named = [name for name in guesses.named("discount") if _holds_depths(guesses, name)]
    if base:  # a discount that two columns already show must not be taken off again
        is_shown = ~agree(paid.per_unit, base.per_unit)
        named = [name for name in named if share(is_shown, guesses.figures(name).abs() > 0) < 0.5]
    readings = [each for name in named[:1] for each in _readings(guesses, name, paid, rows)]
    if not (readings or base):
        readings = _deal_prices(guesses, columns, paid, rows)
    if readings:
        best = _best(guesses, readings, columns, rows, is_stated)
        guesses.data |= best.keys
        doubt_other_prices(guesses, columns, best.paid, best.base)
    else:
        guesses.data |= paid.as_paid | (base.as_base if base else {})
        doubt_other_prices(guesses, columns, paid.per_unit, (base or paid).per_unit)
    doubt_bulk_prices(guesses, paid.per_unit, rows)
    doubt_average_price(guesses, base or paid, rows["key"])
    for name in filter(guesses.free().__contains__, named):
        if not (readings and _has_same_rows(guesses, name, named[0])):
            question = f"{name} is not used. Does it hold discounts that the price does not show?"
            guesses.doubt("price", question, {"discount": name})


def _holds_depths(guesses: Guesses, column: str) -> bool:
    """Not a flag, which says only that there was a discount."""
    try:
        figures = guesses.table.numbers(column).abs()
    except DataError as error:
        guesses.doubt("price", f"{column} was not used. {error}")
        return False
    return bool(((figures > 0) & (figures != 1)).any())


def _has_same_rows(guesses: Guesses, first: str, second: str) -> bool:
    """As a percentage has, with the amount that it comes to."""
    is_set = [guesses.figures(name).abs() > 0 for name in (first, second)]
    return bool((is_set[0] == is_set[1]).mean() > 0.99)


def _readings(
    guesses: Guesses, column: str, money: MoneyColumn, rows: pd.DataFrame
) -> list[_Reading]:
    """Those that leave a price or a gift and, if any does, take off more than a trifle."""
    source = Joined(guesses.table, guesses.data["date"])
    found: dict[_Reading, float] = {}
    forms: list[DiscountForm] = ["per_row", "per_unit"]
    with suppress(DataError):  # then they are amounts
        forms.insert(0, share_or_percent(source, column))
    for form in forms:
        try:
            discounts = Discounts(discount_figures(source, column, form), form, rows["units"])
        except DataError:
            continue  # its cells have per cent signs
        for money_is_paid in (money.is_row_total, not money.is_row_total):
            reading = _Reading(column, discounts, money, money_is_paid)
            left = (reading.paid / reading.base)[reading.is_discounted]
            if (left.between(0.05, 1) | (left == 0)).mean() >= MOSTLY:
                found[reading] = 1 - left.median()
    return [each for each in found if found[each] >= _LEAST_USUAL_DEPTH] or list(found)


def _deal_prices(
    guesses: Guesses, columns: list[MoneyColumn], money: MoneyColumn, rows: pd.DataFrame
) -> list[_Reading]:
    """A sale price, or a former price, that is filled in only during a deal."""
    for each in columns:
        if not (each.is_row_total or each is money or is_full(each, rows)):
            discounts = Discounts(each.per_unit.fillna(0), "price", rows["units"])
            for money_is_paid in (True, False):
                reading = _Reading(each.name, discounts, money, money_is_paid)
                if share(reading.paid <= reading.base, reading.is_discounted) >= MOSTLY:
                    return [reading]
    return []


def _best(
    guesses: Guesses,
    readings: list[_Reading],
    columns: list[MoneyColumn],
    rows: pd.DataFrame,
    is_stated: bool,
) -> _Reading:
    money, column = readings[0].money, readings[0].column
    regular = nearby_regular_price(money.per_unit, readings[0].discounts, rows)
    others = [each.per_unit for each in columns if each is not money]
    sounds_paid = is_stated or _sounds_paid(money)
    evidence = {each: _evidence(each, others, regular, sounds_paid) for each in readings}
    best = max(readings, key=evidence.__getitem__)

    def is_rival(reading: _Reading) -> bool:
        ours, theirs = evidence[best], evidence[reading]
        if ours.gives_another_column or ours.gives_usual_price > theirs.gives_usual_price:
            return False
        if share(agree(reading.paid, best.paid), best.is_discounted) >= MOSTLY:
            return False
        if reading.money_is_paid != best.money_is_paid:
            return reading.discounts.form == best.discounts.form
        is_far_rounder = ours.round_share >= MOSTLY and theirs.round_share < 0.5
        return ours.form_is_named == theirs.form_is_named and not is_far_rounder

    if rivals := list(filter(is_rival, readings)):
        side = "after" if best.money_is_paid else "before"
        question = (
            f"Is {column} {_SPELLED[best.discounts.form]}, and {money.name} {side} it is taken off?"
        )
        guesses.doubt("discount", question, *(each.keys for each in rivals))
    return best


def _evidence(
    reading: _Reading, others: list[pd.Series], regular: pd.Series, sounds_paid: bool
) -> _Evidence:
    among, form, name = reading.is_discounted, reading.discounts.form, reading.column
    derived = reading.base if reading.money_is_paid else reading.paid
    if names.hints("relative", name):
        form_is_named = form in RELATIVE_FORMS
    elif names.hints("per_unit", name):
        form_is_named = form == "per_unit"
    else:
        form_is_named = names.hints("money", name) and form not in RELATIVE_FORMS
    percent = 100 * (1 - reading.paid / reading.base)
    return _Evidence(
        gives_another_column=any(share(agree(other, derived), among) > 0.5 for other in others),
        gives_usual_price=share(agree(reading.base, regular), among & regular.notna()) > 0.5,
        form_is_named=form_is_named,
        side_is_named=reading.money_is_paid == sounds_paid,
        round_share=round(share((percent - 5 * (percent / 5).round()).abs() < 0.3, among), 1),
    )


def _sounds_paid(money: MoneyColumn) -> bool:
    if names.hints("paid", money.name):
        return True
    is_before = names.hints("gross", money.name) or names.hints("regular", money.name)
    return money.is_row_total and not is_before
