"""Read the A/B test's result from the sales of its live weeks."""

from dataclasses import replace
from datetime import date, timedelta

import pandas as pd

from alloc_lib import experiment
from alloc_lib.campaign import Campaign
from alloc_lib.domain.pools import BOTH_GROUPS, GROUP_A
from alloc_lib.errors import NotReadyError
from alloc_lib.experiment.claim import claimed_units, judge_claim
from alloc_lib.history import History
from alloc_lib.history.experiment_units import unit_history
from alloc_lib.history.split_shelves import split_shelf_warning
from alloc_lib.inputs.experiment import ab_start, design_of, frozen_groups
from alloc_lib.store import Store
from alloc_lib.store.revisions import Revision

_FAIR = 0.02


def analyse(
    campaign: Campaign, store: Store, history: History, after_weeks: int | None = None
) -> experiment.Analysis:
    """Raises `NotReadyError` unless customers really met the A and B prices.

    Args:
        after_weeks: How many weeks after the test to read; by default, the campaign's.
    """
    design, groups = design_of(campaign), frozen_groups(campaign, store)
    start = ab_start(store, groups) if groups else None
    if groups is None or start is None:
        raise NotReadyError(
            f"There is no lift to read: the A/B period of {campaign.name} has not started. It "
            f"starts with the first weekly run, from {design.start} on, whose A/A gate passes."
        )
    known_until = history.known_until(campaign)
    weeks = [start + timedelta(weeks=number) for number in range(design.weeks)]
    ended = [week for week in weeks if week + timedelta(7) <= known_until]
    untested = [week for week in ended or weeks[:1] if not _was_tested(campaign, store, week)]
    if untested and (not ended or untested[0] == start):
        raise NotReadyError(
            f"There is no lift to claim: the A and B prices of the week of {start} were never "
            "live, so no customer saw them. Set live_from before the experiment's start; "
            "`alloc replay` gives an estimate for past weeks."
        )
    if not ended:
        raise NotReadyError(
            f"The first A/B week, from {start}, has no complete sales yet. Wait for them."
        )
    sales = unit_history(history, design.unit)
    # A week in which both groups met the same prices would only dilute the lift.
    week_of = pd.Timestamp(start) + (
        sales["date"] - pd.Timestamp(start)
    ).dt.days // 7 * pd.Timedelta(weeks=1)
    sales = sales[~week_of.isin(pd.to_datetime(untested))]
    pairs, weeks_seen = pd.DataFrame(groups.pairs), (known_until - start).days // 7
    result = experiment.analyse(
        sales,
        pairs,
        start=start,
        weeks=design.weeks,
        weeks_seen=weeks_seen,
        after_weeks=design.after_weeks if after_weeks is None else after_weeks,
    )
    notes = [
        f"The week of {week} is left out: its A and B prices were not live." for week in untested
    ]
    if (spend := result.overall.get("spend")) and (spend.low > _FAIR or spend.high < -_FAIR):
        notes.append(f"B spent {spend.lift:+.0%} against A, so the lift is not one at equal spend.")
    if (draws := len(store.experiments.draws())) > 1:
        notes.append(f"This campaign has drawn groups {draws} times.")
    if result.after:
        later = [weeks[-1] + timedelta(weeks=1 + number) for number in range(result.after.weeks)]
        if optimised := [week for week in later if _was_optimised(store, week)]:
            notes.append(
                f"From {optimised[0]} the optimiser priced both groups, each by its own past. That "
                "can hide or add to a dip; [experiment] after_weeks holds both at base prices."
            )
    if not result.interim:
        tested = [week for week in ended if week not in untested]
        in_a = sales["unit"].isin(pairs["a"]) & week_of[sales.index].isin(pd.to_datetime(tested))
        result = _with_claim(result, store, tested, float(sales.loc[in_a, "units"].sum()))
    warning = split_shelf_warning(campaign.data, history.labels, design.unit)
    return replace(result, notes=(*result.notes, *notes), unit_warning=warning)


def _with_claim(
    result: experiment.Analysis, store: Store, weeks: list[date], units_of_a: float
) -> experiment.Analysis:
    in_force = (store.publications.in_force(week, week + timedelta(7)) for week in weeks)
    plans = (store.revisions.plan_in_force(list(each.values())) for each in in_force)
    net, before_borrowing = (units / units_of_a for units in claimed_units(plans))
    measured = result.after.net if result.after and not result.after.interim else None
    claim = judge_claim(net, before_borrowing, result.overall["sales"], measured)
    return replace(result, claim=claim)


def _was_optimised(store: Store, week: date) -> bool:
    in_force = store.publications.in_force(week, week + timedelta(7)).values()
    live = {each.weekly_id for each in in_force if each.days.live}
    return not all(_has_pool(store.revisions.get(each), BOTH_GROUPS) for each in live)


def _has_pool(plan: Revision, name: str) -> bool:
    return any(each.pool.name == name for each in plan.summary.pools)


def _was_tested(campaign: Campaign, store: Store, week: date) -> bool:
    in_force = store.publications.in_force(week, week + timedelta(7)).values()
    whole = [each for each in in_force if len(each.days.live) == campaign.period_days]
    weekly_plans = [store.revisions.get(each.weekly_id) for each in whole]
    return len(weekly_plans) == len(campaign.periods_from(week)) and all(
        _has_pool(plan, GROUP_A) for plan in weekly_plans
    )
