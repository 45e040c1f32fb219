"""The sales that a weekly plan is held against, and what the comparison finds."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

from alloc_lib.domain.typed_frame import Dates, Flags, Numbers, Texts, TypedFrame

RECENT_WEEKS = 8
YEAR = timedelta(weeks=52)
"""Back to the week that shares the most calendar dates with a given one."""

FlagKind = Literal["forecast_high", "forecast_low", "missed_peak", "gain", "extra_sale_cost"]


class PastSales(TypedFrame):
    """The planned segments' sales by week. A segment with no row sold nothing."""

    week = Dates()
    segment = Texts()
    units = Numbers()
    depth = Numbers()
    """The share off base price, or NaN where the price is not known."""
    sold_out = Flags(default=False)


@dataclass(frozen=True)
class Counterparts:
    """The earlier weeks that the calendar of holidays and events likens to the planned one."""

    year_ago: date
    """The same week last year. It follows a holiday that has moved."""
    same_events: tuple[date, ...] = ()
    """Those that held one of the planned week's events."""
    moved_events: tuple[date, ...] = ()
    """Those around `year_ago` whose events do not fall in the planned week this time."""


@dataclass(frozen=True)
class SalesRecord:
    """What the planned segments sold before the plan was decided, for a little over a year."""

    sales: PastSales
    whole_weeks: tuple[date, ...]
    """Those in which every period was open and is complete, in date order."""
    short_weeks: tuple[date, ...]
    """Those that lack a day or two, as a holiday week does."""
    counterparts: Counterparts


@dataclass(frozen=True)
class ComparedWeek:
    week: date
    units: float
    """What the planned segments sold."""
    baseline_units: float
    """The same restated by the plan's curves: at base prices, with every segment on sale."""


@dataclass(frozen=True)
class Flag:
    """One reason for a person to look at a plan."""

    kind: FlagKind
    text: str


@dataclass(frozen=True)
class SalesComparison:
    expected_units: float
    baseline_units: float
    """The forecast at base prices."""
    recent: tuple[ComparedWeek, ...]
    last_year: ComparedWeek | None
    extra_sale_cost: float | None
    """The spend for each unit that the discounts add. None if they add none."""
    discounted_base_price: float | None
    """The mean base price of those units."""
    explanation: str
    flags: tuple[Flag, ...]
