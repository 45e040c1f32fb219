"""The experiment so far: its pairs, the A/A verdicts and the lift."""

from dataclasses import dataclass

from alloc_lib.campaign import Campaign
from alloc_lib.errors import StoreError
from alloc_lib.inputs.experiment import unit_warning
from alloc_lib.store import Store
from alloc_lib.store.experiments import GateVerdict, Groups
from alloc_lib.store.findings import StoredLift


@dataclass(frozen=True)
class ExperimentSoFar:
    groups: Groups
    verdicts: list[GateVerdict]
    lift: StoredLift | None


def warning_on_unit(campaign: Campaign, store: Store) -> str | None:
    try:
        return unit_warning(campaign, store, store.validations.latest_whole())
    except StoreError:  # that history has been pruned
        return None


def experiment_so_far(campaign: Campaign, store: Store) -> ExperimentSoFar | None:
    """Of the groups that were drawn under the campaign's present design."""
    groups = store.experiments.drawn_under(campaign.experiment) if campaign.experiment else None
    if groups is None:
        return None
    verdicts = list(store.experiments.verdicts(groups).values())
    return ExperimentSoFar(groups, verdicts, store.findings.lift(groups.id))
