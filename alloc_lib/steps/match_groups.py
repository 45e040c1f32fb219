"""Pair the experiment's units, and freeze the groups in the store."""

import logging
from datetime import date
from typing import Any

import pandas as pd

from alloc_lib import experiment
from alloc_lib.campaign import Campaign
from alloc_lib.errors import DataError
from alloc_lib.fingerprint import fingerprint
from alloc_lib.history import History
from alloc_lib.history.experiment_units import unit_context, unit_history
from alloc_lib.inputs.experiment import design_of, frozen_groups, unit_warning
from alloc_lib.inputs.histories import validated_history
from alloc_lib.json_values import as_json
from alloc_lib.store import Store
from alloc_lib.store.experiments import Groups, draw_settings
from alloc_lib.wording import counted

log = logging.getLogger(__name__)


def match_groups(campaign: Campaign, week: date, store: Store, validation_id: str) -> Groups | None:
    """From the first A/A week on, the groups. They are matched on what came before that week."""
    design = design_of(campaign)
    # Before the groups are frozen too, while the unit is still easy to change.
    if warning := unit_warning(campaign, store, store.validations.get(validation_id)):
        store.notices.warn(design.aa_start, "split_shelves", warning)
    if week < design.aa_start:
        log.info("Nothing to match yet: the A/A period starts on %s.", design.aa_start)
        return None
    groups = frozen_groups(campaign, store)
    if groups is None:
        history = validated_history(campaign, store, validation_id)
        groups = store.experiments.freeze(_match(campaign, history))
    draws = store.experiments.draws()
    largest = max((abs(row["standardised_difference"] or 0) for row in groups.balance), default=0)
    log.info(
        "%d pairs of %s are frozen (draw %d of %d); %d units were left out. The groups differ by "
        "at most %.2f standard deviations. %s",
        len(groups.pairs),
        design.unit,
        list(draws).index(groups.id) + 1,
        len(draws),
        len(groups.excluded),
        largest,
        " ".join(groups.notes),
    )
    return groups


def _match(campaign: Campaign, history: History) -> Groups:
    design = design_of(campaign)
    past = unit_history(history, design.unit)
    past = past[past["date"] < pd.Timestamp(campaign.cutoff(design.aa_start))]
    how: dict[str, Any] = {
        "pairs": design.pairs,
        "seed": design.seed,
        "context": unit_context(campaign, history, design.unit),
        "strata": design.strata,
    }
    matching = experiment.match(past, **how)
    notes = list(matching.notes)
    try:
        smallest = experiment.power(past, weeks=design.weeks, **how).smallest_lift
        notes.append(
            f"They can detect a lift of {smallest:.1%} in {counted(design.weeks, 'week')}."
        )
        if smallest > design.plausible_lift:
            notes.append(
                f"Warning: a plausible lift of {design.plausible_lift:.0%} would likely go "
                "unseen. Add pairs or weeks; `alloc power` shows how many."
            )
    except DataError as error:
        notes.append(f"Warning: what the experiment can detect is not known. {error}")
    recent = past[past["date"] > past["date"].max() - pd.Timedelta(weeks=13)]
    is_member = recent["unit"].isin([*matching.pairs["a"], *matching.pairs["b"]])
    settings = draw_settings(design)
    return Groups(
        id=fingerprint(campaign.name, settings),
        settings=settings,
        pairs=as_json(matching.pairs.to_dict("records")),
        excluded=as_json(matching.excluded.to_dict("records")),
        balance=as_json(matching.balance.to_dict("records")),
        notes=notes,
        sales_share=float(recent.loc[is_member, "units"].sum() / recent["units"].sum()),
    )
