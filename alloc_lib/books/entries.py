"""One period's entry in the ledger, from its plan and the sales that it is charged for."""

from dataclasses import dataclass, replace
from datetime import date, timedelta

import pandas as pd

from alloc_lib.books.charges import ChargeableSales, Charges, charge_sales, estimate_sales
from alloc_lib.books.other_campaigns import priced_elsewhere
from alloc_lib.books.zeros import Zeros
from alloc_lib.campaign import Campaign
from alloc_lib.domain.ledger import ASSUMED, NO_SALES, PENDING, UNKNOWN
from alloc_lib.domain.offers import PricedOffers
from alloc_lib.domain.sales import LiveSales
from alloc_lib.domain.segments import is_among
from alloc_lib.fingerprint import fingerprint
from alloc_lib.history import History
from alloc_lib.history.base_prices.next_period import is_stray
from alloc_lib.history.coverage.periods import Coverage
from alloc_lib.rules.fixed_prices import NOT_OURS_TO_PRICE
from alloc_lib.store import Store
from alloc_lib.store.ledger import Settlement
from alloc_lib.store.publications import Publication

_TIME_TO_CONFIRM = timedelta(weeks=2)


@dataclass(frozen=True)
class Entry:
    publication: Publication
    inputs: str
    """A fingerprint of all that the charges depend on."""
    charges: Charges
    complete: bool


def live_entry(
    campaign: Campaign,
    store: Store,
    history: History,
    publication: Publication,
    before: Settlement | None,
) -> Entry | None:
    """What a period of a live week really cost; or None, if `before` still stands."""
    period, coverage, days = publication.date, history.coverage, publication.days
    sales = history.live_sales[history.live_sales.date == pd.Timestamp(period)]
    # Money that was given away stays given when its rows drop out of the feed.
    has_lost_rows = not len(sales) and before and before.live and before.totals.units
    if period < coverage.ledger_from or has_lost_rows:
        return None
    if_missing, reported = _status_if_missing(campaign, history, period), campaign.period_days
    if if_missing == PENDING and campaign.data.grain == "week":
        reported = coverage.days_reported(period)
    is_under_way = coverage.sold_until <= max(campaign.days_of(period))
    unconfirmed = _unconfirmed_keys(campaign, coverage, period)
    zeros = Zeros.of(history, period)
    terms = (
        if_missing,
        reported,
        is_under_way,
        unconfirmed,
        sorted(days.live),
        sorted(days.withdrawn),
        *zeros.terms,
    )
    inputs = fingerprint(publication.revision_id, terms, sales.frame)
    if before and before.inputs == inputs:
        return None
    live_share = len(days.live) / campaign.period_days
    plan, _ = on_weekly_curves(store, publication)
    ours = _chargeable(campaign, store, publication, plan, sales, coverage.by_day)
    is_unconfirmed = unconfirmed is None or plan.key.isin(unconfirmed)
    statuses = zeros.statuses(plan, plan.cost, if_missing).mask(
        (if_missing != PENDING) & is_unconfirmed & plan.key.notna(), ASSUMED
    )
    ran_out = plan.segment.isin(zeros.sold_out)
    charges = charge_sales(plan, live_share, ours, statuses, ran_out, campaign.prices.tick)
    totals = replace(
        charges.totals, live_share=live_share, days_reported=reported, is_under_way=is_under_way
    )
    return Entry(
        publication, inputs, Charges(charges.rows, totals), if_missing != PENDING or not len(plan)
    )


def replay_entry(
    campaign: Campaign,
    store: Store,
    history: History,
    publication: Publication,
    before: Settlement | None,
) -> Entry | None:
    """What a replayed period would have cost; or None, if `before` still stands."""
    rows = history.rows[history.rows["date"] == pd.Timestamp(publication.date)]
    sales = rows.assign(price=rows["price"].where(rows["has_price"]))
    sales = sales.loc[rows["reported"], ["segment", "units", "price"]]
    if_missing = _status_if_missing(campaign, history, publication.date)
    zeros = Zeros.of(history, publication.date)
    inputs = fingerprint(publication.revision_id, if_missing, sales, *zeros.terms)
    if before and before.inputs == inputs:
        return None
    plan, weekly_cost = on_weekly_curves(store, publication)
    statuses = zeros.statuses(plan, weekly_cost, if_missing)
    charges = estimate_sales(plan, weekly_cost, sales, statuses, plan.segment.isin(zeros.sold_out))
    return Entry(publication, inputs, charges, if_missing != PENDING or not len(plan))


