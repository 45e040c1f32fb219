"""What a plan under `[budget] total` must know of the other weeks of its budget period."""

from dataclasses import replace
from datetime import date

from alloc_lib.books.carry_over import carried_over, earlier_in_period
from alloc_lib.campaign import Campaign
from alloc_lib.domain.budget_period import BudgetPeriod, DraftWeek, Outlook
from alloc_lib.domain.offers import Offers
from alloc_lib.domain.plan import PlanningInputs, WeekOpening
from alloc_lib.errors import CampaignError
from alloc_lib.history import History
from alloc_lib.inputs.counterparts import weeks_of_events
from alloc_lib.store import Store
from alloc_lib.store.ledger import Settlement
from alloc_lib.store.revisions import Revision

_LEAST_PART = 0.1
"""Days on which the weekly plan spent nothing still get this part of an even share."""


def require_budget(campaign: Campaign, week: date) -> None:
    start = campaign.budget.start
    if start and week < start:
        raise CampaignError(
            f"The week of {week} is before [budget] start ({start}), so it has no budget. Plan "
            f"from {start}, or move start earlier."
        )


def with_earlier_spend(
    campaign: Campaign,
    week: date,
    store: Store,
    ledger: dict[date, Settlement],
    opening: WeekOpening,
) -> WeekOpening:
    """`opening` with the money that earlier weeks have taken, or pass on."""
    earlier = earlier_in_period(campaign, week, store, ledger, opening.counts_replays)
    return replace(
        opening,
        carried=carried_over(campaign, week, store, ledger, opening.counts_replays),
        spent_before=earlier.spend + earlier.held_back,
        unsettled_before=earlier.unsettled,
    )


def blank_outlook(
    campaign: Campaign, week: date, history: History, offers: Offers, peaks: set[date]
) -> Outlook | None:
    """The later weeks of the budget period, with what the calendar says of them."""
    if (period := campaign.budget.period_of(week)) is None:
        return None
    events = history.side_files.events
    named = {} if events is None else weeks_of_events(campaign, events, offers)
    draft = tuple(
        DraftWeek(each, each in peaks, tuple(name for name in named if each in named[name]))
        for each in campaign.rest_of_budget_period(week)
    )
    return Outlook(period, draft)


def for_readjustment(
    campaign: Campaign, day: date, store: Store, weekly: Revision, inputs: PlanningInputs
) -> PlanningInputs:
    """Add the budget period, as the ledger has it now: last week's late sales count too."""
    if (period := campaign.budget.period_of(weekly.week)) is None:
        return inputs
    ledger = store.ledger.current(end=campaign.cutoff(day))
    opening = with_earlier_spend(campaign, weekly.week, store, ledger, inputs.opening)
    return replace(inputs, opening=opening, outlook=_from_day(campaign, day, store, weekly, period))


def _from_day(
    campaign: Campaign, day: date, store: Store, weekly: Revision, period: BudgetPeriod
) -> Outlook:
    """The weekly plan's outlook, with only its share for the days from `day`.

    A week that an edit has since added to the period is taken to be like this one.
    """
    planned = weekly.summary.outlook
    assert planned is not None
    share, drafted = planned.share, {each.week: each for each in planned.draft}
    later = campaign.rest_of_budget_period(weekly.week)
    if not any(drafted[each].share for each in later if each in drafted) and not share:
        share, drafted = 1.0, {}  # it had no money to divide, but the total may have been raised
    draft = tuple(drafted.get(each, DraftWeek(each, share=share, spend=share)) for each in later)

    spends = {d: max(0.0, x) for d, x in store.revisions.spend_by_period(weekly.id).items()}
    part = len(campaign.periods_from(day)) / 7
    if whole := sum(spends.values()):
        part = max(sum(x for d, x in spends.items() if d >= day) / whole, _LEAST_PART * part)
    return replace(planned, period=period, draft=draft, share=share * part)
