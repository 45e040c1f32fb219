"""The arguments that several commands share."""

from collections.abc import Iterable
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from alloc_lib.errors import AllocError

if TYPE_CHECKING:
    from alloc_lib.campaign import Campaign
    from alloc_lib.store import Store

_NOT_CSV = (".xlsx", ".xlsm", ".xls", ".ods", ".parquet", ".json", ".html", ".toml", ".gz", ".zip")


def _named_as_csv(out: Path | None) -> Path | None:
    if out and out.suffix.lower() in _NOT_CSV:
        raise typer.BadParameter(f"The table is written as CSV. Name it {out.with_suffix('.csv')}.")
    return out


def _named_as_html(html: Path | None) -> Path | None:
    if html and html.suffix.lower() not in (".html", ".htm"):
        raise typer.BadParameter(f"Browsers need its ending. Name it {html.stem}.html.")
    return html


CampaignFile = Annotated[Path, typer.Argument(metavar="CAMPAIGN", help="The campaign's TOML file.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Out = Annotated[
    Path | None,
    typer.Option(dir_okay=False, callback=_named_as_csv, help="Write the table to this CSV file."),
]
Html = Annotated[
    Path | None,
    typer.Option(dir_okay=False, callback=_named_as_html, help="Write it all to this HTML file."),
]


def day_option(*names: str, help: str) -> Any:
    return typer.Option(*names, parser=parse_day, metavar="YYYY-MM-DD", help=help)


def parse_day(text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a date. Write it as 2027-01-31.") from None
    if not 1900 <= day.year <= 2200:
        raise typer.BadParameter(f"{text} is not between 1900 and 2200. Check the year.")
    return day


def open_campaign(
    path: Path, out: Path | None = None, html: Path | None = None
) -> tuple["Campaign", "Store"]:
    """A command that writes a file gives it here, to have it refused before any work."""
    from alloc_lib.campaign import load_campaign
    from alloc_lib.store import Store

    campaign = load_campaign(path)
    data = campaign.data
    side_files = [data.planned_covariates, data.events, campaign.prices.price_list]
    beside = filter(None, [*data.lookups, *side_files])
    inputs = list(filter(None, [path, data.path, *(file.path for file in beside)]))
    protect_inputs(out, inputs)
    protect_inputs(html, inputs, "--html")
    return campaign, Store(campaign.name)


def protect_inputs(out: Path | None, inputs: Iterable[Path | str], flag: str = "--out") -> None:
    """Refuse an `out` that would replace an input, or be read as one by a glob."""
    from alloc_lib.history.files import would_read

    for path in inputs:
        if out and would_read(path, out):
            raise AllocError(
                f"{flag} {out} is among this command's inputs ({path}). Nothing was written. "
                "Give another name or folder."
            )
