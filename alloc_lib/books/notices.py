"""The notices that the ledger calls for."""

import logging
from datetime import date

from alloc_lib.books.breaches import binding_limit, breaches_of, weeks_before
from alloc_lib.books.late_days import with_corrected_forecasts
from alloc_lib.books.periods import periods_of
from alloc_lib.campaign import WEEK, Campaign
from alloc_lib.domain.plan import PlanSummary
from alloc_lib.history import History
from alloc_lib.store import Store
from alloc_lib.store.ledger import Settlement
from alloc_lib.wording import counted, money

log = logging.getLogger(__name__)


def report_surprises(
    store: Store, day: date, history: History, before: Settlement | None, now: Settlement
) -> None:
    """Note, for the run of `day`, what a new settlement shows."""
    totals = now.totals
    was_final = before and before.complete and before.revision_id == now.revision_id
    if before and was_final and abs(before.totals.spend - totals.spend) >= 0.005:
        log.info(
            "Sales for %s were restated: its spend goes from %s to %s.",
            now.date,
            money(before.totals.spend),
            money(totals.spend),
        )
    if off_plan := int(totals.prices_off_plan):
        message = (
            f"On {now.date}, {counted(off_plan, 'segment')} sold at a price other than the "
            "published one. The ledger charges what was paid; check the pricing system's import."
        )
        if unfit := totals.unfit_spend:
            message += f" Segments with rows that validation set aside account for {money(unfit)}."
        store.notices.warn_once(day, "prices_off_plan", message)
    is_news = now.live and totals.live_share > 0 and not was_final
    if is_news and (moved := int(totals.base_prices_moved)):
        message = (
            f"On {now.date}, {counted(moved, 'segment')} had a base price other than the published "
            "one. The ledger and the next plan follow the feed; if it is wrong, mend it or give "
            "the base price in the price list."
        )
        store.notices.warn_once(day, "base_price_changed", message)
    if is_news and totals.planned_spend and now.date in history.coverage.closed:
        message = (
            f"{now.date} has no sales, and is taken as closed. If its sales are only missing "
            "from the feed, load them: the ledger will follow."
        )
        store.notices.warn_once(day, "no_sales", message)


def report_breaches(
    campaign: Campaign, store: Store, day: date, week: date, *, include_forecast: bool
) -> None:
    """Note, for the run of `day`, the limits that `week` has broken under the prices in force.

    Under a total, its spend can also take a later week over, so those are looked at too.
    """
    in_force = store.publications.in_force(week, week + WEEK)
    ledger = store.ledger.current(week, week + WEEK)
    current = store.revisions.get(in_force[max(in_force)].revision_id)
    periods = with_corrected_forecasts(periods_of(campaign, store, week, in_force, ledger), current)
    earlier = weeks_before(campaign, store, current)
    for breach in breaches_of(store, periods, current.settings, binding_limit(current), earlier):
        if breach.has_happened or include_forecast:
            kind = "floor_missed" if breach.is_floor else "overrun"
            store.notices.warn_once(day, kind, f"The week of {week} {breach.text}.")
    outlook = current.summary.outlook
    if outlook and (later := store.publications.in_force(week + WEEK, outlook.period.end)):
        following = campaign.week_of(min(later))
        is_final = is_past_readjusting(campaign, following, day)
        report_breaches(campaign, store, day, following, include_forecast=is_final)


def is_past_readjusting(campaign: Campaign, week: date, day: date) -> bool:
    """If not, a readjustment may yet turn a week that is heading over its limit."""
    return campaign.data.grain == "week" or week < campaign.week_of(day)


def report_shortfalls(store: Store, day: date, summary: PlanSummary) -> None:
    """Note each pool whose rule a plan from `day` on could not keep."""
    for each in (each for each in summary.pools if each.falls_short):
        whose = f"Group {each.pool.name}: " if len(summary.pools) > 1 else ""
        store.notices.warn(day, "shortfall", f"{whose}{each.explanation} (From {day}.)")
