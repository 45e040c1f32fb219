"""The suites on the source's columns and rows: schema, emptiness, ranges and duplicates."""

import pandas as pd

from alloc_lib.campaign import Campaign
from alloc_lib.history.sources.lookups import Joined
from alloc_lib.history.sources.rows import required_columns
from alloc_lib.history.validation.expectations import Expectation, SuiteResult, run_suite
from alloc_lib.wording import nearest

MAX_PRICE_FACTOR = 20
MAX_UNITS_FACTOR = 200
DUPLICATE = "duplicate of an earlier row"
MORE_RETURNED = "more returned than sold"
FAR_ABOVE_USUAL_PRICE = f"price over {MAX_PRICE_FACTOR} times the usual one"


def check_schema(campaign: Campaign, source: Joined) -> tuple[SuiteResult, list[str]]:
    """The suite's result, and a sentence for each column that is missing."""
    required = required_columns(campaign)
    rules = [Expectation(column, "ExpectColumnToExist", {"column": column}) for column in required]
    result = run_suite("schema", rules, pd.DataFrame(columns=list(filter(source.has, required))))
    faults = []
    for column in result.failed:
        meant = nearest(column, (name for name in source.columns if name not in required))
        remedy = f"Is it now {meant!r}?" if meant else f"It has {', '.join(source.columns[:40])}."
        faults.append(
            f"{source.main.name} has no column {column!r}, named by {required[column]}. {remedy} "
            "Mend the feed or the campaign file."
        )
    return result, faults


def check_rows(campaign: Campaign, rows: pd.DataFrame) -> tuple[SuiteResult, pd.Series]:
    """The suite's result, and the first rule that each bad row broke, by its index."""
    mostly = 1 - campaign.validation.max_bad_share

    def present(name: str, column: str) -> Expectation:
        return Expectation(
            name, "ExpectColumnValuesToNotBeNull", {"column": column, "mostly": mostly}
        )

    def within(name: str, column: str, **bounds: float) -> Expectation:
        arguments = {"column": column, "mostly": mostly, **bounds}
        return Expectation(name, "ExpectColumnValuesToBeBetween", arguments)

    rules = [
        within(DUPLICATE, "duplicate", max_value=0),
        present("blank or unreadable date", "date"),
        present("blank segment column", "key"),
        present("blank or unreadable units", "units"),
        within(MORE_RETURNED, "net_units", min_value=0),
        within("units far beyond any other row's", "units_to_high", max_value=MAX_UNITS_FACTOR),
        present("blank or unreadable price", "price"),
        within("price of zero or less", "price", min_value=0, strict_min=True),
        within(FAR_ABOVE_USUAL_PRICE, "price_to_usual", max_value=MAX_PRICE_FACTOR),
    ]
    if "base_price" in rows:
        rules += [
            present("blank or unreadable base price", "base_price"),
            within("base price of zero or less", "base_price", min_value=0, strict_min=True),
        ]
    result = run_suite("rows", rules, _figures(rows))
    reasons = pd.concat(
        pd.Series(
            rule.name, index=pd.Index(result.unexpected[rule.name], dtype="int64"), dtype="str"
        )
        for rule in rules
    )
    return result, reasons[~reasons.index.duplicated()].sort_index()


def has_doubtful_price(rows: pd.DataFrame) -> pd.Series:
    return (rows["price"] < 0) | (_price_to_usual(rows) > MAX_PRICE_FACTOR)


def _price_to_usual(rows: pd.DataFrame) -> pd.Series:
    price = rows["price"]
    return price / price.where(price > 0).groupby(rows["key"], observed=True).transform("median")


def _figures(rows: pd.DataFrame) -> pd.DataFrame:
    """What the rules look at, row by row."""
    units = rows["units"]
    net_units = units.groupby([rows["key"], rows["date"]], observed=True).transform("sum")
    # A key's only row must not vouch for itself.
    by_key = units.groupby(rows["key"], observed=True)
    usual_units = by_key.transform("median").where(by_key.transform("size") > 2).fillna(0)
    high_units = units[units > 0].quantile(0.99, interpolation="lower")
    figures = pd.DataFrame(
        {
            "duplicate": rows["duplicate"].astype("int8"),
            "date": rows["date"],
            "key": rows["key"].cat.codes.where(rows["key"].notna()),
            "units": units,
            "net_units": net_units.where(units < 0),
            "units_to_high": units / usual_units.clip(lower=high_units),
            "price_to_usual": _price_to_usual(rows),
        }
    )
    for name in filter(rows.__contains__, ("price", "base_price")):
        # A row that sold nothing needs no price.
        figures[name] = rows[name].mask(units == 0, 1.0)
    return figures
