"""Which pot of money pays for each offer, and how much each pot holds."""

from datetime import date, timedelta

import numpy as np
import pandas as pd

from alloc_lib.campaign import Campaign
from alloc_lib.errors import NotReadyError
from alloc_lib.experiment import aa_discounts
from alloc_lib.history.keys import LABEL
from alloc_lib.pricing.accounts import BOTH_GROUPS, GROUP_A, GROUP_B, REST, WHOLE
from alloc_lib.steps.aa_test import ab_start
from alloc_lib.steps.match_groups import frozen_groups
from alloc_lib.store import Store


def assign_pots(
    campaign: Campaign, week: date, store: Store, offers: pd.DataFrame
) -> tuple[pd.DataFrame, float]:
    """Add `pot`, and `pattern` for the discounts that are drawn; give the groups' sales share."""
    design = campaign.experiment
    offers = offers.assign(pot=WHOLE, pattern=np.nan)
    if design is None or week < design.aa_start:
        return offers, 0.0
    groups = frozen_groups(campaign, store)
    if groups is None:
        raise NotReadyError("The experiment has no groups yet. Clear the run from match_groups.")
    start = ab_start(store, groups, week)
    if start and week >= start + timedelta(weeks=design.weeks):
        return offers, 0.0

    pairs = pd.DataFrame(groups.pairs)
    members = pairs.melt("pair", ["a", "b"], "group", "unit").set_index("unit")
    unit, deepest = offers[LABEL + design.unit], campaign.prices.max_discount
    if start:
        pot = unit.map(members["group"].map({"a": GROUP_A, "b": GROUP_B}))
        pattern = np.where(pot == GROUP_A, deepest, np.nan)
    else:
        pot = pd.Series(BOTH_GROUPS, index=offers.index).where(unit.isin(members.index))
        dates = pd.date_range(
            design.aa_start, offers["date"].max(), freq=f"{campaign.period_days}D"
        )
        draws = aa_discounts(pairs, dates, max_discount=deepest, seed=design.seed)
        wanted = pd.DataFrame({"pair": unit.map(members["pair"]), "date": offers["date"]})
        pattern = wanted.merge(draws, how="left", on=["pair", "date"])["discount"].to_numpy()
    return offers.assign(pot=pot.fillna(REST), pattern=pattern), groups.sales_share


def pot_limit(campaign: Campaign, pot: str, limit: float, sales_share: float) -> float:
    """Both groups get the same cap: by default, half of their joint share by past sales."""
    if pot == WHOLE:
        return limit
    stated = campaign.experiment.group_budget if campaign.experiment else None
    each = limit * sales_share / 2 if stated is None else stated
    return {GROUP_A: each, GROUP_B: each, BOTH_GROUPS: 2 * each, REST: limit - 2 * each}[pot]
