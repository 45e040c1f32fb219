"""Finding the units sold among quantities, stock levels and codes."""

import pandas as pd

from alloc_lib.errors import DataError
from alloc_lib.history.files import names
from alloc_lib.starter import shapes
from alloc_lib.starter.guesses import MOSTLY, Guesses, agree, combined, share

_FILLED = 0.5  # some exports leave a blank for no sales
_LEAST_CODE = 1000
_CODE_SPREAD = 0.05
_MOST_IN_A_LINE = 1000


def guess_units(guesses: Guesses, dates: pd.Series, keys: pd.Series) -> pd.Series:
    """Set `units`, and return each row's. `keys` numbers the segments, as far as they are known."""
    data = guesses.data
    if "units" not in data:
        shapes.refuse_products_as_columns(guesses.table)
        empty = (name for name in guesses.named("units") if guesses.figures(name).max() <= 0)
        column = _likeliest(guesses, dates, keys) or next(empty, None)
        if column is None:
            shapes.refuse_periods_as_columns(guesses.table)
            return _one_unit_a_row(guesses, dates, keys)
        data["units"] = column
    units = guesses.table.numbers(data["units"])
    if not (units > 0).any():
        raise DataError(
            f"{data['units']} in {guesses.table.name} holds no number above 0. Export the units "
            "sold as positive numbers, or name another column with --units."
        )
    return units


def _likeliest(guesses: Guesses, dates: pd.Series, keys: pd.Series) -> str | None:
    named = guesses.named("units")
    if named:
        guesses.table.numbers(named[0])  # if it is ambiguous, the user must settle that
    counts = [name for name in guesses.free() if _could_count(guesses.figures(name))]
    named = [name for name in named if name in counts]
    unnamed = [name for name in counts if name not in named and _is_unexplained(name)]
    if proven := next((name for name in named + unnamed if _gives_takings(guesses, name)), None):
        return proven
    named = [
        name
        for name in named
        if not _is_takings(guesses, name)
        and not any(_is_run_down_by(guesses, name, sold, dates, keys) for sold in named + unnamed)
    ]
    if not named:
        return None
    best, *rest = named
    rivals = [
        {"units": name}
        for name in rest
        if (names.rank("units", best) or names.rank("units", name) == 0)
        and names.rank("revenue", name) is None
        and not guesses.figures(name).equals(guesses.figures(best))
    ]
    figures = guesses.figures(best)
    if rivals:
        guesses.doubt("units", f"Is {best} the number of units sold?", *rivals)
    elif names.rank("revenue", best) is not None and (figures % 1 > 0).any():
        guesses.doubt("units", f"{best} has fractions. Is it the units sold, and not money?")
    elif figures.max() > 1 and (figures.groupby(keys).nunique() == 1).all():
        guesses.doubt("units", f"{best} never changes within a segment. Is it the units sold?")
    return best


def _could_count(figures: pd.Series) -> bool:
    """Customer and order numbers are large and close together."""
    low, high = figures.quantile([0.01, 0.99])
    is_code = low >= _LEAST_CODE and high - low < _CODE_SPREAD * low
    return bool(figures.notna().mean() >= _FILLED and high > 0 and not is_code)


def _is_unexplained(name: str) -> bool:
    roles = ("price", "revenue", "discount", "year", "month", "week", "day")
    return not names.rules_out("units", name) and all(names.rank(r, name) is None for r in roles)


def _gives_takings(guesses: Guesses, column: str) -> bool:
    """Whether price x this column is the row's takings, wherever that is telling."""
    units = guesses.figures(column)
    return any(
        share(agree(guesses.figures(total) / units, guesses.figures(price)), units > 1) > 0.5
        for price in guesses.named("price")
        for total in {*guesses.named("revenue"), *guesses.named("price")} - {price, column}
    )


def _is_takings(guesses: Guesses, column: str) -> bool:
    """A column of "sales" is money if nothing else is, or if it holds multiples of the price."""
    if names.rank("revenue", column) is None:
        return False
    figures, prices = guesses.figures(column), guesses.named("price")
    if not prices:
        return guesses.named("revenue") == [column]
    counts = (figures / guesses.figures(price) for price in prices)
    return any(share((each - each.round()).abs() < 0.02, figures > 0) > MOSTLY for each in counts)


def _is_run_down_by(
    guesses: Guesses, stock: str, sold: str, dates: pd.Series, keys: pd.Series
) -> bool:
    """Between deliveries, a stock level falls by just what was sold."""
    order = dates.sort_values(kind="stable").index
    level, units = guesses.figures(stock)[order], guesses.figures(sold)[order]
    fall = -level.groupby(keys).diff()
    sales = (units, units.groupby(keys).shift())  # for a closing level, and an opening one
    return stock != sold and any(share(fall == each, each > 1) > 0.5 for each in sales)


def _one_unit_a_row(guesses: Guesses, dates: pd.Series, keys: pd.Series) -> pd.Series:
    """A till may list each item sold on a line of its own, at that item's price."""
    money = guesses.named("price") or guesses.named("revenue")
    counts = [
        name
        for name in guesses.free()
        if _is_unexplained(name) and 0 < guesses.figures(name).median() < _MOST_IN_A_LINE
    ]
    if money and not counts and combined(keys, dates).duplicated().mean() > 0.25:
        price = guesses.figures(money[0])
        if price.groupby(keys).nunique().sum() < 0.25 * len(price):
            guesses.data |= {"units": guesses.add_constant("units", "1"), "duplicates": "keep"}
            guesses.doubt("units", "No column counts units. Is each row the sale of one?")
            return pd.Series(1.0, price.index)
    if len(counts) > 2 and not money and not dates.duplicated().any():
        advice = (
            f"If each column is a product, it is a wide table: reshape it to {shapes.LONG_FORM}."
        )
    elif len(money) == 1 and not counts:
        advice = f"A plan needs both units and money, and {money[0]} alone gives only one of them."
    else:
        advice = "If the file has none, export it with the quantity of each row."
    raise guesses.missing("units", advice)
