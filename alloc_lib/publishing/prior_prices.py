"""`prior_price`: the lowest price in force in the 30 days before a discount began."""

from contextlib import suppress
from datetime import date, timedelta

import pandas as pd

from alloc_lib.campaign import WEEK, Campaign
from alloc_lib.domain.offers import PricedOffers
from alloc_lib.domain.shelf_prices import LOOK_BACK, PRIOR_DAYS, PricesPaid, PriorPrices
from alloc_lib.errors import StoreError
from alloc_lib.history import History
from alloc_lib.history.base_prices.published import matching_keys
from alloc_lib.history.keys import keys_of
from alloc_lib.history.prices_paid import prices_paid
from alloc_lib.history.sources.sales import source_of
from alloc_lib.publishing.price_calendar import PriceCalendar
from alloc_lib.store import Store
from alloc_lib.store.publications import InForce, Publication

_EXPORTS_READ = 7 * WEEK
"""Before that, the sales show our prices, and a discount that still runs has its stated figure."""


def prior_prices(
    campaign: Campaign,
    store: Store,
    in_force: InForce,
    first_open: date,
    history: History | None = None,
) -> PriorPrices:
    """For the discounts of one week. A row that starts before `first_open` keeps its stated figure.

    Args:
        history: The sales, if they have just been read. Otherwise, those that the plans were on.
    """
    week = campaign.week_of(min(in_force))
    first, end = week - _EXPORTS_READ, week + WEEK
    stated = store.prior_prices.between(first, min(max(week, first_open), end))
    kept = stated[stated.date >= pd.Timestamp(week)]
    rows = _discounted_rows(campaign, store, in_force, set(kept.date.drop_duplicates().dt.date))
    if rows.empty:  # so a stop needs no history
        return kept

    calendar = PriceCalendar(rows["key"], week - LOOK_BACK, end + WEEK)
    for each in (store.publications.in_force(first, week) | in_force).values():
        _add_own_export(calendar, campaign, store, each)
    _add_other_exports(calendar, campaign, store, first, end)
    histories = [history] if history else _validated_histories(store, in_force)
    calendar.add_sales(_latest_prices_paid(campaign, histories, week - LOOK_BACK))
    calendar.add_stated(stated.frame.assign(key=keys_of(campaign, stated.segment)))

    found = rows.assign(prior_price=_read_off(calendar, campaign, rows, week))
    return PriorPrices.concat([kept, PriorPrices(found)])


def first_prior_prices(campaign: Campaign, history: History, plan: PricedOffers) -> pd.Series:
    """For each row of a plan that follows no export of ours; NaN where it has no discount."""
    rows, week = plan.frame[plan.cost > 0], campaign.week_of(plan.date.min().date())
    calendar = PriceCalendar(rows["key"], week - LOOK_BACK, week + 2 * WEEK)
    for period in campaign.periods_from(week):
        calendar.add_export(campaign.days_of(period), plan.frame[plan.date == pd.Timestamp(period)])
    calendar.add_sales(prices_paid(campaign, history, week - LOOK_BACK))
    return _read_off(calendar, campaign, rows, week).reindex(plan.index)


def _read_off(
    calendar: PriceCalendar, campaign: Campaign, rows: pd.DataFrame, week: date
) -> pd.Series:
    figures = pd.Series(float("nan"), rows.index)
    column, days = calendar.keys.get_indexer(pd.Index(rows["key"])), rows["date"].to_numpy()
    for each_day, by_key in calendar.prior_prices(week - _EXPORTS_READ + timedelta(PRIOR_DAYS)):
        if each_day >= week:
            is_due = days == pd.Timestamp(each_day)
            figures[is_due] = by_key[column[is_due]]
    tick = campaign.prices.tick
    return ((figures / tick).round() * tick).round(campaign.prices.places)


def _discounted_rows(
    campaign: Campaign, store: Store, in_force: InForce, settled: set[date]
) -> pd.DataFrame:
    """The date, segment and key of each discounted row that starts on no `settled` day."""
    parts = []
    for each in in_force.values():
        for span in each.days.spans():
            if span.withdrawn or span.first_day in settled:
                continue
            prices = store.revisions.prices(each.revision_id, each.date)
            parts.append(prices.frame[prices.cost > 0].assign(date=pd.Timestamp(span.first_day)))
    if not parts:
        return pd.DataFrame()
    rows = pd.concat(parts, ignore_index=True).astype({"date": "datetime64[s]"})
    return rows.assign(key=keys_of(campaign, rows["segment"]))


def _add_own_export(
    calendar: PriceCalendar, campaign: Campaign, store: Store, publication: Publication
) -> None:
    for days, prices in _exported(store, publication):
        calendar.add_export(days, prices.assign(key=keys_of(campaign, prices["segment"])))


def _add_other_exports(
    calendar: PriceCalendar, campaign: Campaign, store: Store, first: date, end: date
) -> None:
    """Those of the campaigns that read the same sales, and so price the same shops."""
    source, keys = source_of(campaign).identity, calendar.keys.to_series()
    for other in store.other_live_campaigns(first - WEEK).values():
        if other.publications.source() != source:
            continue
        stated = other.prior_prices.between(first, end).frame
        for each in other.publications.in_force(first - WEEK, end).values():
            columns = other.revisions.get(each.revision_id).settings.data.segment
            for days, prices in _exported(other, each):
                pairs = matching_keys(prices["segment"], columns, keys, campaign.data.segment)
                calendar.add_export(days, prices.merge(pairs))
                calendar.add_stated(
                    stated[stated["date"].isin(pd.to_datetime(list(days)))].merge(pairs)
                )


def _exported(store: Store, publication: Publication) -> list[tuple[frozenset[date], pd.DataFrame]]:
    """The prices of its live days, and of its withdrawn ones."""
    if not publication.live:
        return []
    prices = store.revisions.prices(publication.revision_id, publication.date).frame
    found = [(publication.days.live, prices)]
    if withdrawn := publication.days.withdrawn:
        newer = prices["segment"].map(store.publications.withdrawn_prices(publication))
        base = newer.astype("float64").fillna(prices["base_price"])
        found.append((withdrawn, prices.assign(price=base, base_price=base)))
    return found


def _validated_histories(store: Store, in_force: InForce) -> list[History]:
    """The weekly plan's whole history, and then the last weeks as its latest revision saw them."""
    latest = max(in_force.values(), key=lambda each: (each.live, each.first_day))
    histories = []
    for revision_id in dict.fromkeys([latest.weekly_id, latest.revision_id]):
        validation = store.validations.get(store.revisions.get(revision_id).validation_id)
        with suppress(StoreError):  # it is pruned, or this is a dry run
            histories.append(store.validations.history(validation.history_id or ""))
    if histories:
        return histories
    newest = store.validations.latest_whole() or validation
    return [store.validations.history(newest.history_id or "")]


def _latest_prices_paid(campaign: Campaign, histories: list[History], since: date) -> PricesPaid:
    paid, *newer = (prices_paid(campaign, history, since) for history in histories)
    for each in filter(len, newer):
        paid = PricesPaid.concat([paid[paid.day < each.day.min()], each])
    return paid
