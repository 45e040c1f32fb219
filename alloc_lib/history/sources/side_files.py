"""The user's files about the coming week: the price list, and planned covariates."""

import numpy as np
import pandas as pd

from alloc_lib.campaign import Campaign
from alloc_lib.campaign.data import SideFile
from alloc_lib.domain.sales import PlannedCovariates, PriceList, SideFiles
from alloc_lib.domain.segments import COVARIATE, LABEL, key_ids
from alloc_lib.errors import DataError
from alloc_lib.history.files import Table
from alloc_lib.history.keys import period_starts
from alloc_lib.history.sources.lookups import Joined, read_side_file
from alloc_lib.history.sources.refusals import refuse_rows
from alloc_lib.history.sources.rows import amount_columns, capacities, covariate


def read_side_files(campaign: Campaign, *, with_covariates: bool = False) -> SideFiles:
    """Only a weekly plan needs the covariates, so a fault in their file holds up nothing else."""
    covariates = _planned_covariates(campaign) if with_covariates else None
    return SideFiles(_price_list(campaign), covariates)


def _price_list(campaign: Campaign) -> PriceList | None:
    """A row holds from its date on, or always. Several of one key and date list allowed prices."""
    file, data = campaign.prices.price_list, campaign.data
    if file is None:
        return None
    wanted = [*data.segment, "base_price", "price", *filter(None, [data.capacity])]
    table = read_side_file(campaign, file, wanted)
    names = ColumnNames(table, file)
    rows = pd.DataFrame({LABEL + name: table.text(names.of(name)) for name in data.segment})
    rows["key"] = key_ids(rows).astype("str")
    refuse_rows(table, rows["key"].isna(), "a segment column is blank", "Fill it in.")
    dated = names.find("date", data.date)
    rows["valid_from"] = _dates(campaign, table, dated) if dated else pd.NaT
    rows["valid_from"] = (
        rows["valid_from"].fillna(pd.Timestamp("1900-01-01")).astype("datetime64[s]")
    )
    sources = {name: names.find(name, column) for name, column in amount_columns(campaign).items()}
    sources |= {
        "base_price": names.find("base_price", data.base_price),
        "price": names.find("price"),
    }
    for name in ("base_price", "price", "unit_cost", "floor"):
        rows[name] = _amounts(table, column) if (column := sources.get(name)) else np.nan
    seats = names.find(data.capacity, data.capacity and "capacity")
    rows["capacity"] = capacities(table, seats) if seats else np.nan
    if not (sources["base_price"] or sources["price"] or seats):
        raise DataError(
            f"{table.name} has neither a base_price nor a price column; it has "
            f"{', '.join(table.columns)}. Rename one."
        )
    ticks = rows["price"] / campaign.prices.tick
    fault = f"the price is not a whole number of ticks of {campaign.prices.tick:g}"
    refuse_rows(table, (ticks - ticks.round()).abs() > 1e-6, fault, "Change it, or [prices] tick.")
    entries = rows.groupby(["key", "valid_from"])
    fault = "another row gives this segment a different base price"
    refuse_rows(table, entries["base_price"].transform("nunique") > 1, fault, "Keep one.")
    if seats:
        _require_one_capacity(campaign, table, rows, dated)

    listed = entries[["base_price", "unit_cost", "floor", "capacity"]].max()
    allowed = rows.dropna(subset="price").sort_values("price").astype({"price": "str"})
    listed["listed"] = allowed.groupby(["key", "valid_from"])["price"].agg(" ".join)
    listed = listed.fillna({"listed": ""}).astype({"listed": "str"}).reset_index()
    return PriceList(listed.merge(_labels(campaign, table, rows), on="key"))