def on_weekly_curves(store: Store, publication: Publication) -> tuple[PricedOffers, pd.Series]:
    """One period's prices in force on its weekly plan's curves, and that plan's own discounts.

    Forecast errors are measured against those curves, and not a readjustment's corrected ones.
    """
    weekly = store.revisions.plan(publication.weekly_id, publication.date)
    if not publication.is_readjustment:
        return weekly, weekly.cost
    plan = store.revisions.plan(publication.revision_id, publication.date)
    curves = weekly.with_base_price(plan.base_price).frame
    return plan.replace(**curves[["size", "a", "b", "lowest_seen", "highest_seen"]]), weekly.cost


def _status_if_missing(campaign: Campaign, history: History, period: date) -> str:
    """The ledger status of a segment that has no row in this period."""
    if period not in history.coverage.complete:
        return PENDING
    is_zero = campaign.data.missing_rows == "zero" and period not in history.coverage.closed
    return NO_SALES if is_zero else UNKNOWN


def _unconfirmed_keys(campaign: Campaign, coverage: Coverage, period: date) -> list[str] | None:
    """The keys whose missing rows are only assumed to mean no sales. None stands for all keys."""
    if campaign.week_of(period) in campaign.validation.accepted:
        return []
    if period in coverage.closed | coverage.partly_closed:
        return None
    recent = coverage.sold_until - _TIME_TO_CONFIRM
    return sorted(key for key, day in coverage.delisted.items() if recent <= day <= period)


def _chargeable(
    campaign: Campaign,
    store: Store,
    publication: Publication,
    plan: PricedOffers,
    sales: LiveSales,
    by_day: bool,
) -> ChargeableSales:
    """The period's sales of the planned segments. `by_day` is false if a row spans a week."""
    sales = sales[is_among(sales.segment, plan.segment)].renumbered()
    planned, base = plan.aligned_to(sales.segment), sales.base_price

    fits_price = (sales.price > 0) & ~is_stray(base, sales.price.where(sales.price > 0))
    is_unsure = base.isna() | (is_stray(base, planned.base_price) & ~fits_price)
    # A price list's base price holds until the feed shows something new.
    is_unsure |= (base - planned.feed_base_price).abs() < campaign.prices.tick / 2

    days, by_day = publication.days, by_day or campaign.data.grain == "day"
    if by_day:
        live = sales.day.isin(pd.to_datetime(list(days.live))).astype("float64")
        charged = sales.day.isin(pd.to_datetime(list(days.all))).astype("float64")
    else:
        live = pd.Series(len(days.live) / 7, index=sales.index)
        charged = pd.Series(float(publication.live), index=sales.index)

    # Where we no longer price a product and another campaign does, the discounts are that one's.
    ours = live.mask(planned.held_by.isin(NOT_OURS_TO_PRICE), 0.0)
    if ((ours < 1) & (charged > 0)).any():
        theirs = priced_elsewhere(campaign, store, plan.key, campaign.days_of(publication.date))
        on = ["key", "day"] if by_day else ["key"]
        same_shops = theirs.frame[theirs.reads_same_source].drop_duplicates(["key", "day"])
        shares = same_shops.groupby(on).size().rename("share") / (1 if by_day else 7)
        share = sales.frame.assign(key=planned.key).join(shares, on=on)["share"]
        charged *= (ours / (ours + share)).where(ours < 1).fillna(1.0)
    base = base.mask(is_unsure, planned.base_price)
    return ChargeableSales(
        sales.frame.assign(base_price=base, live_share=live, charged_share=charged)
    )
