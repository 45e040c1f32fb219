"""The campaign file that `alloc init` writes."""

import os
import re
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import ValidationError

from alloc_lib.campaign import Campaign
from alloc_lib.domain.segments import key_ids
from alloc_lib.errors import DataError
from alloc_lib.history import load_history
from alloc_lib.history.files import FileFormat, Table, read_table
from alloc_lib.history.sources.lookups import Joined
from alloc_lib.starter import columns, suggestions
from alloc_lib.starter.toml_text import as_toml

_LOOKUP_SUFFIXES = (".csv", ".tsv", ".xlsx", ".parquet")
_LARGEST_LOOKUP_BYTES = 5_000_000
_MOST_NEIGHBOURS = 20
# An unusual last week is for `alloc plan` to refuse: its remedy is a key of the file being made.
_PLACEHOLDERS = {
    "budget": {"weekly": 0},
    "prices": {"max_discount": 0},
    "validation": {
        "max_bad_share": 0.2,
        "min_coverage": 0,
        "max_volume_change": 1e9,
        "max_price_change": 1e9,
    },
}
_COMMENTS = {
    "segment": "what gets a price of its own; rows that share one are summed",
    "context": "fixed for a segment; similar segments learn from each other",
    "covariates": "these vary in time, and also move sales",
    "duplicates": "equal rows come on most days, so they are taken as separate sales",
    "max_discount": "a share of the base price; about as deep as your past discounts",
    "tick": "every price is a whole number of these",
    "endings": "your commonest endings; the base price is always allowed",
}


@dataclass(frozen=True)
class Draft:
    text: str
    guesses: dict[str, Any]
    next_week: date


def draft_campaign(
    file: Path, out: Path | None, given: dict[str, Any], settings: dict[str, Any]
) -> Draft:
    """Guess whatever is not `given`. `settings` are the keys that settle how the file is read."""
    folder = out.resolve().parent if out else Path.cwd()
    named = [
        name for value in given.values() for name in ([value] if isinstance(value, str) else value)
    ]
    table = read_table(file, FileFormat(**settings), wanted=named)
    if not len(table):
        raise DataError(f"{table.name} has no rows. Export the sales again.")
    data = _guess_columns(table, given)
    source, lookups = _with_lookups(file, table, data)
    taken = {value for value in data.values() if isinstance(value, str)}
    data["covariates"] = columns.guess_covariates(table)
    data["context"] = columns.guess_context(source, data["segment"], {*taken, *data["covariates"]})
    keys = key_ids(pd.DataFrame({name: table.text(name) for name in data["segment"]}))
    dates = table.dates(data["date"])
    grain, week_start, why_grain = suggestions.guess_calendar(table.name, data["date"], dates, keys)
    if suggestions.repeats_are_sales(table.duplicated(), dates, keys):
        data["duplicates"] = "keep"
    data = {
        "path": _relative(file, folder),
        "lookups": [_relative(path, folder) for path in lookups],
        "grain": grain,
        **data,
        **settings,
    }
    name = (
        re.sub(r"[^a-z0-9]+", "_", (out or file).name.split(".")[0].lower()).strip("_")[:60]
        or "sales"
    )
    document = {
        "name": name,
        "week_start": week_start,
        "data": {k: v for k, v in data.items() if v},
    }
    try:
        campaign = Campaign.model_validate(document | _PLACEHOLDERS, context={"folder": folder})
    except ValidationError as error:
        cause = error.errors()[0]["msg"].removeprefix("Value error, ")
        raise DataError(f"The columns of {table.name} do not make a campaign: {cause}.") from None
    rows = load_history(campaign).rows

    budget, why_budget = suggestions.suggest_budget(rows)
    stated = "base_price" in data and data["base_price"]
    tick = suggestions.guess_tick(rows["base_price"], 0.99 if stated else 0.6)
    prices = {"max_discount": suggestions.suggest_max_discount(rows), "tick": tick}
    endings = suggestions.guess_endings(rows["base_price"], tick)
    document |= {
        "budget": {"weekly": budget},
        "prices": prices | ({"endings": endings} if endings else {}),
    }
    comments = _COMMENTS | {"grain": why_grain, "weekly": f"suggested: {why_budget}"}
    known_until = rows["date"].max().date() + timedelta(campaign.period_days)
    next_week = campaign.week_of(known_until + timedelta(6))
    return Draft(as_toml(document, comments, next_week), document, next_week)


def _guess_columns(table: Table, given: dict[str, Any]) -> dict[str, Any]:
    data = {"date": given.get("date") or columns.guess_date(table), "segment": given.get("segment")}
    for role in ("units", "price", "revenue", "base_price", "unit_cost"):
        taken = [*data.values(), *given.values()]
        rival = {"price": given.get("revenue"), "revenue": data.get("price")}.get(role)
        data[role] = given.get(role) or (
            None if rival else columns.guess_figure(role, table, taken)
        )
    data["segment"] = data["segment"] or columns.guess_segment(table, set(data.values()))
    for role in ("date", "segment", "units", "revenue" if data["revenue"] else "price"):
        if not data[role]:
            raise DataError(
                f"No column of {table.name} looks like the {role}. Name it with --{role}; the "
                f"columns are {', '.join(table.columns)}."
            )
    return data


def _with_lookups(file: Path, table: Table, data: dict[str, Any]) -> tuple[Joined, list[Path]]:
    """Small tables beside the file, with one row for each value of a segment column."""
    source, found = Joined(table, data["date"]), []
    neighbours = [
        path
        for path in sorted(file.parent.glob("*"))
        if path.suffix.lower() in _LOOKUP_SUFFIXES and not path.match(file.name) and path.is_file()
    ]
    for path in neighbours[:_MOST_NEIGHBOURS]:
        if path.stat().st_size <= _LARGEST_LOOKUP_BYTES:
            try:
                lookup = read_table(path, wanted=data["segment"])
                shared = [table.find(name) for name in source.shared_with(lookup)]
                is_our_plan = lookup.find("expected_spend")
                if shared and set(shared) <= set(data["segment"]) and not is_our_plan:
                    source.join(lookup, {})
                    found.append(path)
            except DataError:
                continue  # it is some other file, and no business of ours
    return source, found


def _relative(path: Path, folder: Path) -> str:
    """Relative where the file is near, so that the two can be moved together."""
    relative = os.path.relpath(path.absolute(), folder)
    return str(path.absolute()) if relative.startswith("../..") else relative
