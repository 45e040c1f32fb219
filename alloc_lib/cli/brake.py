"""Commands that stop and resume a campaign's discounts."""

import shlex
from collections.abc import Sequence
from datetime import date
from typing import Annotated

from alloc_lib.cli.options import CampaignFile, Json, day_option, open_campaign
from alloc_lib.cli.output import Output
from alloc_lib.cli.requests import carry_out_command
from alloc_lib.domain.actions import Action

Since = Annotated[
    date | None,
    day_option(
        "--from", help="Default: today. A day that has passed, or has sales, does not change."
    ),
]


def stop(file: CampaignFile, since: Since = None, as_json: Json = False) -> None:
    """Take the campaign's discounts off, and keep them off until `alloc resume`."""
    with Output(as_json) as output:
        campaign, store = open_campaign(file)
        answer = carry_out_command(campaign, store, Action.STOP, since)
        first, exports = answer.day or date.min, answer.exports
        output.say(
            f"{campaign.name} is stopped{_from(first)}. Its runs go on, but export no discount "
            f"until: alloc resume {shlex.quote(str(file))}"
        )
        _say_exports(output, exports, "No discount was exported for those days.")
        output.result(stopped_from=_shown(first), exports=list(map(str, exports)))


def resume(file: CampaignFile, since: Since = None, as_json: Json = False) -> None:
    """End a stop, and put the plan back if today's ledger allows it."""
    with Output(as_json) as output:
        campaign, store = open_campaign(file)
        answer = carry_out_command(campaign, store, Action.RESUME, since)
        first, exports = answer.day, answer.exports
        if first is None:
            output.say(f"{campaign.name} is not stopped. Nothing changes.")
        else:
            output.say(f"{campaign.name} is resumed{_from(first)}.")
            _say_exports(output, exports, "No export changes until its next run.")
        output.result(resumed_from=first and _shown(first), exports=list(map(str, exports)))


def _shown(day: date) -> date | None:
    return day if day > date.min else None


def _from(day: date) -> str:
    return f" from {day}" if _shown(day) else ""


def _say_exports(output: Output, exports: Sequence[object], otherwise: str) -> None:
    for path in exports:
        output.say(f"Have the pricing system load {path} now.", "bold")
    if not exports:
        output.say(otherwise)
