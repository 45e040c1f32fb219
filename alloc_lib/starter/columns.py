"""Guessing what each column is: its name proposes a role, and its cells must bear that out."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

from alloc_lib.campaign.data import Data
from alloc_lib.errors import DataError
from alloc_lib.history.files import FileFormat, Table
from alloc_lib.history.sources.lookups import Joined
from alloc_lib.history.sources.prices import row_prices
from alloc_lib.history.sources.rows import yes_or_no
from alloc_lib.starter import segments
from alloc_lib.starter.dates import guess_dates
from alloc_lib.starter.discounts import guess_prices
from alloc_lib.starter.guesses import MOSTLY, Guesses
from alloc_lib.starter.units import guess_units

_NO_SALE = r"cancel|void|fail|storn|anulad"
_A_TOTAL = r"(?i:grand )?(?i:total)(?:$|[A-Z]{2}| [A-Z]\.?[A-Z]\b)"
_TICK = 0.01


def guess_columns(table: Table, form: FileFormat, given: dict[str, Any]) -> Guesses:
    """Guess whichever `[data]` keys are not `given`."""

    def header(name: str) -> str:
        return str(table.text(name).name)  # which refuses a name that the file lacks

    guesses = Guesses(table)
    data = guesses.data
    for key, value in given.items():
        data[key] = header(value) if isinstance(value, str) else list(map(header, value))
    dates = guess_dates(guesses, form)
    data["segment"] = data.get("segment") or segments.named_segment(guesses, dates)
    rows = pd.DataFrame({"source_date": dates, "key": guesses.groups(data["segment"])})
    rows["units"] = guess_units(guesses, dates, rows["key"])
    data["covariates"] = guesses.named("covariate")

    if "segment" not in given:
        prices = _rough_prices(guesses, rows)
        data["segment"] = segments.completed_segment(guesses, dates, prices)
    guess_prices(guesses, rows.assign(key=guesses.groups(data["segment"])))
    _guess_optional_columns(guesses)
    _doubt_odd_rows(guesses)
    return guesses


def _rough_prices(guesses: Guesses, rows: pd.DataFrame) -> pd.Series:
    """Base prices, by a trial guess: keys are found from prices, but prices are tested by key."""
    trial = replace(guesses, data=dict(guesses.data), doubts=[])
    guess_prices(trial, rows)
    source = Joined(trial.table, trial.data["date"])
    prices = row_prices(Data.model_construct(**trial.data), source, rows, _TICK)
    return prices.get("base_price", prices["price"]).where(rows["units"] > 0)


def _guess_optional_columns(guesses: Guesses) -> None:
    costs = guesses.named("unit_cost")
    if costs := [name for name in costs if guesses.figures(name).notna().mean() >= MOSTLY]:
        guesses.data["unit_cost"] = costs[0]
    for name in guesses.named("sold_out"):
        with suppress(DataError):
            yes_or_no(Joined(guesses.table, guesses.data["date"]), name)
            guesses.data.setdefault("sold_out", name)


def _doubt_odd_rows(guesses: Guesses) -> None:
    """Rows that no key of the campaign file can leave out."""
    for name in guesses.named("status"):
        text = guesses.text(name)
        if (is_void := text.str.contains(_NO_SALE, case=False)).mean() > 0.02:
            guesses.doubt(
                "units",
                f"{name} is {text[is_void].iloc[0]} in {is_void.mean():.0%} of the rows, and those "
                "count as sales. Should the export leave them out?",
            )
    for name in guesses.named("currency"):
        if len(currencies := sorted(set(guesses.text(name)) - {""})) > 1 and guesses.is_text(name):
            guesses.doubt(
                "price",
                f"{name} holds {' and '.join(currencies[:2])}, but a budget has one currency. Are "
                "the prices converted?",
            )
    for name in guesses.data["segment"]:
        values = guesses.text(name).drop_duplicates()
        if len(totals := values[values.str.match(_A_TOTAL)]):
            guesses.doubt(
                "segment",
                f"{name} holds {totals.iloc[0]}. If that sums other rows, their sales count twice: "
                "should the export leave it out?",
            )
