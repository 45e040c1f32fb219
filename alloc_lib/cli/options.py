"""The arguments that several commands share."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from alloc_lib.campaign import Campaign
    from alloc_lib.store import Store

CampaignFile = Annotated[Path, typer.Argument(metavar="CAMPAIGN", help="The campaign's TOML file.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Out = Annotated[Path | None, typer.Option(dir_okay=False, help="Write the table to this CSV file.")]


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


def open_campaign(path: Path) -> tuple["Campaign", "Store"]:
    from alloc_lib.campaign import load_campaign
    from alloc_lib.store import Store

    campaign = load_campaign(path)
    return campaign, Store(campaign.name)
