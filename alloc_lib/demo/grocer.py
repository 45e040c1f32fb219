"""The grocer's story: a quarter on one budget, under a chain's rules, beside the simulator's truth.

It calls the steps directly, as a scheduler would week by week.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from alloc_lib.books.other_campaigns import published_prices
from alloc_lib.books.settling import settle_weeks
from alloc_lib.campaign import WEEK, Campaign
from alloc_lib.domain.plan import PlanSummary
from alloc_lib.domain.rule_costs import RuleCost
from alloc_lib.inputs.histories import whole_history
from alloc_lib.progress import Progress
from alloc_lib.publishing.export import export_path
from alloc_lib.simulation.grocers.chain import GroceryChain
from alloc_lib.simulation.source import SimulatedSource
from alloc_lib.steps.report import draw_frontier, report
from alloc_lib.steps.runs import run_week
from alloc_lib.store import Store
from alloc_lib.store.exports import Location


@dataclass(frozen=True)
class GrocerWeek:
    first_day: date
    is_peak_week: bool
    budget: float
    """The week's share of the total."""
    spent: float
    units: float
    deals: int
    resting: int
    """Segments that the run and rest weeks bar from a deal."""
    gross_gain: float
    net_gain: float
    true_gross_gain: float
    true_net_gain: float


@dataclass(frozen=True)
class Quarter:
    weeks: list[GrocerWeek]
    segments: int
    rule_costs: list[RuleCost]
    exports: Location
    report: Location

    def sum_of(self, figure: str) -> float:
        return float(sum(getattr(week, figure) for week in self.weeks))


def run_quarter(campaign: Campaign, progress: Progress) -> Quarter:
    """Plan and trade the first budget period. A demo that was cut short goes on from there."""
    assert campaign.budget.start is not None
    assert campaign.budget.weeks is not None
    weeks = [campaign.budget.start + number * WEEK for number in range(campaign.budget.weeks)]
    store, end = Store(campaign.name), weeks[-1] + WEEK
    # The last week that was published may still lack its export.
    resume_from = max(store.publications.in_force(end=end), default=weeks[0])
    for number, week in enumerate(weeks):
        if week >= resume_from:
            progress("Pricing the simulated weeks", number, len(weeks))
            run_week(campaign, week, store)

    progress("Writing the report", 0, 0)
    history = whole_history(campaign, store)
    ledger = settle_weeks(campaign, end, store, history, len(weeks))
    truth = _true_gains(campaign, store, end)
    told, summaries = [], []
    for week, publication in store.publications.in_force(weeks[0], end).items():
        draw_frontier(campaign, store, publication.weekly_id)
        summary = store.revisions.get(publication.revision_id).summary
        plan, rules = store.revisions.plan(publication.revision_id), campaign.rules
        must_rest = plan.weeks_on_deal >= (rules.max_weeks_on_deal or len(weeks))
        must_rest |= plan.weeks_rested.between(1, rules.rest - 1)
        assert summary.lift is not None
        summaries.append(summary)
        told.append(
            GrocerWeek(
                first_day=week,
                is_peak_week=summary.opening.is_peak_week,
                budget=summary.limit,
                spent=ledger[week].totals.spend,
                units=ledger[week].totals.units,
                deals=int((plan.cost > 0).sum()),
                resting=int(must_rest.sum()),
                gross_gain=summary.lift.gross.value,
                net_gain=summary.lift.net.value,
                true_gross_gain=truth[week][0],
                true_net_gain=truth[week][1],
            )
        )
    return Quarter(
        told,
        len(plan),
        list(_summed_costs(summaries)),
        export_path(campaign, weeks[0]).parent,
        report(campaign, weeks[-1], store, history=history, now=campaign.decided_at(end)),
    )


def _true_gains(campaign: Campaign, store: Store, end: date) -> dict[date, tuple[float, float]]:
    source = SimulatedSource(campaign)
    assert isinstance(source.market, GroceryChain)
    return source.market.true_gains(end, source.charged(published_prices(campaign, store).own))


def _summed_costs(summaries: list[PlanSummary]) -> Iterator[RuleCost]:
    by_rule = defaultdict(list)
    for cost in (
        each for summary in summaries for pool in summary.pools for each in pool.rule_costs
    ):
        by_rule[cost.rule].append(cost)
    for rule, costs in by_rule.items():
        lost, without = sum(c.lost_gain for c in costs), sum(c.gain_without for c in costs)
        yield RuleCost(rule, lost, without)
