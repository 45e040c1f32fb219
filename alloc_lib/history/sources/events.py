"""The campaign's calendar: its public holidays and its events file, as one table."""

from dataclasses import dataclass, field
from datetime import date

import pandas as pd

from alloc_lib.campaign import Campaign
from alloc_lib.campaign.data import SideFile
from alloc_lib.domain.sales import Events
from alloc_lib.domain.segments import LABEL, label_names
from alloc_lib.errors import DataError
from alloc_lib.history.files import Table
from alloc_lib.history.keys import plain_spelling
from alloc_lib.history.sources.lookups import read_side_file
from alloc_lib.history.sources.public_holidays import Holiday, public_holidays
from alloc_lib.history.sources.refusals import refuse_rows
from alloc_lib.history.sources.side_files import ColumnNames, days_in

_BEFORE, _AFTER = pd.DateOffset(months=1), pd.DateOffset(months=16)
_MOST_YEARS = 60  # one mistyped date must not call for centuries of holidays


@dataclass(frozen=True)
class CalendarRead:
    events: Events | None = None
    notes: list[str] = field(default_factory=list)
    fault: str | None = None
    """Why the events file could not be read. `events` then holds only the holidays."""


def read_calendar(campaign: Campaign, sales: pd.DataFrame, sold_until: date) -> CalendarRead:
    """The holidays from before `sales` to well after them, and every row of the events file.

    Args:
        sales: The source's rows, with their `day` and labels.
    """
    if not campaign.has_calendar:
        return CalendarRead()
    parts, fault = [_holidays(campaign, sales["day"], sold_until)], None
    notes: list[str] = []
    if campaign.data.events:
        try:
            listed, notes = _listed_events(campaign, campaign.data.events, sales)
            parts.append(listed)
        except DataError as error:
            fault = str(error)
            notes = [f"The events file is not used: {fault}"]
    rows = pd.concat(parts, ignore_index=True)
    rows = rows.fillna(dict.fromkeys(label_names(rows), ""))
    rows = rows.astype({"date": "datetime64[s]", "name": "str", "in_lieu": "bool"})
    # "Easter" and "easter" are one event, which takes its holiday's spelling if it has one.
    rows = rows.iloc[[*parts[0].index, *rows[len(parts[0]) :].sort_values("name").index]]
    rows["name"] = rows["name"].groupby(rows["name"].str.casefold()).transform("first")
    rows = rows.drop_duplicates().sort_values(list(rows.columns), ignore_index=True)
    return CalendarRead(Events(rows), notes, fault)


def _holidays(campaign: Campaign, days: pd.Series, sold_until: date) -> pd.DataFrame:
    days = days[days.dt.year <= sold_until.year]
    found = []
    if campaign.holidays and len(days):
        last = (days.max() + _AFTER).year
        first = max((days.min() - _BEFORE).year, last - _MOST_YEARS)
        found = public_holidays(campaign.holidays, range(first, last + 1))
    return pd.DataFrame(found, columns=list(Holiday._fields)).astype({"date": "datetime64[s]"})


def _listed_events(
    campaign: Campaign, file: SideFile, sales: pd.DataFrame
) -> tuple[pd.DataFrame, list[str]]:
    attributes = list(campaign.data.attributes)
    table = read_side_file(campaign, file, ["date", "name", "event", *attributes])
    names = ColumnNames(table, file)

    def required(ours: str, *others: str) -> str:
        # Where an attribute is called `ours` too, the other headings are tried first.
        if ours in map(str.casefold, attributes):
            column = names.find(*others) or table.find(ours)
        else:
            column = names.find(ours, *others)
        if column is None:
            raise DataError(
                f'{table.name} has no column "{names.of(ours)}"; it has '
                f"{', '.join(table.columns)}. Head its columns date and name."
            )
        return column

    dated, named = required("date", "day", campaign.data.date), required("name", "event", "holiday")
    rows = pd.DataFrame({"date": days_in(table, dated), "name": table.text(named)})
    refuse_rows(table, rows["date"].isna(), "the date is blank", "Fill it in.")
    refuse_rows(table, rows["name"] == "", "the event has no name", "Fill it in.")
    limits = {
        attribute: column
        for attribute in attributes
        if (column := names.find(attribute)) and column not in (dated, named)
    }
    notes = list(table.notes)
    for attribute, column in limits.items():
        if ((values := table.text(column)) != "").any():
            known = pd.Series(sales[LABEL + attribute].unique(), dtype="str")
            rows[LABEL + attribute] = _spelt_as(known, values)
            notes += _unknown_values(table, column, rows[LABEL + attribute], known)
    if unused := [name for name in table.columns if name not in (dated, named, *limits.values())]:
        notes.append(
            f"In {table.name}, {', '.join(unused)} is not used. An event has one row for each "
            f"of its days, and only {', '.join(attributes)} can limit it."
        )
    return rows.assign(in_lieu=False), notes


def _spelt_as(known: pd.Series, values: pd.Series) -> pd.Series:
    """A typed "YORK", or a spreadsheet's 7, means the sales' York or 007 if no other one fits."""
    plain = known.map(plain_spelling)
    is_clear = ~plain.duplicated(keep=False)
    meant = dict(zip(plain[is_clear], known[is_clear], strict=True))
    return values.map(lambda value: meant.get(plain_spelling(value), value)).astype("str")


def _unknown_values(table: Table, column: str, values: pd.Series, known: pd.Series) -> list[str]:
    unknown = values[(values != "") & ~values.isin(known)]
    if unknown.empty:
        return []
    return [
        f"{table.places([unknown.index[0]])[0]} limits an event to {column} {unknown.iloc[0]!r}, "
        "which has no sales. Unless it is new, spell it as the sales do."
    ]
