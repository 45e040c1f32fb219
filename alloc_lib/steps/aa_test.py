"""The A/A gate: the A/B period starts only once the groups have behaved alike."""

import logging
from datetime import date, timedelta
from typing import Any

import pandas as pd

from alloc_lib import experiment
from alloc_lib.campaign import Campaign
from alloc_lib.errors import DataError
from alloc_lib.history.experiment_units import unit_history
from alloc_lib.inputs.experiment import ab_start, design_of, frozen_groups
from alloc_lib.inputs.histories import validated_history
from alloc_lib.json_values import as_json
from alloc_lib.store import Store
from alloc_lib.store.experiments import GateVerdict

log = logging.getLogger(__name__)


def aa_test(campaign: Campaign, week: date, store: Store, validation_id: str) -> None:
    """Judge the A/A days so far. A failure makes `week` one more A/A week, and fails no task."""
    design, groups = design_of(campaign), frozen_groups(campaign, store)
    if groups is None or week < design.start:
        log.info("The A/A gate is first judged for the week of %s.", design.start)
        return
    start = ab_start(store, groups, week)
    is_live = any(
        each.live for each in store.publications.in_force(week, week + timedelta(7)).values()
    )
    if start and (start < week or is_live):
        log.info("The A/A gate has passed: the A/B period runs from %s.", start)
        return
    history = validated_history(campaign, store, validation_id)
    result: dict[str, Any]
    try:
        gate = experiment.aa_gate(
            unit_history(history, design.unit),
            pd.DataFrame(groups.pairs),
            start=design.aa_start,
            end=campaign.cutoff(week),
            volume_margin=design.volume_margin or experiment.DEFAULT_VOLUME_MARGIN,
            response_margin=design.response_margin or experiment.DEFAULT_RESPONSE_MARGIN,
        )
        result = as_json(gate)
    except DataError as error:
        result = {"passed": False, "reason": f"The A/A days cannot be judged yet. {error}"}
    store.experiments.add_verdict(groups, GateVerdict(week, result["passed"], result))
    if result["passed"]:
        log.info("The A/A gate passed, so the A/B period starts on %s. %s", week, result["reason"])
    else:
        message = f"The A/B period is postponed; the week of {week} is one more of A/A."
        store.notices.warn(week, "aa_failed", f"{message} {result['reason']}")
