"""A campaign's grain, segments and weeks give meaning to every plan and ledger row it has."""

import logging
from typing import Any

from alloc_lib.campaign import Campaign
from alloc_lib.errors import CampaignError
from alloc_lib.store import Store

log = logging.getLogger(__name__)


def require_one_shape(campaign: Campaign, store: Store) -> None:
    """A change is refused once prices have been live. Before that, it retires the old replays."""
    with store.database.transaction(write=True):
        in_force = list(store.publications.in_force().values())
        if not in_force:
            return
        revision = store.revisions.get(in_force[-1].revision_id)
        before, now = _shape(revision.settings), _shape(campaign.settings(revision.week))
        if not (changed := " and ".join(key for key in now if now[key] != before[key])):
            return
        if any(each.live for each in in_force):
            raise CampaignError(
                f"{changed} changed after {campaign.name} went live, so its plans and ledger would "
                "no longer match its sales. They stand as published. Undo the edit, or give the "
                "campaign a new name from a week that has no prices yet."
            )
        store.publications.retire_all()
    log.info("%s changed, so the earlier replays are no longer in force.", changed)


def _shape(settings: dict[str, Any]) -> dict[str, Any]:
    return {
        "[data] grain": settings["data"]["grain"],
        "[data] segment": settings["data"]["segment"],
        "week_start": settings["week_start"],
    }
