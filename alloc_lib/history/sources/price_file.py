"""A team's own prices for a week: the segment columns, `price`, and at daily grain maybe `date`."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

import pandas as pd

from alloc_lib.campaign import Campaign
from alloc_lib.campaign.data import SideFile
from alloc_lib.domain.offers import SaleTerms
from alloc_lib.domain.segments import is_among, key_ids, segment_name
from alloc_lib.errors import DataError
from alloc_lib.history.files import Table
from alloc_lib.history.keys import period_starts
from alloc_lib.history.sources.lookups import read_side_file
from alloc_lib.history.sources.refusals import refuse_rows
from alloc_lib.history.sources.side_files import days_in

_SPREADSHEET_QUOTE = r"^'(?=[=+\-@\t\r])"
"""What our own files put before text that a spreadsheet would run."""


@dataclass(frozen=True)
class PriceFile:
    table: Table
    rows: pd.DataFrame
    """key, date and price, indexed by position in `table`. A row with no date holds all week."""

    def prices_of(self, offers: SaleTerms) -> "pd.Series[float]":
        """NaN for an offer that the file does not price. A day's own row comes first."""
        wanted, is_dated = offers.frame[["key", "date"]], self.rows["date"].notna()
        of_day = wanted.merge(self.rows[is_dated], how="left", on=["key", "date"])
        of_week = wanted.merge(self.rows[~is_dated], how="left", on="key")
        return of_day["price"].fillna(of_week["price"]).set_axis(offers.index)

    def require_known(self, keys: pd.Series) -> None:
        """A misspelt segment would quietly stay at base price."""
        unknown = self.rows["key"][~is_among(self.rows["key"], keys)]
        if len(unknown):
            others = f", nor {unknown.nunique() - 1:,} more" if unknown.nunique() > 1 else ""
            raise DataError(
                f"{self.table.places([unknown.index[0]])[0]}: the history has no segment "
                f"{segment_name(unknown.iloc[0])}{others}. Spell it as the sales do, or take its "
                "row out."
            )


def read_price_file(campaign: Campaign, path: Path, week: date) -> PriceFile:
    wanted = [*campaign.data.segment, "price"]
    table = read_side_file(campaign, SideFile(path=path), wanted)
    return prices_in(campaign, table, week)


def prices_in(campaign: Campaign, table: Table, week: date) -> PriceFile:
    """A blank price leaves its segment at base price. Rows of other weeks are passed over."""
    data = campaign.data
    price = table.find("price") or table.find(data.price or "price")
    if lacking := [name for name in data.segment if not table.find(name)] + ["price"] * (not price):
        raise DataError(
            f"{table.name} has no column {' or '.join(map(repr, lacking))}; it has "
            f"{', '.join(table.columns)}. It needs {', '.join(data.segment)} and price."
        )
    assert price is not None
    labels = {
        name: table.text(name).str.replace(_SPREADSHEET_QUOTE, "", regex=True)
        for name in data.segment
    }
    rows = pd.DataFrame({"key": key_ids(pd.DataFrame(labels)).astype("str")})
    refuse_rows(table, rows["key"].isna(), "a segment column is blank", "Fill it in.")
    rows["price"] = table.numbers(price)
    refuse_rows(
        table,
        ~rows["price"].between(0, float("inf"), inclusive="neither") & (table.text(price) != ""),
        f"{price} is not an amount above zero",
        "Correct it, or leave it blank for the base price.",
    )
    dated = table.find("date") or table.find(data.date)
    rows["date"] = period_starts(campaign, days_in(table, dated)) if dated else pd.NaT
    rows["date"] = rows["date"].astype("datetime64[s]")
    is_due = rows["date"].isna() | rows["date"].isin(pd.to_datetime(campaign.periods_from(week)))
    if len(rows) and not is_due.any():
        raise DataError(
            f"{table.name} has no row for the week of {week}: its {dated} runs from "
            f"{rows['date'].min():%Y-%m-%d} to {rows['date'].max():%Y-%m-%d}. Give that week, or "
            "take the column out."
        )
    distinct = rows[is_due].dropna(subset="price").drop_duplicates()
    refuse_rows(
        table,
        distinct.duplicated(["key", "date"]).reindex(rows.index, fill_value=False),
        "an earlier row gives this segment another price",
        "Keep one.",
    )
    return PriceFile(table, distinct)
