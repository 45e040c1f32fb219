"""Where a campaign's experiment stands, and which budget pool that puts each offer in."""

from datetime import date, timedelta

import numpy as np
import pandas as pd

from alloc_lib.campaign import Campaign
from alloc_lib.campaign.options import Experiment
from alloc_lib.domain.offers import Offers
from alloc_lib.domain.pools import BOTH_GROUPS, GROUP_A, GROUP_B, REST
from alloc_lib.errors import CampaignError, NotReadyError
from alloc_lib.experiment import aa_discounts
from alloc_lib.history.split_shelves import split_shelf_warning
from alloc_lib.store import Store
from alloc_lib.store.experiments import Groups
from alloc_lib.store.validations import Validation


def design_of(campaign: Campaign) -> Experiment:
    if campaign.experiment is None:
        raise CampaignError(
            f"The campaign {campaign.name} has no experiment. Add an [experiment] table with "
            "unit, pairs and start."
        )
    return campaign.experiment


def frozen_groups(campaign: Campaign, store: Store) -> Groups | None:
    return store.experiments.drawn_under(design_of(campaign))


def ab_start(store: Store, groups: Groups, until: date = date.max) -> date | None:
    """The first week, up to `until`, for which the gate passed."""
    verdicts = store.experiments.verdicts(groups).values()
    return next((each.week for each in verdicts if each.passed and each.week <= until), None)


def unit_warning(campaign: Campaign, store: Store, validation: Validation | None) -> str | None:
    """Whether the experiment's unit splits shelves, in the data that `validation` loaded."""
    if validation is None or validation.history_id is None:
        return None
    labels = store.validations.labels(validation.history_id)
    return split_shelf_warning(campaign.data, labels.frame, design_of(campaign).unit)


def assign_pools(
    campaign: Campaign, week: date, store: Store, offers: Offers
) -> tuple[Offers, float]:
    """The offers with their `pool` and `experiment_depth`, and the two groups' share of sales."""
    design = campaign.experiment
    if design is None or week < design.aa_start:
        return offers, 0.0
    groups = frozen_groups(campaign, store)
    if groups is None:
        raise NotReadyError("The experiment has no groups yet. Clear the run from match_groups.")
    start = ab_start(store, groups, week)
    if start and week >= start + timedelta(weeks=design.weeks + design.after_weeks):
        return offers, 0.0

    pairs = pd.DataFrame(groups.pairs)
    members = pairs.melt("pair", ["a", "b"], "group", "unit").set_index("unit")
    unit, deepest = offers.label(design.unit), campaign.prices.max_discount
    both = pd.Series(BOTH_GROUPS, index=offers.index).where(unit.isin(members.index))
    if start and week >= start + timedelta(weeks=design.weeks):
        # At base prices, all that still differs between the groups is what the test left behind.
        pool, depth = both, np.where(both.notna(), 0.0, np.nan)
    elif start:
        pool = unit.map(members["group"].map({"a": GROUP_A, "b": GROUP_B}))
        depth = np.where(pool == GROUP_A, deepest, np.nan)
    else:
        pool = both
        dates = pd.date_range(design.aa_start, offers.date.max(), freq=f"{campaign.period_days}D")
        draws = aa_discounts(pairs, dates, max_discount=deepest, seed=design.seed)
        wanted = pd.DataFrame({"pair": unit.map(members["pair"]), "date": offers.date})
        depth = wanted.merge(draws, how="left", on=["pair", "date"])["discount"].to_numpy()
    return offers.replace(pool=pool.fillna(REST), experiment_depth=depth), groups.sales_share
