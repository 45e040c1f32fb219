"""How a budget period's total is being used, up to the end of one week."""

from dataclasses import dataclass
from datetime import date

from alloc_lib.domain.budget_period import BudgetPeriod, DraftWeek
from alloc_lib.report.items import Item
from alloc_lib.report.week import Week

_NEARLY_ALL = 0.9


@dataclass(frozen=True)
class PricedWeek:
    week: date
    spend: float
    is_settled: bool


@dataclass(frozen=True)
class PeriodPacing:
    period: BudgetPeriod
    number: int
    """The week's place in the period, from 1."""
    total: float
    """With any carry-over."""
    spent: float
    """By the ledger alone."""
    weeks: tuple[PricedWeek, ...]
    """Up to this one, with what they still expect."""
    draft: tuple[DraftWeek, ...]
    reserve: float
    is_estimate: bool
    state: Item

    @property
    def projected(self) -> float:
        return sum(each.spend for each in self.weeks)

    @property
    def left(self) -> float:
        """After this week. It is negative if the total is overspent."""
        return self.total - self.projected


def period_pacing(week: Week, in_doubt: bool) -> PeriodPacing | None:
    """None unless the week has a total. `in_doubt` says whether sales that are due are missing."""
    period, total = week.settings.budget.period_of(week.first_day), week.total
    if period is None or total is None:
        return None
    priced = week.earlier.weeks | ({week.first_day: week.periods} if week.current else {})
    weeks = tuple(
        PricedWeek(
            start,
            sum(each.spend for each in periods),
            all(each.is_settled for each in periods if each.publication),
        )
        for start, periods in priced.items()
    )
    outlook = week.shown.summary.outlook if week.shown else None
    return PeriodPacing(
        period,
        period.number_of(week.first_day),
        total,
        week.earlier.spent + week.spent,
        weeks,
        outlook.draft if outlook else (),
        outlook.reserve if outlook else 0.0,
        any(each.is_replay for periods in priced.values() for each in periods),
        _state(week, total, in_doubt),
    )


def _state(week: Week, total: float, in_doubt: bool) -> Item:
    if week.earlier.spent + week.spent >= total + 0.005:
        return Item("bad", "Over its total")
    if week.earlier.spend + week.projected >= total + 0.005:
        return Item("bad", "Heading over its total")
    if week.current is None or (outlook := week.current.summary.outlook) is None:
        return Item("quiet", "No plan for this week")
    if in_doubt:
        return Item("warn", "Sales are missing")
    if not outlook.draft:
        has_ended = week.is_settled and not week.earlier.unsettled
        return Item("good", "Ended within its total" if has_ended else "On track")
    unused = sum(each.share - each.spend for each in outlook.draft)
    if unused > (1 - _NEARLY_ALL) * total:
        text = f"The draft finds no use for {week.money(unused)} within the campaign's rules."
        return Item("warn", "Will not use its total", text)
    return Item("good", "On track")
