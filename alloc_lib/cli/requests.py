"""A command's request to act on a campaign, which goes on record as the trigger form's do."""

import getpass
from datetime import UTC, date, datetime
from typing import TYPE_CHECKING

from alloc_lib.domain.actions import Action

if TYPE_CHECKING:
    from alloc_lib.campaign import Campaign
    from alloc_lib.steps.interventions.record import Answer
    from alloc_lib.store import Store


def carry_out_command(
    campaign: "Campaign",
    store: "Store",
    action: Action,
    day: date | None,
    revision: str | None = None,
) -> "Answer":
    from alloc_lib.steps.interventions.record import Requester
    from alloc_lib.steps.interventions.requests import OperatorRequest, carry_out

    try:
        user = getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        user = "unknown"
    asked = OperatorRequest(action, Requester(user, "From the command line."), day, revision)
    return carry_out(campaign, store, asked, datetime.now(UTC))
