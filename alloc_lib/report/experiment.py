"""The experiment so far: its pairs, the A/A verdicts and the lift."""

from dataclasses import dataclass
from typing import Any

from alloc_lib.campaign import Campaign
from alloc_lib.store import Store
from alloc_lib.store.experiments import GateVerdict, Groups


@dataclass(frozen=True)
class Trial:
    groups: Groups
    verdicts: list[GateVerdict]
    lift: dict[str, Any] | None


def trial_of(campaign: Campaign, store: Store) -> Trial | None:
    """Of the groups that were drawn under the campaign's present design."""
    design = campaign.experiment.model_dump(mode="json") if campaign.experiment else {}
    for groups in store.experiments.draws().values():
        if groups.settings.items() <= design.items():
            verdicts = list(store.experiments.verdicts(groups).values())
            return Trial(groups, verdicts, store.findings.get("lift", groups.id))
    return None
