"""The command that starts a campaign."""

import re
import shlex
from pathlib import Path
from typing import Annotated, Any

import typer

from alloc_lib.cli.options import Json, parse_day
from alloc_lib.cli.output import Output
from alloc_lib.errors import CampaignError, DataError

_COLUMNS, _READING = "Columns, where the guess is wrong", "Reading, where the file is ambiguous"


def _option(panel: str, help: str, *names: str) -> Any:
    return typer.Option(*names, help=help, rich_help_panel=panel, show_default=False)


def init(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="The sales: a file, or a quoted glob.")
    ],
    out: Annotated[
        Path | None, typer.Option(help="Default: named after FILE, in this folder.")
    ] = None,
    date_column: Annotated[str | None, _option(_COLUMNS, "The date.", "--date")] = None,
    segment: Annotated[
        list[str] | None, _option(_COLUMNS, "What gets a price; repeatable.")
    ] = None,
    units: Annotated[str | None, _option(_COLUMNS, "The units sold.")] = None,
    price: Annotated[str | None, _option(_COLUMNS, "The price paid for one.")] = None,
    revenue: Annotated[
        str | None, _option(_COLUMNS, "The row's takings, if it has no price.")
    ] = None,
    date_format: Annotated[str | None, _option(_READING, "Such as %d/%m/%Y.")] = None,
    first_date: Annotated[
        str | None, _option(_READING, "The date of week 1, for numbered weeks.")
    ] = None,
    decimal: Annotated[
        list[str] | None, _option(_READING, "'.' or ','; or COLUMN=MARK, repeatable.")
    ] = None,
    encoding: Annotated[str | None, _option(_READING, "Such as cp1252.")] = None,
    separator: Annotated[str | None, _option(_READING, "Such as ';'.")] = None,
    sheet: Annotated[str | None, _option(_READING, "The workbook's sheet of sales.")] = None,
    as_json: Json = False,
) -> None:
    """Guess a campaign file from a sales file."""
    from alloc_lib.starter.draft import draft_campaign
    from alloc_lib.starter.habits import rules_from
    from alloc_lib.store.exports import write_whole

    given = {
        "date": date_column,
        "segment": segment,
        "units": units,
        "price": price,
        "revenue": revenue,
    }
    settings = {
        "date_format": date_format,
        "first_date": first_date and parse_day(first_date),
        "decimal": _decimal_marks(decimal or []),
        "encoding": encoding,
        "separator": separator,
        "sheet": sheet,
    }
    with Output(as_json) as output:
        output.progress("Reading", 0, 0)
        try:
            draft = draft_campaign(file, out, _stated(given), _stated(settings))
        except DataError as error:
            keys = [key for key in settings if re.search(rf"\[data\] {key}\b", str(error))]
            flag = f" Here, give it as --{keys[0].replace('_', '-')}." if keys else ""
            raise DataError(f"{error}{flag}") from None
        out = out or Path(f"{draft.guesses['name']}.toml")
        if out.exists() and out.stat().st_size:
            raise CampaignError(f"{out} exists, and was left as it is. Name another with --out.")
        write_whole(out, draft.text.encode())
        output.say(f"Wrote {out}, with these guesses:\n\n{draft.text}")
        for doubt in draft.doubts:
            output.say(f"Check before you plan: {doubt}", "yellow")
        output.say(
            f"Next: alloc plan {shlex.quote(str(out))} --week {draft.next_week} --out plan.csv"
        )
        output.result(
            file=str(out),
            next_week=draft.next_week,
            **draft.guesses,
            doubts=draft.doubts,
            rules=rules_from(habit for habit in draft.habits if habit.is_sure),
            habits=draft.habits,
        )


def _stated(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value}


def _decimal_marks(options: list[str]) -> str | dict[str, str]:
    marks = {column: mark for column, _, mark in (option.rpartition("=") for option in options)}
    if not set(marks.values()) <= {".", ","}:
        raise typer.BadParameter("--decimal takes '.' or ',', alone or as COLUMN=MARK.")
    return marks.get("") or marks
