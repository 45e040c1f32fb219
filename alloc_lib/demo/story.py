"""The demo's story: match, A/A, the A/B weeks, and the result.

The earlier weeks call the steps directly, to save time. The last goes through a real scheduler.
"""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta

from alloc_lib.books.settling import settle_weeks
from alloc_lib.campaign import Campaign, load_campaign
from alloc_lib.demo import CAMPAIGN_FILE, demo_airflow
from alloc_lib.errors import LaunchError
from alloc_lib.experiment import Analysis
from alloc_lib.inputs.experiment import ab_start, design_of, frozen_groups
from alloc_lib.inputs.histories import whole_history
from alloc_lib.launcher import LocalAirflow, free_port
from alloc_lib.progress import Progress
from alloc_lib.publishing.export import export_path
from alloc_lib.steps.analyses.analyse import analyse
from alloc_lib.steps.report import draw_frontier, report
from alloc_lib.steps.runs import run_in_order
from alloc_lib.store import Store
from alloc_lib.store.exports import Location

_PATIENCE_SECONDS = 1800


@dataclass(frozen=True)
class DemoWeek:
    first_day: date
    phase: str
    budget: float
    spent: float
    units: float
    run_by: str


@dataclass(frozen=True)
class Story:
    weeks: list[DemoWeek]
    analysis: Analysis
    exports: Location
    report: Location


def run_demo(say: Callable[[str], None], progress: Progress) -> Story:
    campaign = load_campaign(CAMPAIGN_FILE)
    store, design = Store(campaign.name), design_of(campaign)
    first, last_week = design.aa_start, design.start + timedelta(weeks=design.weeks - 1)
    say("A simulated chain of cinemas tests the optimiser against one discount for all.")
    progress("Starting Airflow", 0, 0)
    with demo_airflow(free_port()) as airflow:
        done = store.publications.in_force(end=last_week)
        # A demo that was cut short, or run before, goes on from its last week.
        resume_from = max(done, default=first)
        for day in run_in_order(campaign, resume_from, last_week - timedelta(1), store):
            progress("Pricing the earlier weeks", (day - first).days + 1, (last_week - first).days)
            if day == campaign.week_of(day):
                say(_headline(campaign, day, store))
        say(f"Week of {last_week}: the last A/B week, backfilled by Airflow's scheduler.")
        _backfill_week(airflow, campaign, store, last_week, progress)

    history, end = whole_history(campaign, store), last_week + timedelta(7)
    ledger = settle_weeks(campaign, end, store, history, (end - first).days // 7)
    weeks = []
    for week in sorted({campaign.week_of(day) for day in ledger}):
        totals = [each.totals for day, each in ledger.items() if campaign.week_of(day) == week]
        weeks.append(
            DemoWeek(
                first_day=week,
                phase=_phase(campaign, week, store),
                budget=campaign.budget.limit(week),
                spent=sum(each.spend for each in totals),
                units=sum(each.units for each in totals),
                run_by="Airflow" if week == last_week else "the steps",
            )
        )
    for publication in store.publications.in_force().values():
        draw_frontier(campaign, store, publication.weekly_id)
    return Story(
        weeks,
        analyse(campaign, store, history),
        export_path(campaign, first).parent,
        report(campaign, last_week, store, history=history),
    )


def _phase(campaign: Campaign, week: date, store: Store) -> str:
    groups = frozen_groups(campaign, store)
    return "A/B" if groups and ab_start(store, groups, week) else "A/A"


def _headline(campaign: Campaign, week: date, store: Store) -> str:
    groups = frozen_groups(campaign, store)
    news = f"{_phase(campaign, week, store)} prices published, then readjusted daily."
    if groups and week == design_of(campaign).aa_start:
        news = f"{len(groups.pairs)} pairs of cinemas matched. {news}"
    elif groups and week == ab_start(store, groups):
        news = f"the A/A gate passed. {news}"
    return f"Week of {week}: {news}"


def _backfill_week(
    airflow: LocalAirflow, campaign: Campaign, store: Store, week: date, progress: Progress
) -> None:
    client = airflow.client
    days = {
        f"{campaign.name}_weekly": [week],
        f"{campaign.name}_daily": campaign.periods_from(week),
    }
    airflow.wait_until(lambda: days.keys() <= client.dag_ids(), "the DAGs", _PATIENCE_SECONDS)

    def states() -> list[str]:
        return [run["state"] for dag_id in days for run in client.runs(dag_id)]

    def is_finished() -> bool:
        now = states()
        progress("Backfilling in Airflow", now.count("success"), len(now))
        return set(now) <= {"success", "failed"}

    def can_backfill() -> bool:
        return is_finished() and not any(map(client.open_backfills, days))

    # A demo that was cut short leaves its runs to be finished first.
    airflow.wait_until(can_backfill, "an earlier backfill", _PATIENCE_SECONDS)
    last_day = week + timedelta(6)
    standing = store.publications.in_force(last_day).get(last_day)
    if standing is None or standing.first_day != last_day or set(states()) != {"success"}:
        for dag_id, periods in days.items():
            moments = campaign.decided_at(periods[0]), campaign.decided_at(periods[-1])
            client.backfill(dag_id, *moments, reprocess_behavior="completed")
    airflow.wait_until(is_finished, "the backfills", _PATIENCE_SECONDS)
    if "failed" in states():
        raise LaunchError(
            f"A run of the demo failed. Its log is under {airflow.home / 'logs'}, and "
            "`alloc up --demo` shows it."
        )
