"""What goes into the planning call, and the plan that comes out."""

from dataclasses import dataclass
from datetime import date

from alloc_lib.domain.budget_period import Outlook
from alloc_lib.domain.lift import LiftSplit
from alloc_lib.domain.offers import ElapsedOffers, Offers, PricedOffers
from alloc_lib.domain.plausibility import Flag, SalesComparison, SalesRecord
from alloc_lib.domain.pools import Pool
from alloc_lib.domain.rule_costs import RuleCost
from alloc_lib.wording import counted, money


@dataclass(frozen=True)
class PastForecast:
    """What one earlier period was forecast to sell and spend, and what it did."""

    week: date
    date: date
    expected_units: float
    units: float
    expected_spend: float
    spend: float
    is_peak_week: bool = False


@dataclass(frozen=True)
class WeekOpening:
    """What was known when a week was first planned. Its readjustments keep to the same.

    Only under a total do they read the earlier weeks' money afresh.
    """

    carried: float = 0.0
    """What earlier weeks, or earlier budget periods, left unspent; negative if they overspent."""
    past: tuple[PastForecast, ...] = ()
    sales_share: float = 0.0
    """The share of all sales that an experiment's two groups make; 0 outside an experiment."""
    model_notes: tuple[str, ...] = ()
    is_peak_week: bool = False
    """Whether it has a holiday or event, or its dates stood out in earlier years."""
    has_one_product: bool = False
    """Whether its segments are only places, which are not taken to compete."""
    spent_before: float = 0.0
    """By the earlier weeks of its budget period, with what they still expect or hold back."""
    unsettled_before: tuple[float, ...] = ()
    """The part of that which is only expected, for each week that has any."""
    counts_replays: bool = False
    """Whether it was planned as a replay, whose total the earlier replays' estimates draw on."""


@dataclass(frozen=True)
class PlanningInputs:
    week: date
    offers: Offers
    """Those still to be priced, on the curves of the weekly plan."""
    elapsed: ElapsedOffers | None = None
    """The week's earlier days, for a readjustment. None asks for a weekly plan."""
    opening: WeekOpening = WeekOpening()
    history_fingerprint: str = ""
    record: SalesRecord | None = None
    """The sales to hold a weekly plan against."""
    coming: tuple[Offers, ...] = ()
    """The offers of each later week that a weekly plan looks ahead over, in order."""
    outlook: Outlook | None = None
    """Under a total: the later weeks that share it. A readjustment gets its weekly plan's."""


@dataclass(frozen=True)
class SolverFigures:
    """The fields of `Allocation` that a plan keeps. They are None if no solver chose its prices."""

    binding: str | None = None
    binding_groups: tuple[str, ...] = ()
    marginal_cost: float | None = None
    gap: float | None = None
    roi: float | None = None
    incremental_roi: float | None = None
    gain_over_no_discount: float | None = None
    gain_over_uniform: float | None = None


@dataclass(frozen=True)
class PoolSummary:
    """What a plan does with one pool, and why."""

    pool: Pool
    planned_spend: float
    explanation: str
    falls_short: bool = False
    """No prices could keep the budget rule any more."""
    solver: SolverFigures = SolverFigures()
    uniform_depth: float | None = None
    """The share off, in a pool whose discounts an experiment assigns."""
    demand_level: float = 1.0
    """The factor by which sales so far have corrected the forecast."""
    reserve_note: str = ""
    rule_costs: tuple[RuleCost, ...] = ()
    conflicts: tuple[str, ...] = ()
    """A sentence for each clash of rules that the plan did not refuse, with how it was settled."""
    pins_stand_apart: bool = False
    """In mid-week, the pins could not be kept together with the rules that tie prices."""


@dataclass(frozen=True)
class PlanSummary:
    opening: WeekOpening
    history_fingerprint: str
    own_limit: float
    """The budget rule's figure for this week, before any carry-over. Of a total, an even share."""
    limit: float
    pools: tuple[PoolSummary, ...]
    comparison: SalesComparison | None = None
    """A readjustment has none, and nor has a plan that an earlier release stored."""
    lift: LiftSplit | None = None
    """Of the offers that this plan prices. A plan that an earlier release stored has none."""
    gross_note: str = ""
    """Why the gain leaves out what rivals lose, if it does."""
    outlook: Outlook | None = None

    @property
    def flags(self) -> tuple[Flag, ...]:
        return self.comparison.flags if self.comparison else ()

    @property
    def flag_text(self) -> str:
        return " ".join(flag.text for flag in self.flags)

    @property
    def spent(self) -> float:
        return sum(each.pool.spent for each in self.pools)

    @property
    def unsettled(self) -> float:
        return sum(each.pool.unsettled for each in self.pools)

    @property
    def reserve(self) -> float:
        return sum(each.pool.reserve for each in self.pools)

    @property
    def demand_level(self) -> float:
        """The highest factor by which a pool's forecast was corrected."""
        return max(each.demand_level for each in self.pools) or 1.0

    def explain(self) -> str:
        sentences = [self._on_the_total()]
        for each in self.pools:
            if len(self.pools) > 1:
                sentences.append(f"[{each.pool.name}]")
            sentences += [each.explanation, *each.conflicts]
            if each.rule_costs:
                costs = "; ".join(map(str, each.rule_costs))
                sentences.append(f"What each rule costs in estimated gain: {costs}.")
            if each.pool.reserve > 0.005 * each.pool.limit:
                sentences.append(f"{money(each.pool.reserve)} is held in reserve.")
        sentences += [self.lift.explain() if self.lift else "", self.gross_note]
        return " ".join(filter(None, sentences))

    def _on_the_total(self) -> str:
        if (outlook := self.outlook) is None:
            return ""
        kept = sum(each.share for each in outlook.draft)
        left = f"the {money(self.limit + kept + outlook.reserve)} left of the total"
        if not outlook.draft:
            return f"This is the last week to share {left}."
        text = f"The week gets {money(self.limit)} of {left}, and {money(kept)} is kept for "
        text += counted(len(outlook.draft), "later week")
        if outlook.reserve > 0.005 * self.limit:
            text += f", with a reserve of {money(outlook.reserve)}"
        return f"{text}."


@dataclass(frozen=True)
class Plan:
    rows: PricedOffers
    summary: PlanSummary
