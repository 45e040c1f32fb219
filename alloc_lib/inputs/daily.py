"""The inputs of a readjustment: the rest of the week, and what its earlier days have done."""

from datetime import date, timedelta
from typing import TypeVar

import pandas as pd

from alloc_lib.books.entries import on_weekly_curves
from alloc_lib.books.periods import is_live_week
from alloc_lib.campaign import WEEK, Campaign
from alloc_lib.domain.ledger import ASSUMED, PENDING, SOLD_OUT, UNFIT, UNKNOWN
from alloc_lib.domain.offers import ElapsedOffers, Offers, PricedOffers
from alloc_lib.domain.plan import PlanningInputs
from alloc_lib.domain.segments import LABEL
from alloc_lib.history import History
from alloc_lib.history.offers import on_todays_terms
from alloc_lib.inputs.weekly import require_known_labels, with_days_outside
from alloc_lib.store import Store
from alloc_lib.store.ledger import Settlement
from alloc_lib.store.revisions import Revision

_AnyOffers = TypeVar("_AnyOffers", bound=Offers)


def daily_inputs(
    campaign: Campaign,
    day: date,
    store: Store,
    history: History,
    weekly: Revision,
    ledger: dict[date, Settlement],
) -> PlanningInputs:
    """`weekly` is the plan to readjust from `day`. `ledger` holds the week's settled days."""
    offers = on_todays_terms(campaign, history, _remaining(store, weekly, day))
    # A price that moves with its base price is the shop's change, and not the readjustment's.
    published_base = offers.published_price + offers.cost
    is_same_base = (published_base - offers.base_price).abs() < campaign.prices.tick / 2
    offers = offers.replace(published_price=offers.published_price.where(is_same_base))
    offers = with_days_outside(campaign, weekly.week, _with_labels(campaign, offers, history))
    # Only after an edit: a day's short history may have forgotten an old, valid label.
    if campaign.selectors != weekly.settings.selectors:
        require_known_labels(campaign, history, offers)
    days = [ElapsedOffers(offers.frame[:0]), *_elapsed_days(campaign, day, store, ledger)]
    elapsed = _with_labels(campaign, ElapsedOffers.concat(days), history)
    return PlanningInputs(weekly.week, offers, elapsed, weekly.summary.opening, history.fingerprint)


def _remaining(store: Store, weekly: Revision, day: date) -> Offers:
    """The rest of the week on its original curves, with the prices of the day before's plan."""
    plan = store.revisions.plan(weekly.id)
    plan = plan.replace(published_price=plan.price)
    offers = Offers(plan.frame[plan.date >= pd.Timestamp(day)]).renumbered()
    eve = store.publications.in_force(day - timedelta(1), day).get(day - timedelta(1))
    if eve and eve.weekly_id == weekly.id and eve.is_readjustment:
        standing = store.revisions.prices(eve.revision_id).aligned_to(offers.segment)
        return offers.replace(cost=standing.cost, published_price=standing.price)
    return offers


def _elapsed_days(
    campaign: Campaign, day: date, store: Store, ledger: dict[date, Settlement]
) -> list[ElapsedOffers]:
    week = campaign.week_of(day)
    in_force = store.publications.in_force(week, week + WEEK).values()
    is_live, days = is_live_week(campaign, week, in_force), []
    for publication in (each for each in in_force if each.date < day):
        plan, _ = on_weekly_curves(store, publication)
        if is_live and not publication.days.live:
            plan = plan.replace(cost=0.0)
        settlement = ledger.get(publication.date)
        days.append(
            _with_sales(store, plan, settlement) if settlement else ElapsedOffers(plan.frame)
        )
    return days


def _with_sales(store: Store, plan: PricedOffers, settlement: Settlement) -> ElapsedOffers:
    ledger = store.ledger.rows([settlement]).aligned_to(plan.segment)
    is_known = (ledger.status != PENDING) | (ledger.units > 0)
    rows = ElapsedOffers(plan.frame).replace(
        units=ledger.units.where(is_known),
        spend=ledger.spend.where(is_known),
        # A row with no curve is paid for, but does not correct the forecast.
        size=plan.size.mask(ledger.status == SOLD_OUT),
    )
    if settlement.live:
        in_doubt = is_known & ledger.status.isin([PENDING, ASSUMED])
        unspent = plan.expected_spend.where(plan.cost != 0, 0.0) - ledger.spend
        paid_price = ledger.paid_price.where(is_known)
        rows = rows.replace(
            held_back=unspent.clip(lower=0).where(in_doubt, 0.0),
            paid_price=paid_price,
            # Customers responded to the price that they paid, whichever campaign was charged.
            cost=(plan.base_price - paid_price).round(10).fillna(plan.cost),
            size=rows.size.mask(in_doubt | (ledger.status == UNFIT)),
        )
    return rows[ledger.status != UNKNOWN]


def _with_labels(campaign: Campaign, offers: _AnyOffers, history: History) -> _AnyOffers:
    """A pin or cap added in mid-week may name a column that the weekly plan did not carry."""
    known, labels = history.labels.set_index("key"), {}
    for name in (LABEL + column for column in campaign.label_columns):
        fresh = offers.key.map(known[name]).astype("str").fillna("")
        labels[name] = offers.frame[name].fillna(fresh) if name in offers.frame else fresh
    return offers.replace(**labels)
