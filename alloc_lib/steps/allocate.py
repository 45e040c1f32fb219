"""Set a week's prices."""

import logging
from datetime import date

import numpy as np
import pandas as pd

from alloc_lib.campaign import Campaign
from alloc_lib.errors import DataError
from alloc_lib.history import History
from alloc_lib.history.keys import LABEL, is_excluded
from alloc_lib.history.offers import offers_of_week
from alloc_lib.pricing.accounts import REST, WHOLE
from alloc_lib.pricing.drawn import draw_exploration
from alloc_lib.pricing.offers import require_known_labels, with_days_outside
from alloc_lib.response import COVARIATE, Model
from alloc_lib.steps.carry_over import carried_over, week_limit
from alloc_lib.steps.notify import notify
from alloc_lib.steps.paced_plan import describe, paced_plan
from alloc_lib.steps.pots import assign_pots, pot_limit
from alloc_lib.steps.settle import WEEKS_KEPT_OPEN, past_errors, settlements
from alloc_lib.steps.validate import validated_history
from alloc_lib.store import Store
from alloc_lib.wording import counted

log = logging.getLogger(__name__)


def allocate(
    campaign: Campaign, week: date, store: Store, validation_id: str, model_id: str
) -> str:
    """Add the week's plan to the store, unchecked and unpublished, and return its revision."""
    history = validated_history(campaign, store, validation_id)
    model = store.models.get(model_id)
    earlier = _last_plan(store, week) if campaign.prices.price_list else None
    offers, sales_share = assign_pots(
        campaign, week, store, curves_of_week(campaign, week, history, model, earlier)
    )
    offers = with_days_outside(campaign, week, offers)
    settled = settlements(campaign, week, store, history, WEEKS_KEPT_OPEN["weekly"])
    carried = carried_over(campaign, week, store, settled)
    opening = {
        "carried": carried,
        "past": past_errors(campaign, week, settled),
        "sales_share": sales_share,
        "data": history.fingerprint,
        "model_notes": list(model.notes),
    }
    if campaign.budget.explore:
        free = offers[offers["pot"].isin([WHOLE, REST])]
        limit = week_limit(campaign, week, carried)
        cap = pot_limit(campaign, REST if sales_share else WHOLE, limit, sales_share)
        offers["explored_price"] = draw_exploration(campaign, free, cap, week)
    nothing_yet = offers.iloc[:0].assign(
        cost=0.0, units=0.0, spend=0.0, paid_price=0.0, held_back=0.0
    )
    plan, details = paced_plan(campaign, week, offers, nothing_yet, opening)
    revision_id = store.revisions.add(
        plan,
        week=week,
        first_day=week,
        weekly_id=None,
        validation_id=validation_id,
        model_id=model_id,
        settings=campaign.settings(week),
        details=details,
    )
    log.info(
        "Revision %s discounts %s of %s in the week of %s. %s",
        revision_id,
        f"{(plan['cost'] > 0).sum():,}",
        counted(len(plan), "segment"),
        week,
        describe(details),
    )
    for account in (account for account in details["accounts"] if account["falls_short"]):
        notify(store, week, "shortfall", f"{account['explanation']} (From {week}.)")
    return revision_id


def curves_of_week(
    campaign: Campaign,
    week: date,
    history: History,
    model: Model,
    earlier: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """The offers that are on sale and not excluded, each with its curve."""
    offers = offers_of_week(campaign, history, week, earlier)
    require_known_labels(campaign, pd.concat([history.labels, offers[history.labels.columns]]))
    offers = offers[~is_excluded(campaign, offers)].reset_index(drop=True)
    if offers.empty:
        raise DataError(
            f"No segment is on sale in the week of {week}: none sold in the last "
            f"{campaign.data.on_sale_weeks} weeks, or all are excluded. Check both."
        )
    covariates = [name for name in offers if name.startswith(COVARIATE)]
    labels = [name for name in offers if name.startswith(LABEL)]
    sales = history.sales(campaign, offers[["segment", "key", "date", *labels]])
    curves = model.curves(offers[["segment", "date", "base_price", *covariates]], sales)
    return pd.concat([offers, curves.set_axis(offers.index)], axis=1).assign(explored_price=np.nan)


def _last_plan(store: Store, week: date) -> pd.DataFrame | None:
    """The rows of the latest weekly plan before `week`, as their days were last priced."""
    in_force = list(store.publications.in_force(end=week).values())
    latest = [each for each in in_force if each.weekly_id == in_force[-1].weekly_id]
    return store.revisions.curves_in_force(latest, ".*base_price") if latest else None
