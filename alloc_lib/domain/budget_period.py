"""Under `[budget] total`: the weeks that share one sum, and how a plan divides what is left."""

from dataclasses import dataclass
from datetime import date, timedelta


@dataclass(frozen=True)
class BudgetPeriod:
    first_day: date
    weeks: int

    @property
    def end(self) -> date:
        """The first day of the next."""
        return self.first_day + timedelta(weeks=self.weeks)

    @property
    def last_day(self) -> date:
        return self.end - timedelta(1)

    def number_of(self, week: date) -> int:
        """Counted from 1."""
        return (week - self.first_day).days // 7 + 1


@dataclass(frozen=True)
class DraftWeek:
    """A later week as a plan foresees it. Nothing in it is committed."""

    week: date
    is_peak_week: bool = False
    occasions: tuple[str, ...] = ()
    """The names of its holidays and events."""
    share: float = 0.0
    """The money kept for it."""
    spend: float = 0.0
    """Less than its share if the price rules leave no use for it all."""
    deals: int | None = None
    """How many keys have a discount. None if the week could not be forecast."""
    largest_deals: tuple[str, ...] = ()
    """The keys that spend the most."""


@dataclass(frozen=True)
class Outlook:
    """The rest of a budget period. The planning call is given its weeks, and divides the money."""

    period: BudgetPeriod
    draft: tuple[DraftWeek, ...]
    """Every later week of the period in which the campaign runs."""
    share: float = 0.0
    """The money for the days that the plan prices."""
    reserve: float = 0.0
    """Held for the period's end, outside this week's limit and the later weeks' shares."""
    demand_level: float = 1.0
    """The factor by which the forecast was corrected when the money was divided."""
