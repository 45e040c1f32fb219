"""Re-plan the rest of a week on the budget that is left."""

import logging
from datetime import date, timedelta

import numpy as np
import pandas as pd

from alloc_lib.books.periods import is_live_week
from alloc_lib.campaign import WEEK, Campaign
from alloc_lib.errors import CampaignError, NotReadyError
from alloc_lib.history import History
from alloc_lib.history.keys import LABEL
from alloc_lib.history.terms import terms_of_sale
from alloc_lib.pacing.ledger import ASSUMED, PENDING, UNFIT, UNKNOWN
from alloc_lib.pacing.rebasing import rebased
from alloc_lib.pricing.offers import require_known_labels, with_days_outside
from alloc_lib.steps.charging import plan_in_force
from alloc_lib.steps.notify import notify
from alloc_lib.steps.paced_plan import describe, paced_plan
from alloc_lib.steps.settle import settlements
from alloc_lib.steps.validate import validated_history
from alloc_lib.steps.wait_for_plan import weekly_plan
from alloc_lib.store import Store
from alloc_lib.store.ledger import Settlement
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
    offers = on_todays_terms(campaign, history, _remaining(store, weekly, day))
    offers = with_days_outside(campaign, week, _with_labels(campaign, offers, history))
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


def on_todays_terms(campaign: Campaign, history: History, offers: pd.DataFrame) -> pd.DataFrame:
    """A plan's rows with the base prices, floors and listed prices that hold now."""
    if offers.empty:
        return offers
    week = campaign.week_of(offers["date"].min().date())
    terms = terms_of_sale(campaign, history, week, offers).set_index("segment")
    terms = terms.reindex(offers["segment"]).set_axis(offers.index)
    # A daily run sees fewer weeks, so an inference of its own is no news.
    is_news = terms["is_shown"].eq(True) & (terms["base_price"] > 0)
    base_price = terms["base_price"].where(is_news, offers["base_price"])
    fresh = terms.filter(["unit_cost", "floor", "listed", "feed_base_price", "listed_base_price"])
    kept = offers.filter(["unit_cost", "floor", "listed", "feed_base_price"])
    offers = offers.drop(columns=["feed_base_price", "listed_base_price"], errors="ignore")
    is_delisted = offers["key"].isin(history.coverage.delisted) & ~terms["is_listed"].eq(True)
    return rebased(offers, base_price).assign(
        size=offers["size"].mask(is_delisted, 0.0), **fresh.fillna(kept)
    )


def _so_far(
    campaign: Campaign, day: date, store: Store, history: History, offers: pd.DataFrame
) -> pd.DataFrame:
    """The ledger of the week's earlier days; units and spend are NaN until they are settled."""
    week = campaign.week_of(day)
    settled = settlements(campaign, day, store, history, weeks=0)
    in_force = store.publications.in_force(week, week + WEEK)
    is_live = is_live_week(campaign, week, in_force.values())
    unsettled = dict.fromkeys(["units", "spend", "paid_price"], np.nan) | {"held_back": 0.0}
    days = [offers.iloc[:0].assign(**unsettled)]
    for publication in (each for each in in_force.values() if each.date < day):
        rows = plan_in_force(store, publication).assign(**unsettled)
        if is_live and not publication.days.live:
            rows["cost"] = 0.0
        if publication.date in settled:
            rows = _with_ledger(store, rows, settled[publication.date])
        days.append(rows)
    return pd.concat(days, ignore_index=True)


def _with_ledger(store: Store, rows: pd.DataFrame, settlement: Settlement) -> pd.DataFrame:
    ledger = rows[["segment"]].merge(store.ledger.rows(settlement), how="left")
    status, planned = ledger["status"], rows["expected_spend"] * (rows["cost"] != 0)
    is_known = (status != PENDING) | (ledger["units"] > 0)
    rows = rows.assign(units=ledger["units"].where(is_known), spend=ledger["spend"].where(is_known))
    if settlement.live:
        in_doubt = is_known & status.isin([PENDING, ASSUMED])
        rows["held_back"] = (planned - ledger["spend"]).clip(lower=0).where(in_doubt, 0.0)
        rows["paid_price"] = ledger["paid_price"].where(is_known)
        # Demand answered the price paid, whoever was charged for it.
        rows["cost"] = (rows["base_price"] - rows["paid_price"]).round(10).fillna(rows["cost"])
        rows["size"] = rows["size"].mask(in_doubt | (status == UNFIT))
    return rows[status != UNKNOWN]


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
