"""The source's rows under the project's own column names, before any is judged."""

import numpy as np
import pandas as pd

from alloc_lib.campaign import Campaign
from alloc_lib.domain.segments import COVARIATE, LABEL, key_ids
from alloc_lib.history.files import Table
from alloc_lib.history.keys import period_starts
from alloc_lib.history.sources.lookups import Joined, read_side_file
from alloc_lib.history.sources.mixed_prices import mixed_prices
from alloc_lib.history.sources.prices import row_prices
from alloc_lib.history.sources.refusals import refuse_rows

_YES = ("true", "t", "yes", "y", "x", "sold out", "wahr", "ja", "vrai", "oui", "verdadero", "sí")
_NO = ("false", "f", "no", "n", "", "-", "falsch", "nein", "faux", "non", "falso")


def required_columns(campaign: Campaign) -> dict[str, str]:
    """Each column that the campaign names, with the key that names it."""
    data = campaign.data
    roles = ["date", "year", "month", "units", "price", "revenue", "base_price", "gross_revenue"]
    roles += ["cost", "discount", "unit_cost", "market_size", "sold_out"]
    if not campaign.prices.price_list:
        roles.append("capacity")
    named = dict.fromkeys(campaign.label_columns, "a group cap, pin or exclusion")
    named |= dict.fromkeys(campaign.rules.columns, "[rules]")
    if campaign.prices.floor:
        named[campaign.prices.floor] = "[prices] floor"
    for key in ("substitutes", "covariates", "context", "segment"):
        named |= dict.fromkeys(getattr(data, key) or (), f"[data] {key}")
    return named | {getattr(data, key): f"[data] {key}" for key in data.given(*roles)}


def with_constants(campaign: Campaign, sales: Table) -> Joined:
    source = Joined(sales, campaign.data.date)
    if campaign.data.constants:
        source.add_constants(campaign.data.constants)
    return source


def with_lookups(campaign: Campaign, sales: Table) -> Joined:
    source = with_constants(campaign, sales)
    if len(source.main):
        for file in campaign.data.lookups:
            lookup = read_side_file(campaign, file, list(required_columns(campaign)))
            source.join(lookup, file.on, file.keep)
    return source


def source_rows(campaign: Campaign, source: Joined) -> pd.DataFrame:
    """One row for each of the source's, indexed by its position there.

    What is odd about its prices is added to the source's notes.
    """
    data = campaign.data
    labels = label_columns(campaign, source)
    rows = pd.DataFrame({"source_date": source.dates(data.date)})
    rows["date"] = period_starts(campaign, rows["source_date"])
    rows["key"] = key_ids(labels[[LABEL + name for name in data.segment]])
    rows["units"] = source.numbers(data.units)
    rows = rows.join(row_prices(data, source, rows, campaign.prices.tick))
    for name, column in amount_columns(campaign).items():
        if name not in rows:
            rows[name] = source.numbers(column)
    if data.sold_out:
        rows["sold_out"] = yes_or_no(source, data.sold_out)
    if data.capacity and source.has(data.capacity):
        capacities(source.table_of(data.capacity), data.capacity)  # to name a lookup's own line
        rows["capacity"] = source.numbers(data.capacity)
    for column in data.covariates:
        rows[COVARIATE + column] = covariate(source, column)
    if mixed := mixed_prices(rows, data.segment):
        source.notes.append(
            f"{mixed} Add the column that tells them apart, such as the product or its size, to "
            "[data] segment."
        )
    rows["duplicate"] = source.main.duplicated() & (data.duplicates == "set_aside")
    return pd.concat([rows.replace([np.inf, -np.inf], np.nan), labels], axis=1)


def amount_columns(campaign: Campaign) -> dict[str, str]:
    """The optional figures that the campaign takes from a column, by our name for them."""
    data = campaign.data
    columns = {
        "base_price": data.base_price,
        "unit_cost": data.unit_cost,
        "floor": campaign.prices.floor,
        "market_size": data.market_size,
    }
    return {name: column for name, column in columns.items() if column}


def label_columns(campaign: Campaign, source: Joined) -> pd.DataFrame:
    return pd.DataFrame(
        {LABEL + name: source.text(name).astype("category") for name in campaign.label_columns}
    )


def yes_or_no(source: Joined, column: str) -> pd.Series:
    """A column of yes and no, or of 1 and 0. A blank means no."""
    text, numbers = source.text(column).str.lower(), source.numbers(column)
    is_set = text.isin(_YES) | (numbers == 1)
    refuse_rows(
        source.main,
        ~(is_set | text.isin(_NO) | (numbers == 0)),
        f"{column} is neither true nor false",
        "Write true or 1 where the segment ran out, and false, 0 or nothing elsewhere.",
    )
    return is_set


def capacities(table: Table, column: str) -> pd.Series:
    """NaN where a cell is blank."""
    figures = table.numbers(column)
    refuse_rows(
        table,
        ~(figures >= 0) & (table.text(column) != ""),
        f"{column} is negative or not a number",
        "Write the most that can be sold, or leave it blank if there is no limit.",
    )
    return figures


def covariate(source: Joined, column: str) -> pd.Series:
    """Numbers where most of the column's cells are numbers, and otherwise text."""
    numbers, text = source.numbers(column), source.text(column)
    return numbers if 2 * numbers.count() >= (text != "").sum() else text
