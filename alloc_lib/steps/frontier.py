"""What each budget would buy in a week."""

from datetime import date

import pandas as pd

from alloc_lib.allocation import Frontier
from alloc_lib.campaign import Campaign
from alloc_lib.pricing.accounts import WHOLE
from alloc_lib.pricing.offers import with_fixed_prices
from alloc_lib.pricing.optimised import frontier_of
from alloc_lib.pricing.planner import menu_of
from alloc_lib.progress import Progress, silent
from alloc_lib.steps.allocate import curves_of_week
from alloc_lib.steps.train import train
from alloc_lib.steps.validate import validate, validated_history
from alloc_lib.store import Store


def offers_for_frontier(
    campaign: Campaign, week: date, store: Store, progress: Progress = silent
) -> pd.DataFrame:
    """The week's curves, as its plan would have them. Nothing is planned or published."""
    progress("Validating", 0, 0)
    validation_id = validate(campaign, week, store)
    model = store.models.get(train(campaign, week, store, validation_id, progress))
    return curves_of_week(campaign, week, validated_history(campaign, store, validation_id), model)


def frontier(
    campaign: Campaign, offers: pd.DataFrame, points: int, max_spend: float | None = None
) -> Frontier:
    """Under the campaign's bounds, pins and group caps. `offers` may be a stored plan."""
    offers = with_fixed_prices(campaign, offers)
    return frontier_of(campaign, offers, menu_of(campaign, offers, WHOLE), points, max_spend)
