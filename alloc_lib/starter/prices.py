"""Finding the price really paid, and the base price, among the columns of money."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from alloc_lib.errors import DataError
from alloc_lib.history.files import names
from alloc_lib.starter.guesses import MOSTLY, Guesses, agree, share

_RARELY, _SOMETIMES, _OFTEN = 0.002, 0.05, 0.2
_MOST_TAX = 1.3
_FEWEST_LINES = 100


@dataclass(frozen=True, eq=False)
class MoneyColumn:
    name: str
    is_row_total: bool
    per_unit: pd.Series
    """NaN where the row sold nothing, or the cell is blank or 0."""

    @property
    def as_paid(self) -> dict[str, str]:
        return {"revenue" if self.is_row_total else "price": self.name}

    @property
    def as_base(self) -> dict[str, str]:
        return {"gross_revenue" if self.is_row_total else "base_price": self.name}


def money_columns(guesses: Guesses, rows: pd.DataFrame) -> list[MoneyColumn]:
    """The one that the user named, or else the likeliest to be the price, comes first.

    Args:
        rows: The key, source_date and units of each of the file's rows.
    """
    stated = {guesses.data.pop(key): key for key in ("price", "revenue") if key in guesses.data}
    if len(stated) > 1:
        raise DataError("Give --price or --revenue, not both: each gives the other.")
    prices, totals = guesses.named("price"), guesses.named("revenue")
    prices.sort(key=lambda name: any(names.hints(h, name) for h in ("regular", "recommended")))
    totals.sort(key=lambda name: (names.hints("gross", name), not names.hints("paid", name)))
    units = rows["units"].where(rows["units"] > 0)
    found: list[MoneyColumn] = []
    for name in dict.fromkeys([*stated, *prices, *totals]):
        try:
            figures = guesses.table.numbers(name)
        except DataError as error:
            if not found:
                raise
            guesses.doubt("price", f"{name} was not used. {error}")
            continue
        figures = figures.where((figures > 0) & units.notna())
        if name in stated:
            is_total = stated[name] == "revenue"
        else:
            by_name = name not in prices or names.hints("row_total", name)
            is_total = _is_row_total(figures, units, rows["key"], by_name)
        if figures.notna().any() or name in stated:
            found.append(MoneyColumn(name, is_total, figures / units if is_total else figures))
    full = [each for each in found if each.name in stated or is_full(each, rows)]
    if not full:
        raise guesses.missing("price", "For a column of each row's takings, use --revenue.")
    first = full[0] if stated else min(full, key=lambda each: each.is_row_total)
    return [first, *(each for each in found if each is not first)]


def is_full(column: MoneyColumn, rows: pd.DataFrame) -> bool:
    return share(column.per_unit.notna(), rows["units"] > 0) >= MOSTLY


def paid_and_base(
    columns: list[MoneyColumn], rows: pd.DataFrame, *, first_is_paid: bool
) -> tuple[MoneyColumn, MoneyColumn | None]:
    first, *others = (each for each in columns if each is columns[0] or is_full(each, rows))
    others.sort(key=lambda each: each.is_row_total)
    paid = first
    for each in [] if first_is_paid else others:
        if _is_discounted_from(each, paid, rows["key"]):
            paid = each
    above = [
        each
        for each in (first, *others)
        if each is not paid
        and (_is_discounted_from(paid, each, rows["key"]) or _is_stated_base(each, paid))
    ]
    above.sort(key=lambda each: not names.hints("regular", each.name))
    return paid, next(iter(above), None)


def doubt_other_prices(
    guesses: Guesses, columns: list[MoneyColumn], paid: pd.Series, base: pd.Series
) -> None:
    """Price x units should be the takings, give or take a tax; and other prices should agree."""

    def fits(column: MoneyColumn) -> bool:
        known = column.per_unit.notna()
        for price in (paid, base):
            ratio = column.per_unit / price
            tax = np.clip(np.nan_to_num(ratio[known].median()), 1 / _MOST_TAX, _MOST_TAX)
            if share(agree(column.per_unit, price * tax), known) >= MOSTLY:
                return True
        return share((column.per_unit / paid).between(0.99, _MOST_TAX), known) > 0.99

    totals = [each for each in columns if each.is_row_total]
    is_proven = any(map(fits, totals)) and len(totals) < len(columns)
    unused = [each for each in columns if each.name in guesses.free() and not fits(each)]
    for each in [] if is_proven else unused[:2]:
        if names.hints("regular", each.name) or names.hints("recommended", each.name):
            question = (
                f"{each.name} is seldom charged, or lies below the price. Is it the base price?"
            )
            guesses.doubt("price", question, each.as_base)
        else:
            what = "price x units" if each.is_row_total else "the price taken"
            question = f"{each.name} does not agree with {what}. Which was really paid?"
            guesses.doubt("price", question, each.as_paid)


def doubt_average_price(guesses: Guesses, paid: MoneyColumn, keys: pd.Series) -> None:
    """A shop's takings over its units move with what was bought, and are no price."""
    has_product = names.candidates("product", guesses.data["segment"])
    is_steady = _steadiness(paid.per_unit, keys, paid.per_unit.notna()) > _SOMETIMES
    if paid.is_row_total and not (has_product or is_steady):
        guesses.doubt(
            "segment",
            f"No column names a product, and {paid.name} per unit changes in nearly every row. If "
            "it is an average over products, their mix would be taken for discounts: can you "
            "export the sales by product?",
        )


