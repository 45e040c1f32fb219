"""Tables that hold sales, but in a shape that cannot be planned from."""

import re
from collections import Counter

from alloc_lib.errors import DataError
from alloc_lib.history.files import Table, names
from alloc_lib.history.files.values.date_spellings import meanings

_FEWEST_PERIOD_COLUMNS = 5
LONG_FORM = "one row for each product and date, with a column of units and one of prices"


def monthly(table: Table, evidence: str) -> DataError:
    return DataError(
        f"{table.name} is monthly: {evidence}. Prices are planned by week or by day, and a month "
        "hides the weeks that had a discount. Export the sales by day or by week."
    )


def names_a_month(text: str) -> bool:
    """As "2024-03", "03/2024", "Mar-24" and "March" do."""
    year, month = r"(19|20)\d\d", r"(0?[1-9]|1[0-2])"
    if re.fullmatch(rf"{year}[-/. mM]{month}|{year}(0[1-9]|1[0-2])|{month}[-/. ]{year}", text):
        return True
    word = re.fullmatch(rf"(?:{year}\W*)?([^\W\d]{{3,}})\W*(\d\d|{year})?", text)
    return bool(word and meanings(f"1 {word[2]} 2000"))


def refuse_periods_as_columns(table: Table) -> None:
    periods = [name for name in table.columns if _names_a_period(name)]
    if len(periods) < _FEWEST_PERIOD_COLUMNS:
        stems = {name: re.sub(r"\d+", "#", name) for name in table.columns}
        stem, count = Counter(stems.values()).most_common(1)[0]
        periods = [name for name in stems if stems[name] == stem and 2 * count > len(stems)]
    if len(periods) >= _FEWEST_PERIOD_COLUMNS:
        raise _wide(table, "period", periods)


def refuse_products_as_columns(table: Table) -> None:
    """As in units_tea, price_tea, units_coffee, price_coffee."""

    def by_product(role: str) -> dict[str, str]:
        def product(name: str) -> str:
            return " ".join(w for w in names.words(name).split() if names.rank(role, w) is None)

        return {product(name): name for name in names.candidates(role, table.columns)}

    units, prices = by_product("units"), by_product("price")
    products = [
        units[product]
        for product in units
        if product in prices and not any(names.hints(h, product) for h in ("regular", "paid"))
    ]
    if len(products) > 1 and "" not in units:
        raise _wide(table, "product", products)


def _names_a_period(name: str) -> bool:
    if re.fullmatch(r"(w|wk|week|kw|d|day) ?\d+", names.words(name)):
        return True
    return names_a_month(name) or any(meanings(re.sub(r"[ T]00:00.*", "", name)).values())


def _wide(table: Table, kind: str, columns: list[str]) -> DataError:
    return DataError(
        f"{table.name} is a wide table, with a column for each {kind} ({columns[0]} to "
        f"{columns[-1]}). Reshape it to {LONG_FORM}."
    )
