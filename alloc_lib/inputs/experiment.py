"""Where a campaign's experiment stands, and which budget pool that puts each offer in."""

from datetime import date, timedelta

import numpy as np
import pandas as pd

from alloc_lib.campaign import Campaign
from alloc_lib.campaign.options import Experiment
from alloc_lib.domain.offers import Offers
from alloc_lib.domain.pools import BOTH_GROUPS, GROUP_A, GROUP_B, REST
from alloc_lib.domain.segments import segment_name
from alloc_lib.errors import CampaignError, NotReadyError
from alloc_lib.experiment import aa_discounts
from alloc_lib.history.split_shelves import split_shelf_warning
from alloc_lib.rules.groups import labels_within, tied_groups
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
    _require_whole_groups(campaign, offers, unit.where(both.notna(), ""))
    is_resting = _rests(campaign, week, offers, unit.map(members["pair"]))
    depth = np.where(is_resting, 0 * depth, depth)
    return offers.replace(pool=pool.fillna(REST), experiment_depth=depth), groups.sales_share


def _require_whole_groups(campaign: Campaign, offers: Offers, unit: pd.Series) -> None:
    """`unit` is blank outside the experiment."""
    rules = campaign.rules
    for key, columns in {
        "price_together": rules.price_together,
        "keep_order": rules.keep_order,
    }.items():
        if columns is None:
            continue
        is_split = unit.groupby(tied_groups(offers, columns)).transform("nunique") > 1
        if is_split.any():
            name = design_of(campaign).unit
            raise CampaignError(
                f"[rules] {key} conflicts with [experiment] unit: it ties the price of "
                f"{segment_name(offers.key[is_split].iloc[0])} to prices in another {name}, which "
                f"the test must be free to set apart. Add {name!r} to {key}, or test whole groups."
            )


def _rests(campaign: Campaign, week: date, offers: Offers, pair: pd.Series) -> np.ndarray:
    """A control group's deals take turns, or all would start together and rest together."""
    rules = campaign.rules
    if rules.max_weeks_on_deal is None:
        return np.zeros(len(offers), dtype=bool)
    tied = campaign.data.segment if rules.price_together is None else rules.price_together
    products = offers.frame[labels_within(offers, tied, design_of(campaign).unit)]
    cycle = rules.max_weeks_on_deal + rules.rest
    # The constant gives something to hash where a unit has only one product.
    drawn = pd.util.hash_pandas_object(products.assign(constant=0), index=False) % cycle
    turn = drawn.astype("int64") + pair.fillna(0) + week.toordinal() // 7
    return (turn % cycle >= rules.max_weeks_on_deal).to_numpy()
