"""A week's limit under `[budget] total`: its share of what the budget period has left."""

from dataclasses import replace

import numpy as np

from alloc_lib.campaign import PlanSettings
from alloc_lib.domain.budget_period import DraftWeek, Outlook
from alloc_lib.domain.offers import ElapsedOffers, Offers
from alloc_lib.domain.plan import PlanningInputs
from alloc_lib.pacing import Pace
from alloc_lib.pacing.total import affordable, divide
from alloc_lib.pricing.draft import Drafted, draft_weeks, pinned_spend
from alloc_lib.pricing.paced import pace_offers
from alloc_lib.rules import Rules

_ROUNDING = 1e-9
_TAPERED = 0.9
"""A week whose share is under this much of its draft spend is drafted again, on that share."""


def left_of_total(inputs: PlanningInputs, rules: Rules) -> float:
    """For this week and the later ones of its budget period."""
    total, opening = rules.settings.budget.total or 0.0, inputs.opening
    return max(0.0, total + opening.carried - opening.spent_before)


def share_of_total(inputs: PlanningInputs, rules: Rules) -> tuple[float, Outlook]:
    """The week's limit, and how the rest of the money is divided."""
    outlook, opening, settings = inputs.outlook, inputs.opening, rules.settings
    assert outlook is not None
    left = left_of_total(inputs, rules)
    elapsed = inputs.elapsed or ElapsedOffers(inputs.offers.frame[:0])
    held_back = float(elapsed.held_back.sum())
    paced = pace_offers(inputs.offers, elapsed, opening, settings, left - held_back)
    used, rate = max(0.0, paced.spent + paced.pending + held_back), paced.reserve_rate

    if not outlook.draft:
        # The limit holds this week's own reserve, like a weekly cap, but not the earlier weeks'.
        limit, unsettled = left, opening.unsettled_before
        if unsettled:
            limit = min(left, (1 + rate) * affordable(left, unsettled, rate))
        outlook = replace(outlook, share=max(0.0, limit - used), reserve=left - limit)
        return limit, replace(outlook, demand_level=paced.level)
    if inputs.elapsed is None:
        outlook = _looked_ahead(inputs, outlook, rules, left, paced)
    else:
        outlook = _divided_again(outlook, max(0.0, left - used), paced)
    return min(used + outlook.share, left), outlook


def _looked_ahead(
    inputs: PlanningInputs, outlook: Outlook, rules: Rules, left: float, paced: Pace
) -> Outlook:
    """A week that could not be forecast is taken to be like the mean of the others."""
    settings, opening, later = rules.settings, inputs.opening, outlook.draft
    weeks = [inputs.offers, *inputs.coming[: len(later)]]
    weeks = [each.replace(size=each.size * paced.level) for each in weeks]

    def for_every_week(amounts: list[float]) -> np.ndarray:
        return np.pad(amounts, (0, 1 + len(later) - len(weeks)), mode="mean")

    fixed = for_every_week([pinned_spend(each, rules) * (1 + _ROUNDING) for each in weeks])
    budget = left * len(weeks) / len(fixed)
    drafted = draft_weeks(weeks, rules, budget, paced.reserve_rate)
    level = for_every_week(
        [each.spend for each in drafted] if drafted else [*map(_turnover, weeks)]
    )
    if fixed.sum() < left:
        blind_weeks = _blind_weeks(settings, len(opening.unsettled_before))
        rate = _rate_at_the_end(inputs, later[-blind_weeks:], settings)
        beyond = (level - fixed).clip(min=0)
        shares = divide(left, fixed, beyond, opening.unsettled_before, rate, blind_weeks)
        # One week can miss by more than all the later ones could give up.
        most = affordable(left, opening.unsettled_before, paced.reserve_rate)
        shares[0] = min(shares[0], max(most, fixed[0]))
    else:
        # As under a weekly cap, pins that cost more than an even share are then refused.
        shares = fixed.copy()
        shares[0] = min(fixed[0], left, settings.budget.limit(inputs.week))
        shares[1:] *= (left - shares[0]) / (shares[1:].sum() or 1.0)

    draft = [
        replace(each, share=share, spend=share)
        for each, share in zip(later, shares[1:].tolist(), strict=True)
    ]
    # Where the price rules leave money unused, a larger share would not be spent either.
    is_spent = sum(each.spend for each in drafted or ()) >= _TAPERED * budget
    for number, (offers, found) in enumerate(zip(weeks[1:], (drafted or [])[1:], strict=False)):
        draft[number] = _with_deals(draft[number], offers, found, rules, paced, is_spent)
    reserve = max(0.0, left - float(shares.sum()))
    return Outlook(outlook.period, tuple(draft), float(shares[0]), reserve, paced.level)


def _with_deals(
    week: DraftWeek, offers: Offers, found: Drafted, rules: Rules, paced: Pace, is_spent: bool
) -> DraftWeek:
    spend = week.share if is_spent else min(week.share, found.spend)
    if week.share < _TAPERED * found.spend:
        found = (draft_weeks([offers], rules, week.share, paced.reserve_rate) or [found])[0]
    return replace(week, spend=spend, deals=found.deals, largest_deals=found.largest_deals)


def _divided_again(weekly: Outlook, left: float, paced: Pace) -> Outlook:
    """In mid-week, divide `left` as the weekly plan did, but for the demand that the week shows.

    So a busy week takes more, and its last days do not pay alone for its first.
    """
    rest = weekly.share * paced.level / weekly.demand_level
    later = sum(each.share for each in weekly.draft) + weekly.reserve
    scale = left / (rest + later) if rest + later else 0.0
    draft = tuple(
        replace(each, share=scale * each.share, spend=scale * each.spend) for each in weekly.draft
    )
    share = min(scale * rest, paced.available)
    return Outlook(weekly.period, draft, share, scale * weekly.reserve, paced.level)


def _blind_weeks(settings: PlanSettings, unsettled_weeks: int) -> int:
    """How many weeks will have no sales when the last prices are set. Late feeds stay late."""
    delay = settings.plan_ahead_days + settings.data_lag_days
    if settings.data.grain == "day":
        return 1 + delay // 7
    return 1 + max(-(-delay // 7), unsettled_weeks)


def _rate_at_the_end(
    inputs: PlanningInputs, last: tuple[DraftWeek, ...], settings: PlanSettings
) -> float:
    opening = replace(inputs.opening, is_peak_week=any(each.is_peak_week for each in last))
    none_yet = ElapsedOffers(inputs.offers.frame[:0])
    return pace_offers(inputs.offers, none_yet, opening, settings, 1.0).reserve_rate


def _turnover(offers: Offers) -> float:
    return float(offers.base_price @ offers.demand.units(0.0))
