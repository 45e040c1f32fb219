"""The audit of an earlier plan that a rollback or a resume would put back in force."""

from dataclasses import replace

import numpy as np

from alloc_lib.books.amendments import with_changed_budget
from alloc_lib.books.breaches import breaches_of
from alloc_lib.books.carry_over import carried_over, others_in_period
from alloc_lib.books.late_days import with_corrected_forecasts
from alloc_lib.books.periods import periods_of
from alloc_lib.books.settling import settle_all_known
from alloc_lib.campaign import WEEK, Campaign
from alloc_lib.domain.offers import HIGHEST_FILL
from alloc_lib.domain.segments import segment_name
from alloc_lib.errors import CheckError
from alloc_lib.history import History
from alloc_lib.history.offers import on_todays_terms
from alloc_lib.history.sources.side_files import read_side_files
from alloc_lib.inputs.histories import whole_history
from alloc_lib.inputs.recent_deals import with_recent_deals
from alloc_lib.rules import rules_of
from alloc_lib.rules.chain import RestWeeks, RunLength
from alloc_lib.store import Store
from alloc_lib.store.publications import Publication
from alloc_lib.wording import counted

_TURNS = (RunLength.name, RestWeeks.name)


def settled_history(campaign: Campaign, store: Store) -> History:
    """The sales and the price list as they are now, with the ledger brought up to them."""
    history = whole_history(campaign, store)
    settle_all_known(campaign, store, history)
    return replace(history, side_files=read_side_files(campaign))


def audit_against_today(
    campaign: Campaign, store: Store, history: History, proposed: list[Publication]
) -> None:
    """Raise `CheckError` if publishing `proposed`, all of one week, would break a limit.

    `history` comes from `settled_history`.
    """
    if faults := [
        *_stale_terms(campaign, store, history, proposed),
        *_breaches(campaign, store, proposed),
    ]:
        raise CheckError(
            f"Revision {proposed[-1].revision_id} is not put back: {'; '.join(faults)}."
        )


def _stale_terms(
    campaign: Campaign, store: Store, history: History, proposed: list[Publication]
) -> list[str]:
    then = store.revisions.plan_in_force(proposed)
    now = on_todays_terms(campaign, history, then)
    is_chosen_deal = (then.cost > 0) & (then.held_by != "pin")
    has_shrunk = now.capacity < then.capacity.fillna(float("inf"))
    is_fuller = has_shrunk & (then.expected_units > HIGHEST_FILL * now.capacity)
    now = with_recent_deals(campaign, campaign.week_of(proposed[0].date), store, history, now)
    is_resting = np.isin(rules_of(campaign).price_limits(now).lowest_by, _TURNS)
    changes = {
        "another base price": now.base_price != then.base_price,
        "a floor above the price": is_chosen_deal & (then.price < now.floor),
        "less capacity": is_chosen_deal & is_fuller,
        "a rest due": is_chosen_deal & is_resting,
        "another list of prices": now.listed != then.listed,
    }
    return [
        f"there is now {what} for {counted(int(rows.sum()), 'segment')}, such as "
        f"{segment_name(then.segment[rows].iloc[0])}"
        for what, rows in changes.items()
        if rows.any()
    ]


def _breaches(campaign: Campaign, store: Store, proposed: list[Publication]) -> list[str]:
    """A limit that is broken anyway does not bar a plan that breaks it by less."""
    week = campaign.week_of(proposed[0].date)
    campaign = with_changed_budget(campaign, week, store)
    in_force = store.publications.in_force(week, week + WEEK)
    ledger = store.ledger.current()
    carried = carried_over(campaign, week, store, ledger, counts_replays=False)
    limit, others = (
        rules_of(campaign).budget.limit(week, carried),
        others_in_period(campaign, week, store, ledger),
    )
    if (total := campaign.budget.total) is not None:
        limit = max(0.0, total + carried)
    current = store.revisions.get(in_force[max(in_force)].revision_id)
    # The latest plan has seen more of the week's demand than an earlier one had.
    level = current.summary.demand_level
    paces = {
        each.date: max(1.0, level / store.revisions.get(each.revision_id).summary.demand_level)
        for each in proposed
    }
    now, then = (
        with_corrected_forecasts(periods_of(campaign, store, week, publications, ledger), current)
        for publications in (in_force, in_force | {each.date: each for each in proposed})
    )
    then = [replace(each, pace=paces.get(each.date, each.pace)) for each in then]
    excess = {
        breach.limit: breach.excess for breach in breaches_of(store, now, campaign, limit, others)
    }
    return [
        f"with it the week {breach.text}"
        for breach in breaches_of(store, then, campaign, limit, others)
        if breach.excess > excess.get(breach.limit, 0.0) + 1e-6
    ]
