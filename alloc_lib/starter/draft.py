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
from alloc_lib.campaign.data import Data, ValidationSettings
from alloc_lib.errors import DataError
from alloc_lib.history.files import FileFormat, Table, read_table
from alloc_lib.history.sources.lookups import Joined
from alloc_lib.history.sources.mixed_prices import MIXED_PRICES
from alloc_lib.history.validation.feed_suite import BAD_ROWS_REMEDY
from alloc_lib.history.validation.inspection import inspect_history
from alloc_lib.starter import suggestions
from alloc_lib.starter.capacity import propose_capacity
from alloc_lib.starter.columns import guess_columns
from alloc_lib.starter.currency import guess_currency
from alloc_lib.starter.guesses import Guesses
from alloc_lib.starter.habits import Habit, find_habits
from alloc_lib.starter.segments import fixed_columns, guess_context
from alloc_lib.starter.substitutes import propose_substitutes
from alloc_lib.starter.toml_text import as_toml, spelled_doubt

_LOOKUP_SUFFIXES = (".csv", ".tsv", ".xlsx", ".parquet")
_LARGEST_LOOKUP_BYTES = 5_000_000
_MOST_NEIGHBOURS = 20
# An unusual last week is for `alloc plan` to refuse: its remedy is a key of the file being made.
_PLACEHOLDERS = {
    "budget": {"weekly": 0},
    "prices": {"max_discount": 0},
    "validation": {
        "max_bad_share": 0.5,
        "min_coverage": 0,
        "max_volume_change": 1e9,
        "max_price_change": 1e9,
    },
}
_KEY_ORDER = ["path", "lookups", *Data.model_fields]
_COMMENTS = {
    "segment": "what gets a price of its own; rows that share one are summed",
    "context": "fixed for a segment; similar segments learn from each other",
    "covariates": "these vary in time, and also move sales",
    "base_price": "the price before any discount",
    "gross_revenue": "the row's takings before any discount",
    "constants": "columns that the file lacks",
    "duplicates": "equal rows come on most days, so they are taken as separate sales",
    "max_discount": "a share of the base price; about as deep as your past discounts",
    "tick": "every price is a whole number of these",
    "endings": "your commonest endings; the base price is always allowed",
}


@dataclass(frozen=True)
class Draft:
    text: str
    guesses: dict[str, Any]
    doubts: list[str]
    next_week: date
    habits: list[Habit]


def draft_campaign(
    file: Path, out: Path | None, given: dict[str, Any], settings: dict[str, Any]
) -> Draft:
    """Guess whatever is not `given`. `settings` are the keys that settle how the file is read."""
    folder = out.resolve().parent if out else Path.cwd()
    named = [
        name for value in given.values() for name in ([value] if isinstance(value, str) else value)
    ]
    form = FileFormat(**settings)
    table = read_table(file, form, wanted=named)
    if not len(table):
        raise DataError(f"{table.name} has no rows. Export the sales again.")
    guesses = guess_columns(table, form, given)
    data, table = guesses.data, guesses.table
    source, lookups = _with_lookups(file, table, data)
    data["context"] = guess_context(guesses, source)
    notes: dict[str, str] = {}
    offered: dict[str, Any] = {}
    if substitutes := propose_substitutes(guesses, source):
        (data if substitutes.is_sure else offered)["substitutes"] = substitutes.columns
        notes["substitutes"] = substitutes.comment
    keys, dates = guesses.groups(data["segment"]), table.dates(data["date"])
    grain, week_start, why_grain = suggestions.guess_calendar(data["date"], dates, keys)
    if "grain" in data:
        week_start, why_grain = "monday", "the rows are numbered by day"
    periods = dates if data.get("grain", grain) == "day" else (dates - dates.min()).dt.days // 7
    if capacity := propose_capacity(guesses, source, periods):
        (data if capacity.is_sure else offered)["capacity"] = capacity.name
        notes["capacity"] = capacity.comment
    if suggestions.repeats_are_sales(table.duplicated(), dates, keys):
        data["duplicates"] = "keep"
    paths = {"path": _relative(file, folder), "lookups": [_relative(p, folder) for p in lookups]}
    data = paths | {"grain": grain} | data | settings
    data = {key: data[key] for key in sorted(data, key=_KEY_ORDER.index)}
    name = (
        re.sub(r"[^a-z0-9]+", "_", (out or file).name.split(".")[0].lower()).strip("_")[:60]
        or "sales"
    )
    document = {
        "name": name,
        "week_start": week_start,
        "data": {k: v for k, v in data.items() if v},
    }
    if currency := guess_currency(guesses):
        document["currency"] = currency
    try:
        campaign = Campaign.model_validate(document | _PLACEHOLDERS, context={"folder": folder})
    except ValidationError as error:
        cause = error.errors()[0]["msg"].removeprefix("Value error, ")
        raise DataError(f"The columns of {table.name} do not make a campaign: {cause}.") from None
    rows = _checked_history(campaign, guesses)

    prices = suggestions.suggest_prices(rows, base_is_stated=bool(campaign.data.base_price))
    budget, why_budget = suggestions.suggest_budget(rows, prices)
    document |= {"budget": {"weekly": budget}, "prices": prices}
    comments = _COMMENTS | notes | {"grain": why_grain, "weekly": f"suggested: {why_budget}"}
    known_until = rows["date"].max().date() + timedelta(campaign.period_days)
    next_week = campaign.week_of(known_until + timedelta(6))
    campaign = Campaign.model_validate(document, context={"folder": folder})
    habits = find_habits(campaign, rows, fixed_columns(guesses, source), next_week)
    text = as_toml(document, comments, guesses.doubts, next_week, offered, habits)
    doubts = [spelled_doubt(doubt) for doubt in guesses.doubts]
    return Draft(text, document, doubts, next_week, habits)


def _checked_history(campaign: Campaign, guesses: Guesses) -> pd.DataFrame:
    """The history as the guesses read it. What validation finds odd in it becomes a doubt."""
    found, data = inspect_history(campaign, judge_latest=False), campaign.data
    if found.history is None:
        # Its own remedy is a key of a file that does not exist yet.
        faults = " ".join(found.faults).replace(BAD_ROWS_REMEDY, "")
        raise DataError(
            f"{faults.strip()} It was read with {data.date} as the date, "
            f"{' and '.join(data.segment)} as the segment, {data.units} as the units and "
            f"{data.money_columns[0]} as the money. Mend the file, or name other columns with "
            "--date, --segment, --units, and --price or --revenue."
        )
    for note in found.notes:
        if note.startswith(MIXED_PRICES):
            guesses.doubt("segment", note)
    bad_share = found.figures["rows_set_aside"] / found.figures["rows"]
    if bad_share > ValidationSettings().max_bad_share:
        reasons = found.figures["set_aside_by_reason"]
        guesses.doubt(
            "path",
            f"{bad_share:.0%} of the rows cannot be used, mostly for one cause: "
            f"{max(reasons, key=reasons.__getitem__)}. `alloc validate --out` lists them. Mend "
            "them, or raise [validation] max_bad_share.",
        )
    return found.history.rows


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