def _require_one_capacity(
    campaign: Campaign, table: Table, rows: pd.DataFrame, dated: str | None
) -> None:
    """Seven daily figures in one week could be meant as their sum, or as one of them."""
    day = days_in(table, dated).where(rows["capacity"].notna()) if dated else None
    entries = rows.assign(day=day).groupby(["key", "valid_from"])[["capacity", "day"]]
    refuse_rows(
        table,
        (entries.transform("nunique") > 1).any(axis=1),
        f"another row gives this segment a capacity for the same {campaign.data.grain}",
        f"Keep one, with the figure for the whole {campaign.data.grain}.",
    )


def lists_capacity(campaign: Campaign) -> bool:
    """Whether the price list has the column that `[data] capacity` names."""
    file, column = campaign.prices.price_list, campaign.data.capacity
    if file is None or column is None:
        return False
    table = read_side_file(campaign, file, [*campaign.data.segment, column])
    return bool(ColumnNames(table, file).find(column, "capacity"))


def _labels(campaign: Campaign, table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    """A segment that has never sold takes its context from the price list and the lookups."""
    joined = Joined(table, campaign.data.date)
    for file in campaign.data.lookups:
        lookup = read_side_file(campaign, file, list(campaign.label_columns))
        on = file.on or {name: name for name in campaign.label_columns if lookup.find(name)}
        on = {ours: theirs for ours, theirs in on.items() if joined.has(ours)}
        if on.keys() & set(campaign.data.segment) and len(table):
            joined.join(lookup, on, file.keep, may_miss_all=True)
    labels = rows[["key"]].copy()
    for name in campaign.label_columns:
        given = joined.text(name) if joined.has(name) else ""
        labels[LABEL + name] = rows.get(LABEL + name, given)
    return labels.sort_values(list(labels.columns)).drop_duplicates("key", keep="last")


def _planned_covariates(campaign: Campaign) -> PlannedCovariates | None:
    file, data = campaign.data.planned_covariates, campaign.data
    if file is None:
        return None
    table = read_side_file(campaign, file, [data.date, *data.segment, *data.covariates])
    names = ColumnNames(table, file)
    given = {name: column for name in data.covariates if (column := names.find(name))}
    if not given:
        raise DataError(
            f"{table.name} has none of the covariates {', '.join(data.covariates)}. Add one."
        )
    dated = names.find(data.date, "date") or data.date
    planned = pd.DataFrame({"date": _dates(campaign, table, dated)})
    refuse_rows(table, planned["date"].isna(), "the date is blank", "Fill it in.")
    for name in campaign.label_columns:
        if column := names.find(name):
            planned[LABEL + name] = table.text(column)
    on = list(planned)
    for name, column in given.items():
        planned[COVARIATE + name] = covariate(Joined(table, dated), column)
    repeats = planned.drop_duplicates().duplicated(on).reindex(planned.index, fill_value=False)
    refuse_rows(
        table, repeats, "an earlier row plans otherwise for this segment and date", "Keep one."
    )
    return PlannedCovariates(planned.drop_duplicates())


class ColumnNames:
    """Finds our columns in a side file, which may rename them with `on`."""

    def __init__(self, table: Table, file: SideFile) -> None:
        self._table, self._renamed = table, file.on

    def of(self, name: str) -> str:
        return self._renamed.get(name, name)

    def find(self, *names: str | None) -> str | None:
        found = (self._table.find(self.of(name)) for name in names if name)
        return next(filter(None, found), None)


def days_in(table: Table, column: str) -> pd.Series:
    dates = table.dates(column)
    is_unread = dates.isna() & (table.text(column) != "")
    refuse_rows(table, is_unread, f"{column} is not a date", "Write it as 2027-01-31.")
    return dates


def _dates(campaign: Campaign, table: Table, column: str) -> pd.Series:
    return period_starts(campaign, days_in(table, column))


def _amounts(table: Table, column: str) -> pd.Series:
    amounts = table.numbers(column)
    is_bad = ~(amounts >= 0) & (table.text(column) != "")
    refuse_rows(
        table, is_bad, f"{column} is not an amount of money", "Correct it, or leave it blank."
    )
    return amounts