def doubt_bulk_prices(guesses: Guesses, paid: pd.Series, rows: pd.DataFrame) -> None:
    """If a large order earns a low price, the price seems to have caused the order."""
    logs = pd.DataFrame({"price": paid, "units": rows["units"]})
    logs = logs[(logs > 0).all(axis="columns")].transform(np.log)
    gaps = logs - logs.groupby([rows["key"], rows["source_date"]]).transform("mean")
    gaps = gaps[gaps["price"].abs() > 0.02]
    is_common = len(gaps) > max(_FEWEST_LINES, _OFTEN * len(logs)) and gaps["units"].std() > 0
    if is_common and gaps["price"].corr(gaps["units"]) < -0.25:
        guesses.doubt(
            "price",
            "On one day and in one segment, the larger rows have the lower prices. If those are "
            "prices for buying in bulk, a plan will promise far too much from a discount. Can you "
            "export one kind of customer, or add the column that tells them apart to segment?",
        )


def _steadiness(prices: pd.Series, keys: pd.Series, among: pd.Series) -> float:
    """How often a price is that of its key's row before."""
    return share(agree(prices, prices.groupby(keys).shift()), among)


def _is_row_total(figures: pd.Series, units: pd.Series, keys: pd.Series, by_name: bool) -> bool:
    """A price stays as it is when the units change. If neither reading does, the name tells."""
    units_change = units.groupby(keys).diff().abs() > 0
    as_price = _steadiness(figures, keys, units_change)
    as_total = _steadiness(figures / units, keys, units_change)
    low, high = sorted((as_price, as_total))
    return as_total > as_price if high > max(_OFTEN, 3 * low) else by_name


def _is_stated_base(column: MoneyColumn, paid: MoneyColumn) -> bool:
    is_below = (column.per_unit < paid.per_unit) & ~agree(column.per_unit, paid.per_unit)
    is_regular = names.hints("regular", column.name) and not column.is_row_total
    return is_regular and share(is_below, paid.per_unit.notna()) < 0.25


def _is_discounted_from(low: MoneyColumn, high: MoneyColumn, keys: pd.Series) -> bool:
    """A discount comes and goes. A cost or a tax makes a gap too, but that is always there."""
    known = low.per_unit.notna() & high.per_unit.notna()
    is_equal = agree(low.per_unit, high.per_unit)
    is_lower = (low.per_unit < high.per_unit) & ~is_equal
    high_is_named = names.hints("gross", high.name) or names.hints("regular", high.name)
    low_is_named = names.hints("paid", low.name) and not names.hints("recommended", high.name)
    # A plain total may hold shipping, or the rest of the order.
    if high.is_row_total and not (high_is_named or (low_is_named and low.is_row_total)):
        return False
    strays = _RARELY if low.is_row_total and not low_is_named else _SOMETIMES
    ratio = low.per_unit / high.per_unit
    moves = (ratio - ratio.groupby(keys).transform("median")).abs() > 0.02
    is_takings = low.is_row_total and not high.is_row_total and ratio.median() > 0.5
    return (
        share(is_lower | is_equal, known) >= 1 - strays
        and min(share(is_lower, known), share(moves, known)) >= _RARELY
        and (high_is_named or low_is_named or is_takings or share(is_equal, known) >= _SOMETIMES)
    )
