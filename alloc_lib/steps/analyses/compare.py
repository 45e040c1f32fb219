"""One week under several scenarios, all on one model. Nothing is stored or published."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

import pandas as pd

from alloc_lib.books.amendments import with_accepted_weeks, with_changed_budget
from alloc_lib.books.other_campaigns import published_prices
from alloc_lib.books.settling import settle_weeks
from alloc_lib.campaign import Campaign
from alloc_lib.campaign.changes import Changes, with_changes
from alloc_lib.checking import faults_in
from alloc_lib.domain.comparison import Scenario, WeekComparison
from alloc_lib.domain.plan import Plan, PoolSummary
from alloc_lib.domain.pools import WHOLE, Pool
from alloc_lib.domain.segments import is_among, segment_name
from alloc_lib.errors import AllocError, InfeasibleError, NotReadyError
from alloc_lib.history import History, inspect_history
from alloc_lib.history.coverage.periods import WEEKS_KEPT_OPEN
from alloc_lib.history.sources.price_file import PriceFile, read_price_file
from alloc_lib.history.terms import terms_of_sale
from alloc_lib.inputs.budget_period import require_budget
from alloc_lib.inputs.histories import history_settings, validated_history
from alloc_lib.inputs.weekly import weekly_inputs
from alloc_lib.pricing.given_prices import at_prices, forecast_of
from alloc_lib.progress import Progress, silent
from alloc_lib.steps.analyses.trial_plan import trial_plan
from alloc_lib.steps.dry_run import scratch_copy
from alloc_lib.steps.runs import WeeklyRun, require_week_start
from alloc_lib.store import Store
from alloc_lib.wording import amount, counted

AS_IT_IS = "as it is"


def compare(
    campaign: Campaign,
    week: date,
    store: Store,
    changes: Sequence[tuple[str, Changes]] = (),
    price_files: Sequence[Path] = (),
    progress: Progress = silent,
) -> WeekComparison:
    """The campaign as it is, then each named set of `changes`, then each price file."""
    require_week_start(campaign, week)
    in_file, campaign = campaign, with_changed_budget(campaign, week, store)
    changed = [
        (name, with_changes(campaign, each, week, f"--set {name}")) for name, each in changes
    ]
    for _, each in changed:
        require_budget(each, week)
    files = [read_price_file(campaign, path, week) for path in price_files]

    with scratch_copy(in_file, store) as (scratch, store):
        run = WeeklyRun(scratch, week, store, progress)
        run.through(run.tasks[run.tasks.index("allocate") - 1])
        history = validated_history(campaign, store, run.validation_id)
        histories = {history_settings(campaign): history}
        model = store.models.get(run.model_id).remembering()
        ledger = settle_weeks(campaign, week, store, history, WEEKS_KEPT_OPEN)

        def planned(scenario: Campaign) -> Plan:
            if (settings := history_settings(scenario)) not in histories:
                histories[settings] = _validated_again(scenario, week, store)
            inputs = weekly_inputs(scenario, week, store, histories[settings], model, ledger)
            return trial_plan(scenario, inputs)

        progress("Planning", 0, 1 + len(changed))
        first = planned(campaign)
        scenarios = [_of_plan(AS_IT_IS, campaign, first)]
        for name, each in changed:
            progress("Planning", len(scenarios), 1 + len(changed))
            try:
                scenarios.append(_of_plan(name, each, planned(each), beside=first))
            except InfeasibleError as refusal:
                scenarios.append(Scenario(name, None, notes=(str(refusal),)))
            except AllocError as refusal:
                raise type(refusal)(f"--set {name}: {refusal}") from None
    names = [path.name for path in price_files]
    if len(set(names)) < len(names):
        names = list(map(str, price_files))
    for name, file in zip(names, files, strict=True):
        scenarios.append(_of_price_file(name, campaign, week, history, first, file))
    return _side_by_side(week, first, scenarios)


def try_budget(campaign: Campaign, week: date, store: Store, figure: float) -> WeekComparison:
    """The week's stored plan, and the plan for another `figure` in its budget rule.

    It only reads the store, and trains nothing.
    """
    campaign = with_changed_budget(campaign, week, store)
    settings = campaign.settings(week)
    weekly = [each for each in store.revisions.of_week(week) if each.is_weekly]
    if not weekly:
        raise NotReadyError(f"The week of {week} has no plan to compare with. Plan it first.")
    stored = ([each for each in weekly if each.settings == settings] or weekly)[-1]
    history = validated_history(campaign, store, stored.validation_id)
    inputs = weekly_inputs(campaign, week, store, history, store.models.get(stored.model_id), {})
    inputs = replace(inputs, opening=stored.summary.opening)
    first = Plan(store.revisions.plan(stored.id), stored.summary)
    if stored.settings != settings:
        first = trial_plan(campaign, inputs)
    key = campaign.budget.rule_key
    name = f"budget.{key}={amount(figure).replace(',', '')}"
    changed = with_changes(campaign, {("budget", key): figure}, week, name)
    try:
        other = _of_plan(name, changed, trial_plan(changed, inputs))
    except InfeasibleError as refusal:
        other = Scenario(name, None, notes=(str(refusal),))
    return _side_by_side(week, first, [_of_plan(AS_IT_IS, campaign, first), other])


def _validated_again(scenario: Campaign, week: date, store: Store) -> History:
    """A scenario may name columns or side files that the campaign itself has no use for."""
    scenario, priced = with_accepted_weeks(scenario, store), published_prices(scenario, store)
    return inspect_history(scenario, priced, cutoff=scenario.cutoff(week)).sound_history()


def _side_by_side(week: date, first: Plan, scenarios: list[Scenario]) -> WeekComparison:
    notes = [*first.summary.opening.model_notes, first.summary.gross_note]
    if len({each.forecast.segments for each in scenarios if each.forecast}) > 1:
        notes.append("The scenarios cover different segments, so compare their gains, not units.")
    return WeekComparison(week, tuple(scenarios), tuple(filter(None, notes)))


def _of_plan(name: str, campaign: Campaign, plan: Plan, beside: Plan | None = None) -> Scenario:
    summary = plan.summary
    notes = [flag.text for flag in summary.flags]
    notes += [conflict for each in summary.pools for conflict in each.conflicts]
    if beside is not None:
        usual = beside.rows.aligned_to(plan.rows.segment).base_price
        if moved := int(((plan.rows.base_price / usual - 1).abs() > 1e-6).sum()):
            notes.append(
                f"It moves the base price of {counted(moved, 'segment')}, and its spend and gain "
                "are measured from the new ones."
            )
    budget = summary.limit if campaign.budget.is_cap else None
    return Scenario(name, forecast_of(plan.rows), budget, notes=tuple(notes))


def _of_price_file(
    name: str, campaign: Campaign, week: date, history: History, first: Plan, file: PriceFile
) -> Scenario:
    """On the curves of the campaign's own plan, and held to the same limit."""
    offers, limit = first.rows, first.summary.limit
    file.require_known(pd.concat([history.labels["key"], offers.key]))
    given = file.prices_of(offers)
    rows = at_prices(offers, given)
    pool = PoolSummary(Pool(WHOLE, limit), float(rows.expected_spend.sum()), "")
    faults = [*_excluded_faults(campaign, history, week, file)]
    faults, notes = faults + faults_in(campaign, rows, limit, [pool]), []
    if not faults:
        notes.append("It keeps all the campaign's rules.")
    if unpriced := int(given.isna().sum()):
        notes.append(f"It has no price for {counted(unpriced, 'segment')}, left at base price.")
    if len(idle := file.rows["key"][~is_among(file.rows["key"], offers.key)].unique()):
        notes.append(
            f"Its figures leave out {counted(len(idle), 'segment')} that the campaign excludes or "
            f"that no longer sell, such as {segment_name(idle[0])}."
        )
    budget = limit if campaign.budget.is_cap else None
    return Scenario(name, forecast_of(rows), budget, tuple(faults), tuple(notes))


def _excluded_faults(
    campaign: Campaign, history: History, week: date, file: PriceFile
) -> Iterator[str]:
    """An excluded segment is not among a plan's rows, so the plan's audit cannot see it."""
    if not campaign.prices.exclude:
        return
    terms = terms_of_sale(campaign, history, week)
    excluded = terms[terms.matches(campaign.prices.exclude)]
    rows = excluded.frame.assign(price=file.prices_of(excluded))
    moved = rows[(rows["price"] - rows["base_price"]).abs() > campaign.prices.tick / 2]
    for segment, day, price, base in moved[["segment", "date", "price", "base_price"]].to_numpy():
        yield (
            f"{segment_name(segment)} on {day:%Y-%m-%d} at {price}: it is excluded, and must stay "
            f"at {base}"
        )
