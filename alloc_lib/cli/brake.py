"""Commands that stop and resume a campaign's discounts."""

import shlex
from datetime import UTC, date, datetime, timedelta
from typing import TYPE_CHECKING, Annotated
from zoneinfo import ZoneInfo

from alloc_lib.cli.options import CampaignFile, Json, day_option, open_campaign
from alloc_lib.cli.output import Output

if TYPE_CHECKING:
    from alloc_lib.campaign import Campaign
    from alloc_lib.store import Store
    from alloc_lib.store.exports import Location

Since = Annotated[
    date | None,
    day_option("--from", help="Default: today. A day that has sales already does not change."),
]


def stop(file: CampaignFile, since: Since = None, as_json: Json = False) -> None:
    """Take the campaign's discounts off, and keep them off until `alloc resume`."""
    from alloc_lib.steps.interventions.stop import stop as stop_discounts

    with Output(as_json) as output:
        campaign, store = open_campaign(file)
        today = _today(campaign, store)
        tomorrow = today + timedelta(1) if today else date.max
        first, exports = stop_discounts(campaign, store, since or today or date.min, tomorrow)
        output.say(
            f"{campaign.name} is stopped{_from(first)}. Its runs go on, but export no discount "
            f"until: alloc resume {shlex.quote(str(file))}"
        )
        _say_exports(output, exports, "No discount was exported for those days.")
        output.result(stopped_from=_shown(first), exports=list(map(str, exports)))


def resume(file: CampaignFile, since: Since = None, as_json: Json = False) -> None:
    """End a stop, and put the plan back if today's ledger allows it."""
    from alloc_lib.steps.interventions.resume import resume as resume_discounts

    with Output(as_json) as output:
        campaign, store = open_campaign(file)
        first, exports = resume_discounts(
            campaign, store, since or _today(campaign, store) or date.min
        )
        if first is None:
            output.say(f"{campaign.name} is not stopped. Nothing changes.")
        else:
            output.say(f"{campaign.name} is resumed{_from(first)}.")
            _say_exports(output, exports, "No export changes until its next run.")
        output.result(resumed_from=first and _shown(first), exports=list(map(str, exports)))


def _today(campaign: "Campaign", store: "Store") -> date | None:
    """On old or simulated data, the sales alone say which day it is."""
    now, in_force = datetime.now(UTC), store.publications.in_force()
    if not in_force or store.revisions.get(in_force[max(in_force)].revision_id).is_on_old_data(now):
        return None
    return now.astimezone(ZoneInfo(campaign.timezone)).date()


def _shown(day: date) -> date | None:
    return day if day > date.min else None


def _from(day: date) -> str:
    return f" from {day}" if _shown(day) else ""


def _say_exports(output: Output, exports: list["Location"], otherwise: str) -> None:
    for path in exports:
        output.say(f"Have the pricing system load {path} now.", "bold")
    if not exports:
        output.say(otherwise)
