"""Re-plan the rest of a week on the budget that is left."""

import logging
from datetime import date, timedelta

import numpy as np
import pandas as pd

from alloc_lib.campaign import Campaign
from alloc_lib.errors import CampaignError, NotReadyError
from alloc_lib.history import History
from alloc_lib.history.keys import LABEL
from alloc_lib.pacing.ledger import UNKNOWN
from alloc_lib.pricing.offers import require_known_labels
from alloc_lib.steps.notify import notify
from alloc_lib.steps.paced_plan import describe, paced_plan
from alloc_lib.steps.settle import settlements
from alloc_lib.steps.validate import validated_history
from alloc_lib.steps.wait_for_plan import weekly_plan
from alloc_lib.store import Store
from alloc_lib.store.revisions import Revision
from alloc_lib.wording import money

log = logging.getLogger(__name__)


def readjust(campaign: Campaign, day: date, store: Store, validation_id: str) -> str:
    """Add a plan from `day` to the end of its week, and return its revision."""
    week = campaign.week_of(day)
    weekly = weekly_plan(campaign, day, store)
    if weekly is None:
        raise NotReadyError(f"The week of {week} has no published plan. Run `alloc plan` for it.")
    _require_same_terms(campaign, weekly)
    history = validated_history(campaign, store, validation_id)
    offers = _with_labels(campaign, _remaining(store, weekly, day), history)
    so_far = _with_labels(campaign, _so_far(campaign, day, store, history, offers), history)
    _require_known_new_labels(campaign, weekly, offers, history)
    plan, details = paced_plan(
        campaign, week, offers, so_far, weekly.details | {"data": history.fingerprint}
    )
    revision_id = store.revisions.add(
        plan,
        week=week,
        first_day=day,
        weekly_id=weekly.id,
        validation_id=validation_id,
        model_id=weekly.model_id,
        settings=campaign.settings(week),
        details=details,
    )
    accounts = details["accounts"]
    spent = sum(account["spent"] for account in accounts)
    log.info(
        "Revision %s starts on %s, with %s spent. %s",
        revision_id,
        day,
        money(spent),
        describe(details),
    )
    projected = spent + plan["expected_spend"].sum()
    if campaign.budget.rule == "weekly" and projected > details["limit"] * (1 + 1e-9):
        message = f"The week of {week} is heading for {money(projected)}, over its budget of "
        notify(store, day, "overrun", f"{message}{money(details['limit'])}.")
    for account in (account for account in accounts if account["falls_short"]):
        whose = f"Group {account['pot']}: " if len(accounts) > 1 else ""
        notify(store, day, "shortfall", f"{whose}{account['explanation']} (From {day}.)")
    return revision_id


def _remaining(store: Store, weekly: Revision, day: date) -> pd.DataFrame:
    """The rest of the week on its original curves, at the costs that stood the day before."""
    offers = store.revisions.plan(weekly.id)
    offers = offers[offers["date"] >= pd.Timestamp(day)].reset_index(drop=True)
    eve = store.publications.in_force(day - timedelta(1), day).get(day - timedelta(1))
    if eve and eve.weekly_id == weekly.id and eve.is_readjustment:
        standing = store.revisions.prices(eve.revision_id).set_index("segment")["cost"]
        offers["cost"] = offers["segment"].map(standing)
    return offers


def _so_far(
    campaign: Campaign, day: date, store: Store, history: History, offers: pd.DataFrame
) -> pd.DataFrame:
    """The ledger of the week's earlier days; units and spend are NaN until they are settled."""
    settled = settlements(campaign, day, store, history, weeks=0)
    days = [offers.iloc[:0].assign(units=0.0, spend=0.0)]
    for period, publication in store.publications.in_force(campaign.week_of(day), day).items():
        rows = store.revisions.plan_in_force(publication).assign(units=np.nan, spend=np.nan)
        if period in settled:
            ledger = store.ledger.rows(settled[period])
            ledger = ledger.loc[ledger["status"] != UNKNOWN, ["segment", "cost", "units", "spend"]]
            rows = rows.drop(columns=["cost", "units", "spend"]).merge(ledger, on="segment")
        days.append(rows)
    return pd.concat(days, ignore_index=True)


def _with_labels(campaign: Campaign, rows: pd.DataFrame, history: History) -> pd.DataFrame:
    """A pin or cap added in mid-week may name a column that the weekly plan did not carry."""
    labels = history.labels.set_index("key")
    for name in (LABEL + column for column in campaign.label_columns):
        fresh = rows["key"].map(labels[name]).astype("str").fillna("")
        rows[name] = rows[name].fillna(fresh) if name in rows else fresh
    return rows


def _require_known_new_labels(
    campaign: Campaign, weekly: Revision, offers: pd.DataFrame, history: History
) -> None:
    """Only after an edit: a day's short history may have forgotten an old, valid label."""
    before, now = weekly.settings, campaign.settings(weekly.week)
    rules = [("budget", "group_caps"), ("prices", "pin"), ("prices", "exclude")]
    if any(before[table][key] != now[table][key] for table, key in rules):
        require_known_labels(campaign, pd.concat([history.labels, offers[history.labels.columns]]))


def _require_same_terms(campaign: Campaign, weekly: Revision) -> None:
    before, now = weekly.settings, campaign.settings(weekly.week)
    changed = ["[data] unit_cost"] * (before["data"].get("unit_cost") != campaign.data.unit_cost)
    changed += ["[prices] tick"] * (before["prices"]["tick"] != now["prices"]["tick"])
    changed += ["[budget] rule"] * (campaign.budget.rule not in before["budget"])
    if changed:
        raise CampaignError(
            f"{' and '.join(changed)} changed since the week of {weekly.week} was planned, so "
            "its plan cannot be readjusted; it stands as published. Undo the edit until the "
            "week is over."
        )
