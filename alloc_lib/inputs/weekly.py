"""The inputs of a week's first plan."""

from datetime import date, timedelta
from functools import partial

import pandas as pd

from alloc_lib.campaign import Campaign
from alloc_lib.domain.offers import Offers, PlanPrices, SaleTerms
from alloc_lib.domain.plan import PastForecast, PlanningInputs, WeekOpening
from alloc_lib.domain.segments import LABEL
from alloc_lib.errors import CampaignError, DataError
from alloc_lib.history import History
from alloc_lib.history.coverage.periods import WEEKS_KEPT_OPEN
from alloc_lib.history.files.names import names_a_place
from alloc_lib.history.offers import offers_of_week
from alloc_lib.inputs.budget_period import blank_outlook, with_earlier_spend
from alloc_lib.inputs.curves import curves_of_later_weeks, with_curves
from alloc_lib.inputs.earlier_discounts import earlier_discounts
from alloc_lib.inputs.experiment import assign_pools
from alloc_lib.inputs.long_deals import long_deal_notes
from alloc_lib.inputs.recent_deals import with_recent_deals
from alloc_lib.inputs.sales_record import sales_record
from alloc_lib.response import Model
from alloc_lib.store import Store
from alloc_lib.store.ledger import Settlement
from alloc_lib.wording import nearest


def weekly_inputs(
    campaign: Campaign,
    week: date,
    store: Store,
    history: History,
    model: Model,
    ledger: dict[date, Settlement],
) -> PlanningInputs:
    """`ledger` holds the earlier periods, settled on `history`."""
    earlier = _last_plan(store, week) if campaign.prices.price_list else None
    planned = earlier_discounts(campaign, week, store, history)
    offers = curves_of_week(campaign, week, history, model, earlier, planned)
    offers = with_recent_deals(campaign, week, store, history, offers)
    offers, sales_share = assign_pools(campaign, week, store, offers)
    ahead = campaign.weeks_ahead_of(week)
    peaks = history.peak_weeks(campaign, {week, *ahead, *map(campaign.week_of, ledger)})
    opening = WeekOpening(
        past=_past_forecasts(campaign, week, store, ledger, peaks),
        sales_share=sales_share,
        model_notes=(*model.notes, *long_deal_notes(campaign, week, store, history)),
        is_peak_week=week in peaks,
        has_one_product=all(map(names_a_place, campaign.data.segment)),
        counts_replays=campaign.budget.total is not None and not campaign.live_days(week),
    )
    opening = with_earlier_spend(campaign, week, store, ledger, opening)
    offers = with_days_outside(campaign, week, offers)
    record = sales_record(campaign, week, history, offers)
    later = curves_of_later_weeks(campaign, ahead, history, model, earlier, planned)
    coming = tuple(map(partial(with_days_outside, campaign), ahead, later))
    outlook = blank_outlook(campaign, week, history, offers, peaks)
    return PlanningInputs(week, offers, None, opening, history.fingerprint, record, coming, outlook)


def curves_of_week(
    campaign: Campaign,
    week: date,
    history: History,
    model: Model,
    earlier: SaleTerms | None = None,
    planned: PlanPrices | None = None,
) -> Offers:
    """The offers that are on sale and not excluded, each with its curve.

    Args:
        earlier: As for `terms_of_sale`.
        planned: From `earlier_discounts`.
    """
    terms = offers_of_week(campaign, history, week, earlier)
    require_known_labels(campaign, history, terms)
    if terms.matches(campaign.prices.exclude).all():
        raise DataError(
            f"No segment is on sale in the week of {week}: none sold in the last "
            f"{campaign.data.on_sale_weeks} weeks, or all are excluded. Check both."
        )
    return with_curves(campaign, terms, history, model, planned)


def with_days_outside(campaign: Campaign, week: date, offers: Offers) -> Offers:
    """In a week that the campaign starts or ends in, mark the days that are not its to price."""
    live = campaign.live_days(week)
    if campaign.data.grain == "week" or not live:
        return offers.replace(outside_campaign=False)
    return offers.replace(outside_campaign=~offers.date.isin(pd.to_datetime(live)))


def require_known_labels(campaign: Campaign, history: History, offers: SaleTerms) -> None:
    """A misspelt value would quietly leave a city uncapped, or a product unpinned."""
    for key, selector in campaign.selectors:
        for column, values in selector.items():
            known = {*history.labels[LABEL + column], *offers.label(column).unique()}
            for value in (value for value in values if value not in known):
                meant = nearest(value, known)
                remedy = f"Did you mean {meant!r}?" if meant else "Correct it, or take it out."
                raise CampaignError(
                    f"{key} names {column} = {value!r}, which no segment has. {remedy}"
                )


def _last_plan(store: Store, week: date) -> Offers | None:
    """The offers of the latest weekly plan before `week`, as their days were last priced."""
    in_force = list(store.publications.in_force(end=week).values())
    latest = [each for each in in_force if each.weekly_id == in_force[-1].weekly_id]
    return store.revisions.offers_in_force(latest) if latest else None


def _past_forecasts(
    campaign: Campaign, week: date, store: Store, ledger: dict[date, Settlement], peaks: set[date]
) -> tuple[PastForecast, ...]:
    """Those of the complete periods that had our prices throughout.

    A plan's curves are already corrected for the bias known then. That is undone here, or only
    half of a lasting bias would ever be learnt.
    """
    first = week - timedelta(weeks=WEEKS_KEPT_OPEN)
    in_force = store.publications.in_force(first, week)
    plans = {each.weekly_id for each in in_force.values()}
    levels = {each: store.revisions.get(each).summary.demand_level for each in plans}
    level = {period: levels[each.weekly_id] for period, each in in_force.items()}
    return tuple(
        PastForecast(
            week=campaign.week_of(period),
            date=period,
            expected_units=each.totals.forecast_units / level.get(period, 1.0),
            units=each.totals.outcome_units,
            expected_spend=each.totals.forecast_spend / level.get(period, 1.0),
            spend=each.totals.outcome_spend,
            is_peak_week=campaign.week_of(period) in peaks,
        )
        for period, each in ledger.items()
        if each.complete and each.totals.live_share == 1 and period >= first
    )
